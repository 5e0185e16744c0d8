#include "track/usage.h"

#include <stdalign.h>

#define SHARES_BEFORE_BATCHING 200000

static struct {
    alignas(CACHE_LINE) _Atomic int64_t live;
    _Atomic int64_t peak;
} shared[TALLY_COUNT];

static bool never_batch;

void usage_never_batch(void)
{
    never_batch = true;
}

void usage_share(struct thread *thread, enum tally_index index)
{
    struct tally *tally = &thread->tallies[index];
    int64_t unshared = counter_get(&tally->unshared);
    int64_t high = counter_get(&tally->high);
    counter_set(&tally->unshared, 0);
    counter_set(&tally->high, 0);

    int64_t reached = atomic_fetch_add(&shared[index].live, unshared) + high;
    int64_t peak = shared[index].peak;
    while (reached > peak && !atomic_compare_exchange_weak(&shared[index].peak, &peak, reached)) {
    }

    if (counter_add(&thread->times_shared, 1) == SHARES_BEFORE_BATCHING && !never_batch)
        counter_set(&thread->unshared_limit, USAGE_BATCH_BYTES);
}

int64_t usage_live_estimate(void)
{
    return shared[TALLY_TOTAL].live + counter_get(&thread_self->tallies[TALLY_TOTAL].unshared);
}

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

struct usage usage_read(enum tally_index index)
{
    int64_t base = shared[index].live;
    int64_t live = base;
    int64_t peak = shared[index].peak;
    int64_t allocations = 0;

    for (const struct thread *thread = thread_list(); thread; thread = thread->next) {
        const struct tally *tally = &thread->tallies[index];
        allocations += counter_get(&tally->allocations);
        live += counter_get(&tally->unshared);
        peak = larger(peak, base + counter_get(&tally->high));
    }
    return (struct usage){(uint64_t)allocations, (uint64_t)larger(live, 0),
                          (uint64_t)larger(peak, live)};
}

const char *usage_name(enum tally_index index)
{
    const char *name = NULL;
    if (index >= TALLY_COMMANDS)
        name = command_table[index - TALLY_COMMANDS].name;
    else if (index >= TALLY_TYPES)
        name = object_type_table[index - TALLY_TYPES].name;
    else
        name = scope_name((VkSystemAllocationScope)(index - TALLY_SCOPES));
    return name ? name : "(none)";
}

struct usage_calls usage_read_calls(void)
{
    struct usage_calls calls = {0};
    for (const struct thread *thread = thread_list(); thread; thread = thread->next) {
        calls.commands += (uint64_t)counter_get(&thread->commands);
        calls.reallocations += (uint64_t)counter_get(&thread->reallocations);
        calls.frees += (uint64_t)counter_get(&thread->frees);
    }
    return calls;
}

void usage_after_fork(void)
{
    for (struct thread *thread = thread_list(); thread; thread = thread->next) {
        counter_set(&thread->commands, 0);
        counter_set(&thread->reallocations, 0);
        counter_set(&thread->frees, 0);
        for (enum tally_index index = 0; index < TALLY_COUNT; index++)
            counter_set(&thread->tallies[index].allocations, 0);
    }
}
