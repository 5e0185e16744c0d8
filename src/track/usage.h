/* The callbacks' counts and live and peak bytes, in all and by scope, object type and command. */
#pragma once

#include <stdalign.h>

#include "track/tally.h"

struct usage_calls {
    uint64_t commands;
    uint64_t reallocations;
    uint64_t frees;
};

struct usage usage_read(enum tally_index index);
struct usage_calls usage_read_calls(void);

/* Of a scope, a type or a command. */
const char *usage_name(enum tally_index index);

/* In a forked child: counts start again, and the inherited blocks stay live. */
void usage_after_fork(void);

void usage_change_internal(int64_t bytes, bool is_allocation);

/* The rest runs at every allocation and free. */

struct shared_usage {
    alignas(CACHE_LINE) struct shared_tally tally;
};

extern HIDDEN struct shared_usage usage_shared[TALLY_MODULES];

/* Live bytes in all, cheaply: without what other threads have not shared yet. */
static ALWAYS_INLINE int64_t usage_live_estimate(void)
{
    return atomic_load_explicit(&usage_shared[TALLY_TOTAL].tally.live, memory_order_relaxed) +
           tally_unshared(thread_self, TALLY_TOTAL);
}

void usage_change_slowly(int64_t bytes, VkSystemAllocationScope scope, enum object_type type,
                         enum command command);

/* Changes nothing, and returns false, if a tally lacks the room or would have too much. */
static ALWAYS_INLINE bool usage_try_change(struct thread *thread, int64_t bytes, size_t scope,
                                           size_t type, size_t command)
{
    thread_counter *room = thread->tallies.room;
    const uint64_t most_room = thread->most_room;
    int64_t in_total = counter_get(&room[TALLY_TOTAL]) - bytes;
    int64_t in_scope = counter_get(&room[TALLY_SCOPES] + scope) - bytes;
    int64_t in_type = counter_get(&room[TALLY_TYPES] + type) - bytes;
    int64_t in_command = counter_get(&room[TALLY_COMMANDS] + command) - bytes;
    /* One test does for all, since most_room is one less than a power of two. */
    if (unlikely((uint64_t)(in_total | in_scope | in_type | in_command) > most_room))
        return false;

    counter_set(&room[TALLY_TOTAL], in_total);
    counter_set(&room[TALLY_SCOPES] + scope, in_scope);
    counter_set(&room[TALLY_TYPES] + type, in_type);
    counter_set(&room[TALLY_COMMANDS] + command, in_command);
    return true;
}

/* The result of a reallocation is not an allocation. */
static ALWAYS_INLINE void usage_add(size_t size, VkSystemAllocationScope scope,
                                    enum object_type type, enum command command, bool is_allocation)
{
    struct thread *thread = thread_self;
    counter_add(&thread->tallies.allocations[TALLY_SCOPES + (size_t)scope], is_allocation);
    counter_add(&thread->tallies.allocations[TALLY_TYPES + (size_t)type], is_allocation);
    counter_add(&thread->tallies.allocations[TALLY_COMMANDS + (size_t)command], is_allocation);
    if (!usage_try_change(thread, (int64_t)size, scope, type, command))
        usage_change_slowly((int64_t)size, scope, type, command);
}

static ALWAYS_INLINE void usage_remove(size_t size, VkSystemAllocationScope scope,
                                       enum object_type type, enum command command)
{
    if (!usage_try_change(thread_self, -(int64_t)size, scope, type, command))
        usage_change_slowly(-(int64_t)size, scope, type, command);
}
