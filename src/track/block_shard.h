/*
 * One part of the table of blocks. Only blocks.h and blocks.c look inside. Its latch also guards
 * the ranges of its regions.
 */
#pragma once

#include <stdalign.h>

#include "base/relaxed.h"
#include "track/block.h"
#include "track/running.h"
#include "track/shard.h"

/*
 * Open addressing with linear probing. A freed record keeps its place until the table is purged,
 * and since allocators soon return a freed address again, most insertions just overwrite one.
 * An empty place is marked as freed too, and has no address. There always is one.
 * Address order would miss the cache less often, but its probes grow long where blocks cluster.
 */
struct block_shard {
    alignas(CACHE_LINE) struct latch latch;
    /* Atomic only for block_shard_prefetch, which reads them without the latch. */
    struct block *_Atomic records;
    _Atomic uint32_t capacity;
    uint32_t limit; /* places that may be in use */
    uint32_t room;  /* how many of those are left */
    uint32_t free_serial;
    uint32_t serial_at_purge;
    /*
     * Blocks in a row mostly have one owner. They share one reference on it, which saves an atomic
     * operation on each. More of that owner's blocks are live here than `sharers`, so its count of
     * references still reaches 0 just when its last block goes.
     */
    object_id shared_owner;
    uint32_t sharers; /* blocks that rely on another block's reference */
};

extern HIDDEN struct block_shard block_shards[LOCK_SHARDS];
extern HIDDEN unsigned block_region_bits;

static ALWAYS_INLINE struct block_shard *block_shard_of(const void *address)
{
    return &block_shards[shard_of_region((uintptr_t)address >> block_region_bits)];
}

static ALWAYS_INLINE struct block_shard *block_shard_lock(const void *address)
{
    struct block_shard *shard = block_shard_of(address);
    latch_acquire(&shard->latch, LOCK_BLOCK_SHARDS);
    return shard;
}

static ALWAYS_INLINE void block_shard_unlock(struct block_shard *shard)
{
    latch_release(&shard->latch, LOCK_BLOCK_SHARDS);
}

static ALWAYS_INLINE size_t block_shard_position(const struct block_shard *shard,
                                                 const void *address)
{
    return shard_position(hash_address(address), GET(shard->capacity));
}

static ALWAYS_INLINE struct block *block_shard_home(const struct block_shard *shard,
                                                    const void *address)
{
    return GET(shard->records) + block_shard_position(shard, address);
}

/* The two may be of different tables, which makes the address useless and does no harm. */
static ALWAYS_INLINE void block_shard_prefetch(const void *address)
{
    const struct block_shard *shard = block_shard_of(address);
    PREFETCH((const void *)((uintptr_t)GET(shard->records) +
                            block_shard_position(shard, address) * sizeof(struct block)));
}

/* After `record`, the first that has `address` or is empty. */
static ALWAYS_INLINE struct block *
block_shard_probe_after(const struct block_shard *shard, struct block *record, const void *address)
{
    do {
        if (unlikely(++record == GET(shard->records) + GET(shard->capacity)))
            record = GET(shard->records);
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
static ALWAYS_INLINE void block_shard_end_sharing(struct block_shard *shard)
{
    if (unlikely(shard->sharers)) {
        object_add_references(object_at(shard->shared_owner), shard->sharers);
        shard->sharers = 0;
    }
    shard->shared_owner = 0;
}

/* For a new record. `owner` is no root, and has the id `id`. */
static ALWAYS_INLINE void block_shard_hold_owner(struct block_shard *shard, struct object *owner,
                                                 object_id id)
{
    if (likely(shard->shared_owner == id)) {
        shard->sharers++;
        return;
    }
    block_shard_end_sharing(shard);
    shard->shared_owner = id;
    running_hold_owner(owner);
}

/* For a record that goes. Returns whether the caller has a reference on `owner` to release. */
static ALWAYS_INLINE bool block_shard_leave_owner(struct block_shard *shard, object_id owner)
{
    if (unlikely(shard->shared_owner != owner))
        return true;
    if (likely(shard->sharers)) {
        shard->sharers--;
        return false;
    }
    shard->shared_owner = 0;
    return true;
}

static ALWAYS_INLINE void block_shard_mark_freed(struct block_shard *shard, struct block *record,
                                                 stack_id freed_at)
{
    record->flags |= BLOCK_FREED;
    record->free_serial = ++shard->free_serial;
    record->freed_at = freed_at;
}
