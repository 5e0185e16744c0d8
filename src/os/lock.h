/*
 * Every lock of the layer, in the order in which they may nest. None is held while the
 * application, the driver or a messenger is called, so a fork can always take them all.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/compiler.h"

#define LOCK_SHARD_BITS 8
#define LOCK_SHARDS (1U << LOCK_SHARD_BITS)

enum lock {
    LOCK_SESSION,
    LOCK_DEFERRALS,
    LOCK_PROFILE,
    LOCK_RANGES,
    LOCK_QUARANTINE,
    LOCK_SYMBOLS,
    LOCK_UNWIND_SHARDS,
    LOCK_SITE_SHARDS,
    LOCK_BLOCK_SHARDS,
    LOCK_HANDLE_SHARDS,
    LOCK_STACKS,
    LOCK_MODULES,
    /* Nothing is taken under these but the log's. */
    LOCK_ALLOCATORS,
    LOCK_DISPATCH,
    LOCK_FINDINGS,
    LOCK_INJECTION,
    LOCK_INTERNAL,
    LOCK_MESSENGERS,
    LOCK_NAMES,
    LOCK_SLOTS,
    LOCK_THREADS,
    LOCK_LOG,
    LOCK_COUNT,
};

/* Not a pthread mutex: this one costs one atomic operation, not two, on every allocation. */
struct latch {
    atomic_bool held;
};

COLD void latch_wait(struct latch *latch);

static inline bool latch_try_acquire(struct latch *latch)
{
    return likely(!atomic_exchange_explicit(&latch->held, true, memory_order_acquire));
}

static inline void latch_acquire(struct latch *latch)
{
    if (!latch_try_acquire(latch))
        latch_wait(latch);
}

static inline void latch_release(struct latch *latch)
{
    atomic_store_explicit(&latch->held, false, memory_order_release);
}

/* For a lock that has no shards. */
void lock_acquire(enum lock lock);
void lock_release(enum lock lock);

/*
 * Each of a lock's LOCK_SHARDS shards keeps its latch in the cache line that the latch guards. This
 * tells the functions below where they are, so call it from a constructor.
 */
void lock_enrol_shards(enum lock lock, struct latch *first, size_t stride);

/*
 * Whether each lock is seen to be free within a second or two. One that is not may be the calling
 * thread's own, if a signal handler has interrupted the layer.
 */
bool lock_none_is_stuck(void);

void lock_acquire_all(void);
void lock_release_all(void);
