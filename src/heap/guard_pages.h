/* Blocks in pages of their own, which end where an inaccessible page begins. */
#pragma once

#include "base/bits.h"
#include "track/block.h"
#include "track/callback.h"

void guard_pages_init(void);

/* NULL where a redzone has to do instead. */
void *guard_pages_allocate(const struct request *request);

/* The bytes between the block's end and its guard page, which its alignment forces. */
static inline size_t guard_pages_slack(const struct block *block)
{
    return round_up((size_t)block->size, block_alignment(block)) - (size_t)block->size;
}

/* Whether the block is guarded and `address` is in its pages, the guard included. */
bool guard_pages_cover(const struct block *block, const void *address);

void guard_pages_forbid(const struct block *block);
void guard_pages_free(const struct block *block);
