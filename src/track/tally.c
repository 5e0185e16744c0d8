#include "track/tally.h"

#define SHARES_BEFORE_BATCHING 200000

bool tally_may_batch = true;

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Half, so that after a share there is as far to go down as up. */
static int64_t highest_ceiling(const struct thread *thread)
{
    return (int64_t)thread->most_room / 2;
}

static void set_room(struct thread *thread, size_t index, int64_t room)
{
    counter_set(&thread->tallies.room[index], room);
    counter_set(&thread->tallies.ceiling[index], room);
    counter_set(&thread->tallies.high[index], 0);
}

static void share(struct thread *thread, size_t index, struct shared_tally *shared,
                  int64_t unshared)
{
    int64_t before = atomic_fetch_add(&shared->live, unshared);
    int64_t reached = before + larger(counter_get(&thread->tallies.high[index]), unshared);
    int64_t peak = shared->peak;
    while (reached > peak && !atomic_compare_exchange_weak(&shared->peak, &peak, reached)) {
    }
    /* It never has room, and a write would take its line from the other threads that use it. */
    if (thread == &thread_common)
        return;

    int64_t below_peak = larger(peak, reached) - (before + unshared);
    set_room(thread, index,
             below_peak < highest_ceiling(thread) ? below_peak : highest_ceiling(thread));
    if (++thread->times_shared == SHARES_BEFORE_BATCHING && tally_may_batch)
        thread->most_room = TALLY_BATCH_BYTES - 1;
}

void tally_change_beyond_room(struct thread *thread, size_t index, struct shared_tally *shared,
                              int64_t bytes)
{
    struct tallies *tallies = &thread->tallies;
    const int64_t unshared = tally_unshared(thread, index) + bytes;
    if (bytes > counter_get(&tallies->room[index]) && unshared <= highest_ceiling(thread)) {
        counter_set(&tallies->room[index], 0);
        counter_set(&tallies->ceiling[index], unshared);
        counter_set(&tallies->high[index], unshared);
    } else {
        share(thread, index, shared, unshared);
    }
}

struct usage tally_read(size_t index, const struct shared_tally *shared)
{
    int64_t base = shared->live;
    int64_t live = base;
    int64_t peak = shared->peak;
    int64_t allocations = 0;

    for (const struct thread *thread = thread_list(); thread; thread = thread->next) {
        allocations += counter_get(&thread->tallies.allocations[index]);
        live += tally_unshared(thread, index);
        peak = larger(peak, base + counter_get(&thread->tallies.high[index]));
    }
    /* Once the layer's memory has run out, a block may be taken off that was never added. */
    return (struct usage){(uint64_t)allocations, (uint64_t)larger(live, 0),
                          (uint64_t)larger(peak, live)};
}

void tally_restart(size_t index, struct shared_tally *shared)
{
    for (struct thread *thread = thread_list(); thread; thread = thread->next) {
        shared->live += tally_unshared(thread, index);
        set_room(thread, index, 0);
        counter_set(&thread->tallies.allocations[index], 0);
    }
    shared->peak = larger(shared->live, 0);
}
