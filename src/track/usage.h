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

void usage_share(struct thread *thread, enum tally_index index);

static ALWAYS_INLINE void usage_grow(struct thread *thread, enum tally_index index, int64_t bytes,
                                     bool is_allocation)
{
    struct tally *tally = &thread->tallies[index];
    counter_add(&tally->allocations, is_allocation);
    int64_t unshared = counter_add(&tally->unshared, bytes);
    if (unshared > counter_get(&tally->high)) {
        counter_set(&tally->high, unshared);
        if (unlikely(unshared > counter_get(&thread->unshared_limit)))
            usage_share(thread, index);
    }
}

static ALWAYS_INLINE void usage_shrink(struct thread *thread, enum tally_index index, int64_t bytes)
{
    if (unlikely(counter_add(&thread->tallies[index].unshared, -bytes) <
                 -counter_get(&thread->unshared_limit)))
        usage_share(thread, index);
}

/* The result of a reallocation is not an allocation. */
static ALWAYS_INLINE void usage_add(size_t size, VkSystemAllocationScope scope,
                                    enum object_type type, enum command command, bool is_allocation)
{
    struct thread *thread = thread_self;
    usage_grow(thread, TALLY_TOTAL, (int64_t)size, is_allocation);
    usage_grow(thread, TALLY_SCOPES + scope, (int64_t)size, is_allocation);
    usage_grow(thread, TALLY_TYPES + type, (int64_t)size, is_allocation);
    usage_grow(thread, TALLY_COMMANDS + command, (int64_t)size, is_allocation);
}

static ALWAYS_INLINE void usage_remove(size_t size, VkSystemAllocationScope scope,
                                       enum object_type type, enum command command)
{
    struct thread *thread = thread_self;
    usage_shrink(thread, TALLY_TOTAL, (int64_t)size);
    usage_shrink(thread, TALLY_SCOPES + scope, (int64_t)size);
    usage_shrink(thread, TALLY_TYPES + type, (int64_t)size);
    usage_shrink(thread, TALLY_COMMANDS + command, (int64_t)size);
}
