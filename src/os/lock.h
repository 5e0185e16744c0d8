/*
 * Every lock of the layer, in the order in which they may nest. None is held while the
 * application, the driver or a messenger is called, so a fork can always take them all.
 *
 * A lock sleeps while it waits. Those named SHARDS are instead made of latches, one for each part
 * of a table, which are held for a few instructions, or while a census walks that part.
 */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/invariant.h"

#define LOCK_SHARD_BITS 8
#define LOCK_SHARDS (1U << LOCK_SHARD_BITS)
#define LOCK_UNWIND_COUNT 8

enum lock {
    LOCK_SESSION,
    LOCK_DEFERRALS,
    LOCK_REGIONS,
    LOCK_GROWTH,
    LOCK_MAPPINGS,
    LOCK_PROFILE,
    LOCK_QUARANTINE_SHARDS,
    LOCK_SYMBOLS,
    /* A thread takes any one of these, so that several can unwind at once. */
    LOCK_UNWIND,
    LOCK_POOL_SHARDS = LOCK_UNWIND + LOCK_UNWIND_COUNT,
    LOCK_SITE_SHARDS,
    LOCK_BLOCK_SHARDS,
    LOCK_HANDLE_SHARDS,
    LOCK_STACKS,
    LOCK_MODULES,
    LOCK_ALLOCATORS,
    LOCK_CENSUS,
    LOCK_DEVICE_MEMORY,
    LOCK_DISPATCH,
    LOCK_FINDINGS,
    LOCK_INTERNAL,
    LOCK_MESSENGERS,
    LOCK_NAMES,
    LOCK_SLOTS,
    LOCK_THREADS,
    LOCK_LOG,
    LOCK_COUNT,
};

void lock_acquire(enum lock lock);
void lock_release(enum lock lock);

/*
 * A bit for each lock that this thread holds or waits for. Latches are in it only where invariants
 * are checked. Its address also identifies the thread.
 */
extern HIDDEN THREAD_LOCAL _Atomic uint64_t locks_held;

static ALWAYS_INLINE uint64_t lock_bits(void)
{
    return atomic_load_explicit(&locks_held, memory_order_relaxed);
}

/* For an INVARIANT. */
static inline bool lock_is_held(enum lock lock)
{
    return lock_bits() >> lock & 1;
}

static ALWAYS_INLINE void lock_note_taking(enum lock lock)
{
    INVARIANT(lock_bits() >> lock == 0);
    atomic_store_explicit(&locks_held, lock_bits() | UINT64_C(1) << lock, memory_order_relaxed);
}

static ALWAYS_INLINE void lock_note_leaving(enum lock lock)
{
    INVARIANT(lock_is_held(lock));
    atomic_store_explicit(&locks_held, lock_bits() & ~(UINT64_C(1) << lock), memory_order_relaxed);
}

/*
 * One atomic operation on every allocation, where a mutex costs two. Its holder makes a system call
 * only when a table has to grow, and a waiter has begun to sleep by the time that is over. A
 * lock with no atomic operation would need membarrier, for which a sandbox may kill the process.
 */
struct latch {
    _Atomic uintptr_t holder;
};

COLD void latch_wait(struct latch *latch);

static ALWAYS_INLINE bool latch_try_take(struct latch *latch)
{
    uintptr_t nobody = 0;
    return atomic_compare_exchange_strong_explicit(&latch->holder, &nobody, (uintptr_t)&locks_held,
                                                   memory_order_acquire, memory_order_relaxed);
}

/* `lock` is the one that the latch is a shard of. */
static ALWAYS_INLINE void latch_acquire(struct latch *latch, enum lock lock)
{
    if (CHECKS_INVARIANTS)
        lock_note_taking(lock);
    if (unlikely(!latch_try_take(latch)))
        latch_wait(latch);
}

static ALWAYS_INLINE void latch_release(struct latch *latch, enum lock lock)
{
    INVARIANT(latch->holder == (uintptr_t)&locks_held);
    atomic_store_explicit(&latch->holder, 0, memory_order_release);
    if (CHECKS_INVARIANTS)
        lock_note_leaving(lock);
}

/*
 * A lock's latches lie beside what they guard. This tells the functions below where they are, so
 * call it AT_LOAD.
 */
void lock_enrol_latches(enum lock lock, struct latch *first, size_t count, size_t stride);

/* True only in a signal handler that has interrupted the layer. It must then take no lock. */
bool lock_any_is_held_here(void);

/* Whether each lock is seen to be free within that time. One that is not has a stopped holder. */
bool lock_none_is_stuck(unsigned milliseconds);

/* Frees the locks of a thread that the system has killed. `held` is its locks_held. */
void lock_reclaim(_Atomic uint64_t *held);

/* Around a fork. The last returns false if the locks could not be taken before it. */
void lock_before_fork(void);
void lock_after_fork_in_parent(void);
bool lock_after_fork_in_child(void);
