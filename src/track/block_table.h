/* The inside of the table of blocks, for blocks.c and for the proxies' short path. */
#pragma once

#include <stdalign.h>

#include "track/blocks.h"
#include "track/shard.h"

/*
 * Open addressing with linear probing. A freed record keeps its place until the table is rebuilt,
 * and since allocators soon return a freed address again, most insertions just overwrite one.
 * An empty place is marked as freed too, and has no address. There always is one.
 */
struct block_shard {
    alignas(CACHE_LINE) struct latch latch;
    struct block *records;
    size_t capacity;
    uint32_t room; /* empty places that may be filled before a rebuild */
    uint32_t free_serial;
};

extern HIDDEN struct block_shard block_shards[LOCK_SHARDS];

static ALWAYS_INLINE struct block_shard *block_shard_of(const void *address)
{
    return &block_shards[shard_of((uintptr_t)address)];
}

static ALWAYS_INLINE struct block *block_shard_home(const struct block_shard *shard,
                                                    const void *address)
{
    return shard->records + shard_position(hash_address(address), shard->capacity);
}

/* After `record`, the first that has `address` or is empty. */
static ALWAYS_INLINE struct block *
block_shard_probe_after(const struct block_shard *shard, struct block *record, const void *address)
{
    do {
        if (unlikely(++record == shard->records + shard->capacity))
            record = shard->records;
    } while (record->address != address && record->address);
    return record;
}

static ALWAYS_INLINE struct block *block_shard_probe(const struct block_shard *shard,
                                                     const void *address)
{
    struct block *home = block_shard_home(shard, address);
    if (likely(home->address == address))
        return home;
    return home->address ? block_shard_probe_after(shard, home, address) : home;
}

static ALWAYS_INLINE void block_shard_mark_freed(struct block_shard *shard, struct block *record,
                                                 stack_id freed_at)
{
    record->flags |= BLOCK_FREED;
    record->free_serial = ++shard->free_serial;
    record->freed_at = freed_at;
}

/*
 * The place for a record of `address`, to be filled in before the shard is unlocked. NULL if the
 * address is live or the table has to grow first.
 */
static ALWAYS_INLINE struct block *block_shard_try_claim(struct block_shard *shard,
                                                         const void *address)
{
    struct block *record = block_shard_probe(shard, address);
    if (unlikely(!(record->flags & BLOCK_FREED)))
        return NULL;
    if (unlikely(record->address != address)) {
        if (!shard->room)
            return NULL;
        shard->room--;
    }
    return record;
}

/* The live record of `address`, if it is an unflagged OBJECT-scope block from `proxy`. */
static ALWAYS_INLINE struct block *block_shard_find_ordinary(const struct block_shard *shard,
                                                             const void *address, object_id proxy)
{
    struct block *record = block_shard_probe(shard, address);
    return likely(!record->flags && record->scope == VK_SYSTEM_ALLOCATION_SCOPE_OBJECT &&
                  record->proxy == proxy)
               ? record
               : NULL;
}
