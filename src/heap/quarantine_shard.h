/* One part of the quarantine. Only quarantine.c and eviction.c look inside. */
#pragma once

#include <stdalign.h>

#include "base/hash.h"
#include "base/relaxed.h"
#include "heap/held_queue.h"
#include "os/lock.h"
#include "os/pages.h"
#include "track/thread.h"

#define QUARANTINE_SHARD_BITS 4
#define QUARANTINE_SHARDS (1U << QUARANTINE_SHARD_BITS)
#define QUARANTINE_BUCKET_BITS 12

/* That of an application's allocator. It is in a bucket only while it has blocks. */
struct allocator_queue {
    struct allocator_queue *next;
    const struct object *proxy;
    uint64_t unchecked_cost; /* what has come in since it last began an eviction */
    struct held_queue blocks;
};

/* Written under its latch. The atomic members are read without. */
struct quarantine_shard {
    alignas(CACHE_LINE) struct latch latch;
    _Atomic uint64_t cost;
    uint64_t uncounted_cost;                 /* what the clock lacks */
    _Atomic uint64_t system_heap_held_since; /* of its oldest block, and 0 if it has none */
    struct held_queue system_heap;
    struct allocator_queue *spare;
};

/* Read at every free, and written only with an eviction. */
struct quarantine_state {
    /* The cost of all that has ever come in, from 1 on. */
    alignas(CACHE_LINE) _Atomic uint64_t clock;
    /* The last eviction ran out of blocks that it could release before it had made room. */
    atomic_bool is_beyond_limit;
};

extern HIDDEN struct quarantine_shard quarantine_shards[QUARANTINE_SHARDS];
extern HIDDEN struct quarantine_state quarantine_state;
extern HIDDEN struct allocator_queue
    *quarantine_buckets[QUARANTINE_SHARDS][1U << QUARANTINE_BUCKET_BITS];

/* Guarded blocks hold no memory by then, but each uses up mappings. */
static inline uint64_t quarantine_cost_of(const struct block *block)
{
    return block->size + (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE)
                              ? 2 * pages_size()
                              : sizeof(struct held_block));
}

static inline struct quarantine_shard *quarantine_shard_of_this_thread(void)
{
    return &quarantine_shards[thread_self->number % QUARANTINE_SHARDS];
}

static inline struct quarantine_shard *quarantine_shard_of_allocator(const struct object *proxy)
{
    return &quarantine_shards[hash_word((uintptr_t)proxy) >> (64 - QUARANTINE_SHARD_BITS)];
}

/* The link to an allocator's queue, or to where it would be. */
static ALWAYS_INLINE struct allocator_queue **quarantine_link_locked(const struct object *proxy)
{
    const uint64_t hash = hash_word((uintptr_t)proxy);
    struct allocator_queue **link =
        &quarantine_buckets[hash >> (64 - QUARANTINE_SHARD_BITS)]
                           [hash << QUARANTINE_SHARD_BITS >> (64 - QUARANTINE_BUCKET_BITS)];
    while (*link && (*link)->proxy != proxy)
        link = &(*link)->next;
    return link;
}

/* For a queue that has been emptied. */
void quarantine_close_queue_locked(struct quarantine_shard *shard, struct allocator_queue **link);
