/*
 * A figure of live and peak bytes that many threads change, and that takes no lock.
 *
 * A thread shares every change at first. Once it has proved busy it shares a figure only when that
 * has moved by up to TALLY_BATCH_BYTES, which is then the most that it can put a peak off by.
 * Counts and live bytes are always exact, and so are the peaks of a program with one thread.
 */
#pragma once

#include "track/thread.h"

#define TALLY_BATCH_BYTES 32768

struct usage {
    uint64_t allocations;
    uint64_t live_bytes;
    uint64_t peak_bytes;
};

/* What the threads have shared. The rest is in their records, at the figure's index. */
struct shared_tally {
    _Atomic int64_t live;
    _Atomic int64_t peak;
};

/* Clear it before any counting to have every thread share every change, and exact estimates. */
extern HIDDEN bool tally_may_batch;

static ALWAYS_INLINE int64_t tally_unshared(const struct thread *thread, size_t index)
{
    return counter_get(&thread->tallies.ceiling[index]) - counter_get(&thread->tallies.room[index]);
}

void tally_change_beyond_room(struct thread *thread, size_t index, struct shared_tally *shared,
                              int64_t bytes);

static ALWAYS_INLINE void tally_change(struct thread *thread, size_t index,
                                       struct shared_tally *shared, int64_t bytes)
{
    const int64_t room = counter_get(&thread->tallies.room[index]) - bytes;
    if (likely((uint64_t)room <= thread->most_room))
        counter_set(&thread->tallies.room[index], room);
    else
        tally_change_beyond_room(thread, index, shared, bytes);
}

struct usage tally_read(size_t index, const struct shared_tally *shared);

/* Only while no other thread runs. The live bytes stay, and are the peak. */
void tally_restart(size_t index, struct shared_tally *shared);
