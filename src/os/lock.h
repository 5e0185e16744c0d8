/*
 * Every lock of the layer, in the order in which they may nest. None is held while the
 * application, the driver or a messenger is called, so a fork can always take them all.
 */
#pragma once

#include <stdalign.h>
#include <stdatomic.h>
#include <stdbool.h>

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
    LOCK_SITE_SHARDS = LOCK_UNWIND_SHARDS + LOCK_SHARDS,
    LOCK_BLOCK_SHARDS = LOCK_SITE_SHARDS + LOCK_SHARDS,
    LOCK_HANDLE_SHARDS = LOCK_BLOCK_SHARDS + LOCK_SHARDS,
    LOCK_STACKS = LOCK_HANDLE_SHARDS + LOCK_SHARDS,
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
struct lock_word {
    alignas(CACHE_LINE) atomic_bool held;
};

extern HIDDEN struct lock_word lock_words[LOCK_COUNT];

COLD void lock_wait(enum lock lock);

static inline void lock_acquire(enum lock lock)
{
    if (unlikely(atomic_exchange_explicit(&lock_words[lock].held, true, memory_order_acquire)))
        lock_wait(lock);
}

static inline void lock_release(enum lock lock)
{
    atomic_store_explicit(&lock_words[lock].held, false, memory_order_release);
}

/*
 * Whether each lock is seen to be free within a second or two. One that is not may be the calling
 * thread's own, if a signal handler has interrupted the layer.
 */
bool lock_none_is_stuck(void);

void lock_acquire_all(void);
void lock_release_all(void);
