/* The inside of the table of blocks, for blocks.c and for the proxies' short path. */
#pragma once

#include "track/blocks.h"
#include "track/shard.h"

/*
 * Open addressing with linear probing. A freed record keeps its place until the table is rebuilt,
 * and since allocators soon return a freed address again, most insertions just overwrite one.
 */
struct block_shard {
    alignas(CACHE_LINE) struct block *records;
    uint32_t capacity;
    uint32_t room; /* empty places that may be filled before a rebuild */
    uint32_t free_serial;
};

extern HIDDEN struct block_shard block_shards[LOCK_SHARDS];

static ALWAYS_INLINE struct block_shard *block_shard_lock(unsigned index)
{
    lock_acquire(LOCK_BLOCK_SHARDS + index);
    return &block_shards[index];
}

static ALWAYS_INLINE void block_shard_unlock(unsigned index)
{
    lock_release(LOCK_BLOCK_SHARDS + index);
}

static ALWAYS_INLINE struct block *block_shard_home(const struct block_shard *shard,
                                                    const void *address)
{
    return shard->records + shard_position(hash_word((uintptr_t)address >> 4), shard->capacity);
}

/* After `record`, the first that has `address` or is empty. The table is never full. */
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
    return likely(home->address == address) || !home->address
               ? home
               : block_shard_probe_after(shard, home, address);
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
    if (unlikely(!shard->records || !shard->room))
        return NULL;

    /* Whether the address is new or was freed lately cannot be predicted, so neither is a branch.
     */
    struct block *record = block_shard_home(shard, address);
    uintptr_t found = (uintptr_t)record->address;
    uintptr_t difference = found ^ (uintptr_t)address;
    if (unlikely((found < difference ? found : difference) != 0))
        record = block_shard_probe_after(shard, record, address);

    unsigned is_empty = !record->address;
    if (unlikely(!(is_empty | (record->flags & BLOCK_FREED))))
        return NULL;
    shard->room -= is_empty;
    return record;
}

/* The live record of `address`, if it is an unflagged OBJECT-scope block of `proxy`'s own. */
static ALWAYS_INLINE struct block *block_shard_find_ordinary(const struct block_shard *shard,
                                                             const void *address, object_id proxy)
{
    if (unlikely(!shard->records))
        return NULL;
    /* An empty place has no owner. */
    struct block *record = block_shard_probe(shard, address);
    return likely(record->owner == proxy && record->proxy == proxy && !record->flags &&
                  record->scope == VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
               ? record
               : NULL;
}
