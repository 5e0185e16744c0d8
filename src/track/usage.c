#include "track/usage.h"

struct shared_usage usage_shared[TALLY_MODULES];

static ALWAYS_INLINE void change(struct thread *thread, enum tally_index index, int64_t bytes)
{
    tally_change(thread, index, &usage_shared[index].tally, bytes);
}

void usage_change_slowly(int64_t bytes, VkSystemAllocationScope scope, enum object_type type,
                         enum command command)
{
    struct thread *thread = thread_self;
    change(thread, TALLY_TOTAL, bytes);
    change(thread, TALLY_SCOPES + scope, bytes);
    change(thread, TALLY_TYPES + type, bytes);
    change(thread, TALLY_COMMANDS + command, bytes);
}

void usage_change_internal(int64_t bytes, bool is_allocation)
{
    counter_add(&thread_self->tallies.allocations[TALLY_INTERNAL], is_allocation);
    change(thread_self, TALLY_INTERNAL, bytes);
}

struct usage usage_read(enum tally_index index)
{
    struct usage usage = tally_read(index, &usage_shared[index].tally);
    for (size_t scope = TALLY_SCOPES; index == TALLY_TOTAL && scope < TALLY_TYPES; scope++)
        usage.allocations += tally_read(scope, &usage_shared[scope].tally).allocations;
    return usage;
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
        for (enum tally_index index = 0; index < TALLY_MODULES; index++)
            counter_set(&thread->tallies.allocations[index], 0);
    }
}
