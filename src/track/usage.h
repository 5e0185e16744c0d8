/*
 * Counts and live and peak bytes, in all and by scope, object type and command.
 *
 * A thread shares every change at first. Once it has proved busy it shares a figure only when that
 * has moved by USAGE_BATCH_BYTES, which is then the most that it can put a peak off by. Counts and
 * live bytes are always exact, and so are the peaks of a program with one thread.
 */
#pragma once

#include "track/thread.h"

#define USAGE_BATCH_BYTES 32768

struct usage {
    uint64_t allocations;
    uint64_t live_bytes;
    uint64_t peak_bytes;
};

struct usage_calls {
    uint64_t commands;
    uint64_t reallocations;
    uint64_t frees;
};

struct usage usage_read(enum tally_index index);
struct usage_calls usage_read_calls(void);

/* Of a scope, a type or a command. */
const char *usage_name(enum tally_index index);

/* Live bytes in all, cheaply: without what other threads have not shared yet. */
int64_t usage_live_estimate(void);

/* Makes every thread share every change, so that the estimate is exact. Call before any counting.
 */
void usage_never_batch(void);

/* In a forked child: counts start again, and the inherited blocks stay live. */
void usage_after_fork(void);

/* Any block. The result of a reallocation is not an allocation. */
void usage_add(size_t size, VkSystemAllocationScope scope, enum object_type type,
               enum command command, bool is_allocation);
void usage_remove(size_t size, VkSystemAllocationScope scope, enum object_type type,
                  enum command command);

void usage_change_internal(int64_t bytes, bool is_allocation);

/* The rest is for OBJECT-scope blocks on the proxies' short path. */

void usage_share(struct thread *thread, enum tally_index index);
void usage_end_run(struct thread *thread, enum object_type next_type);

/* Both return whether the tally has moved so far that it must be passed on. */
static ALWAYS_INLINE bool tally_grow(struct tally *tally, int64_t bytes, bool is_allocation,
                                     int64_t limit)
{
    counter_add(&tally->allocations, is_allocation);
    int64_t unshared = counter_add(&tally->unshared, bytes);
    if (unshared > counter_get(&tally->high))
        counter_set(&tally->high, unshared);
    return unlikely(unshared > limit);
}

static ALWAYS_INLINE bool tally_shrink(struct tally *tally, int64_t bytes, int64_t limit)
{
    return unlikely(counter_add(&tally->unshared, -bytes) + limit < 0);
}

static ALWAYS_INLINE struct thread *usage_thread_in_run(enum object_type type)
{
    struct thread *thread = thread_self;
    if (unlikely(atomic_load_explicit(&thread->run_type, memory_order_relaxed) != type))
        usage_end_run(thread, type);
    return thread;
}

static ALWAYS_INLINE void usage_add_ordinary(size_t size, enum object_type type,
                                             enum command command)
{
    struct thread *thread = usage_thread_in_run(type);
    int64_t limit = counter_get(&thread->unshared_limit);
    if (tally_grow(&thread->run, (int64_t)size, true, limit))
        usage_end_run(thread, type);
    if (tally_grow(&thread->tallies[TALLY_COMMANDS + command], (int64_t)size, true, limit))
        usage_share(thread, TALLY_COMMANDS + command);
}

static ALWAYS_INLINE void usage_remove_ordinary(size_t size, enum object_type type,
                                                enum command command)
{
    struct thread *thread = usage_thread_in_run(type);
    int64_t limit = counter_get(&thread->unshared_limit);
    if (tally_shrink(&thread->run, (int64_t)size, limit))
        usage_end_run(thread, type);
    if (tally_shrink(&thread->tallies[TALLY_COMMANDS + command], (int64_t)size, limit))
        usage_share(thread, TALLY_COMMANDS + command);
}
