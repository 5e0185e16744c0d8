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
    /*
     * Blocks in a row mostly have one owner. They share one reference on it, which saves an atomic
     * operation on each. More of the tenant's blocks are live here than `spared`, so its count of
     * references still reaches 0 just when its last block goes.
     */
    object_id tenant;
    uint32_t spared; /* references that the tenant's blocks do not hold */
};

extern HIDDEN struct block_shard block_shards[LOCK_SHARDS];

static ALWAYS_INLINE struct block_shard *block_shard_of(const void *address)
{
    struct block_shard *shard = &block_shards[shard_of((uintptr_t)address)];
    /* Or gcc keeps the index, and works the address out again for each member. */
    __asm__("" : "+r"(shard));
    return shard;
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

/* Gives each block its own reference again, as all but the two functions below expect. */
static ALWAYS_INLINE void block_shard_end_tenancy(struct block_shard *shard)
{
    if (unlikely(shard->spared)) {
        object_hold_child_times(object_at(shard->tenant), shard->spared);
        shard->spared = 0;
    }
    shard->tenant = 0;
}

/* For a new record. `owner` is no root, and has the id `id`. */
static ALWAYS_INLINE void block_shard_hold_owner(struct block_shard *shard, struct object *owner,
                                                 object_id id)
{
    if (likely(shard->tenant == id)) {
        shard->spared++;
        return;
    }
    block_shard_end_tenancy(shard);
    shard->tenant = id;
    object_hold_child(owner);
}

/* For a record that goes. Returns whether the caller has a reference on `owner` to release. */
static ALWAYS_INLINE bool block_shard_leave_owner(struct block_shard *shard, object_id owner)
{
    if (unlikely(shard->tenant != owner))
        return true;
    if (likely(shard->spared)) {
        shard->spared--;
        return false;
    }
    shard->tenant = 0;
    return true;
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
