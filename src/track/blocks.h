/*
 * The record of every live block, by address and outside the block. A freed block's record stays
 * for a while, to tell a double free from an unknown pointer.
 */
#pragma once

#include <stddef.h>

#include "track/object.h"

enum block_flag {
    BLOCK_FREED = 1 << 0,
    /* Already reported, or not to be judged. It draws no further finding. */
    BLOCK_WRITTEN_OFF = 1 << 1,
    BLOCK_HAS_REDZONE = 1 << 2,
    BLOCK_HAS_GUARD_PAGE = 1 << 3,
    /* Its allocator has let go of it too early, and must not be told to free it again. */
    BLOCK_DISOWNED = 1 << 4,
};

#define BLOCK_SIZE_LIMIT ((UINT64_C(1) << 40) - 1)

/* An absurd size counts as the limit, so that it fits a record and no sum overflows. */
static inline uint64_t block_counted_size(size_t size)
{
    return size < BLOCK_SIZE_LIMIT ? size : BLOCK_SIZE_LIMIT;
}

/*
 * While it is live, it holds one reference each on its owner and, if that differs, its proxy.
 * Inside the table, blocks may share theirs.
 */
struct block {
    void *address;
    uint64_t size : 40;
    uint64_t type : 8; /* the object type that its bytes count toward */
    uint64_t command : 16;
    union {
        object_id owner;
        uint32_t free_serial;
    };
    union {
        object_id proxy; /* the object whose allocator it came from */
        stack_id freed_at;
    };
    uint32_t allocated_at : STACK_ID_BITS;
    uint32_t flags : 5;
    uint32_t scope : 3;
    uint32_t alignment_log2 : 8;
    uint32_t thread : 24; /* known only for COMMAND scope. Linux's thread ids have 22 bits */
};

static_assert(sizeof(struct block) == 32, "two records fit a cache line");
static_assert(BLOCK_DISOWNED < 1 << 5, "the field is too narrow");
static_assert(OBJECT_TYPE_COUNT <= 1 << 8, "the field is too narrow");

static inline size_t block_alignment(const struct block *block)
{
    return (size_t)1 << block->alignment_log2;
}

/*
 * The loader drops drivers that have no device after the layer has returned, and such a driver may
 * then free with the application's own callbacks, or with free. It cannot have made a device.
 */
static inline bool block_may_be_freed_unseen(const struct block *block)
{
    return command_has(block->command, COMMAND_WITHOUT_DEVICE);
}

enum blocks_insertion {
    BLOCKS_INSERTED,
    BLOCKS_ADDRESS_IS_LIVE,
    BLOCKS_OUT_OF_MEMORY,
};

/* Inserts, unless a live record has the address. */
enum blocks_insertion blocks_insert(const struct block *block);

/* Inserts even if one has: empty blocks may share an address, and so may a broken allocator's. */
bool blocks_insert_duplicate(const struct block *block);

enum blocks_lookup {
    BLOCKS_LIVE,
    BLOCKS_FREED,
    BLOCKS_UNKNOWN,
};

/* Both copy the record to `found` unless it is unknown. Among duplicates, `proxy`'s comes first. */
enum blocks_lookup blocks_peek(const void *address, object_id proxy, struct block *found);

/* Marks a live record as freed. The copy is from before that, and carries its references. */
enum blocks_lookup blocks_take(const void *address, object_id proxy, stack_id freed_at,
                               struct block *found);

/*
 * Called for a live record under its shard's lock, so it must not allocate blocks or report. It
 * may set flags. If it sets BLOCK_FREED, it takes the record's references over.
 */
typedef void blocks_visitor(struct block *block, void *context);

void blocks_visit_address(const void *address, blocks_visitor *visit, void *context);
void blocks_visit_all(blocks_visitor *visit, void *context);

static ALWAYS_INLINE void block_drop_references(const struct block *block)
{
    if (block->proxy != block->owner)
        object_release(object_at(block->proxy));
    object_release(object_at(block->owner));
}

/* Ends the accounts and references of a record that has left the table. */
void block_retire(const struct block *block);
