/*
 * The stretches of memory that the application's allocators have handed out, to find any overlap.
 * No two of them overlap.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "track/block_shard.h"

/* Never empty. */
struct range {
    uintptr_t start;
    uintptr_t end;
};

static inline bool ranges_overlap(struct range a, struct range b)
{
    /* Without a branch between the two, which no processor could predict. */
    return (a.start < b.end) & (b.start < a.end);
}

/* Only of a block that has a size. */
static inline struct range range_of_block(const struct block *block)
{
    return (struct range){(uintptr_t)block->address,
                          (uintptr_t)block->address + (size_t)block->size};
}

enum range_adding {
    RANGE_ADDED,
    RANGE_OVERLAPS,
    RANGE_OUT_OF_MEMORY,
};

/* Adds all of it or nothing. For RANGE_OVERLAPS, `other` is one that is in the way. */
enum range_adding ranges_add(struct range range, struct range *other);

/* Does nothing unless that very range was added. */
void ranges_remove(struct range range);

/*
 * The same for a caller that has locked the shard of the range's start, which saves an atomic
 * operation. Both return false, with nothing changed, if it takes one of the above: the range
 * reaches into another region, or cannot be added.
 */
bool ranges_try_add_locked(const struct block_shard *shard, struct range range);
bool ranges_try_remove_locked(const struct block_shard *shard, struct range range);
