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
        counter_set(&thread->unshared_limit, USAGE_BATCH_BYTES / 2); /* the run has as much */
}

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* A tally's figures at one moment. */
struct change {
    int64_t allocations;
    int64_t bytes;
    int64_t high;
};

static ALWAYS_INLINE struct change change_of(const struct tally *tally)
{
    return (struct change){counter_get(&tally->allocations), counter_get(&tally->unshared),
                           counter_get(&tally->high)};
}

static ALWAYS_INLINE struct change change_then(struct change first, struct change second)
{
    return (struct change){first.allocations + second.allocations, first.bytes + second.bytes,
                           larger(first.high, first.bytes + second.high)};
}

static ALWAYS_INLINE void tally_set(struct tally *tally, struct change change)
{
    counter_set(&tally->allocations, change.allocations);
    counter_set(&tally->unshared, change.bytes);
    counter_set(&tally->high, change.high);
}

static ALWAYS_INLINE void apply(struct thread *thread, enum tally_index index, struct change change)
{
    struct change sum = change_then(change_of(&thread->tallies[index]), change);
    tally_set(&thread->tallies[index], sum);
    int64_t limit = counter_get(&thread->unshared_limit);
    if (unlikely(sum.high > limit || sum.bytes + limit < 0))
        usage_share(thread, index);
}

static ALWAYS_INLINE void apply_to_kind(struct thread *thread, VkSystemAllocationScope scope,
                                        enum object_type type, struct change change)
{
    apply(thread, TALLY_TOTAL, change);
    apply(thread, TALLY_SCOPES + scope, change);
    apply(thread, TALLY_TYPES + type, change);
}

void usage_end_run(struct thread *thread, enum object_type next_type)
{
    struct change run = change_of(&thread->run);
    enum object_type type = atomic_load_explicit(&thread->run_type, memory_order_relaxed);
    tally_set(&thread->run, (struct change){0});
    atomic_store_explicit(&thread->run_type, next_type, memory_order_relaxed);
    apply_to_kind(thread, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, type, run);
}

static void change_block(VkSystemAllocationScope scope, enum object_type type, enum command command,
                         struct change change)
{
    /* Peaks depend on the order of changes, so the run must go first. */
    struct thread *thread = usage_thread_in_run(OBJECT_None);
    apply_to_kind(thread, scope, type, change);
    apply(thread, TALLY_COMMANDS + command, change);
}

void usage_add(size_t size, VkSystemAllocationScope scope, enum object_type type,
               enum command command, bool is_allocation)
{
    change_block(scope, type, command,
                 (struct change){is_allocation, (int64_t)size, (int64_t)size});
}

void usage_remove(size_t size, VkSystemAllocationScope scope, enum object_type type,
                  enum command command)
{
    change_block(scope, type, command, (struct change){.bytes = -(int64_t)size});
}

void usage_change_internal(int64_t bytes, bool is_allocation)
{
    apply(thread_self, TALLY_INTERNAL, (struct change){is_allocation, bytes, larger(bytes, 0)});
}

int64_t usage_live_estimate(void)
{
    const struct thread *thread = thread_self;
    return shared[TALLY_TOTAL].live + counter_get(&thread->tallies[TALLY_TOTAL].unshared) +
           counter_get(&thread->run.unshared);
}

static struct change unshared_change(const struct thread *thread, enum tally_index index)
{
    struct change change = change_of(&thread->tallies[index]);
    bool is_in_run = index == TALLY_TOTAL ||
                     index == TALLY_SCOPES + VK_SYSTEM_ALLOCATION_SCOPE_OBJECT ||
                     index == TALLY_TYPES + thread->run_type;
    return is_in_run ? change_then(change, change_of(&thread->run)) : change;
}

struct usage usage_read(enum tally_index index)
{
    int64_t base = shared[index].live;
    int64_t live = base;
    int64_t peak = shared[index].peak;
    int64_t allocations = 0;

    for (const struct thread *thread = thread_list(); thread; thread = thread->next) {
        struct change change = unshared_change(thread, index);
        allocations += change.allocations;
        live += change.bytes;
        peak = larger(peak, base + change.high);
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
        counter_set(&thread->run.allocations, 0);
        for (enum tally_index index = 0; index < TALLY_COUNT; index++)
            counter_set(&thread->tallies[index].allocations, 0);
    }
}
