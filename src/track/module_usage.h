/* Under track_malloc: the host memory that each module has asked for, by source. Takes no lock. */
#pragma once

#include "track/block.h"
#include "track/tally.h"

/* A module has a tally for each source, and then this one for all. */
#define MODULE_TALLY_OF_ALL SOURCE_COUNT
#define MODULE_TALLY_COUNT (SOURCE_COUNT + 1)
/* The modules that come too late for a place in the threads' records. They share every change. */
#define MODULE_TALLIES_OF_THE_REST (TALLY_COUNT - MODULE_TALLY_COUNT)

/* Never freed. */
struct module_usage {
    struct module_usage *next; /* in its bucket */
    const struct module *module;
    uint32_t first_tally;
    bool is_loader;
    /* It has one of the application's messengers, so it runs inside commands without serving them.
     */
    atomic_bool is_application;
    struct shared_tally tallies[MODULE_TALLY_COUNT];
    _Atomic uint64_t allocations[SOURCE_COUNT]; /* those that no thread's record counts */
};

/* Whether it stands between the application and the driver. */
static inline bool module_is_in_chain(const struct module *module)
{
    return module && (module_forwards_calls(module) || module->kind == MODULE_LAYER);
}

/* The frame that asked for a block: the first outside the C and C++ libraries. May be NULL. */
static ALWAYS_INLINE const struct stack_frame *asking_frame(stack_id allocated_at)
{
    const struct stack *stack = stack_at(allocated_at);
    for (uint32_t i = 0; i < stack->depth; i++) {
        const struct module *module = stack->frames[i].location.module;
        if (!module || module->kind != MODULE_RUNTIME)
            return module ? &stack->frames[i] : NULL;
    }
    return NULL;
}

/* NULL when out of memory. */
struct module_usage *module_usage_of(const struct module *module);

/* `bytes` is negative for a block that goes. */
static ALWAYS_INLINE void module_usage_change(struct module_usage *usage, enum block_source source,
                                              int64_t bytes, bool is_allocation)
{
    const size_t first = usage->first_tally;
    struct thread *thread =
        likely(first != MODULE_TALLIES_OF_THE_REST) ? thread_self : &thread_common;
    if (is_allocation && likely(thread != &thread_common))
        counter_add(&thread->tallies.allocations[first + source], 1);
    else if (is_allocation)
        atomic_fetch_add_explicit(&usage->allocations[source], 1, memory_order_relaxed);
    tally_change(thread, first + source, &usage->tallies[source], bytes);
    tally_change(thread, first + MODULE_TALLY_OF_ALL, &usage->tallies[MODULE_TALLY_OF_ALL], bytes);
}

void module_usage_note_messenger(void (*callback)(void));

/* The first for NULL, and NULL after the last. */
struct module_usage *module_usage_next(const struct module_usage *usage);

struct usage module_usage_read(const struct module_usage *usage, enum block_source source);
struct usage module_usage_read_all_sources(const struct module_usage *usage);

/* Over all modules. The peak is the sum of theirs. */
struct usage module_usage_total(enum block_source source);

/* In a forked child: counts start again, and the inherited blocks stay live. */
void module_usage_after_fork(void);

static inline const char *source_name(enum block_source source)
{
    static const char *const names[SOURCE_COUNT] = {"callbacks", "malloc", "mmap"};
    return names[source];
}
