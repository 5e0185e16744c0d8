/* What the layer keeps for each thread, so that threads share no hot cache line. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/list.h"
#include "track/registry.h"

enum tally_index {
    TALLY_TOTAL,
    TALLY_INTERNAL,
    TALLY_SCOPES,
    TALLY_TYPES = TALLY_SCOPES + SCOPE_COUNT,
    TALLY_COMMANDS = TALLY_TYPES + OBJECT_TYPE_COUNT,
    TALLY_COUNT = TALLY_COMMANDS + COMMAND_COUNT,
};

/* Written by one thread and read by any, so adding needs no atomic instruction. */
typedef _Atomic int64_t thread_counter;

static inline int64_t counter_get(const thread_counter *value)
{
    return atomic_load_explicit(value, memory_order_relaxed);
}

static inline void counter_set(thread_counter *value, int64_t to)
{
    atomic_store_explicit(value, to, memory_order_relaxed);
}

static inline int64_t counter_add(thread_counter *value, int64_t amount)
{
    int64_t sum = counter_get(value) + amount;
    counter_set(value, sum);
    return sum;
}

struct tally {
    thread_counter allocations;
    thread_counter unshared; /* the change in live bytes that the process-wide figure still lacks */
    thread_counter high;     /* the most that `unshared` has been since it was last shared */
};

/* Never freed: when a thread ends, the next one takes its record over, counts and all. */
struct thread {
    /* Under LOCK_THREADS. */
    struct thread *next;
    bool in_use;

    /* The thread's own. */
    uint32_t id;
    struct {
        uint32_t oldest;
        uint32_t newest;
        uint32_t length;
    } free_slots;
    struct list command_blocks; /* addresses of the COMMAND blocks of the commands that it is in */
    struct list modules_in_teardown; /* those that have freed something in vkDestroyInstance */
    VkAllocationCallbacks repaired_allocator;

    /* Read by any thread. */
    thread_counter commands;
    thread_counter reallocations;
    thread_counter frees;
    thread_counter times_shared;
    thread_counter unshared_limit;
    /* What the latest ordinary blocks, all of one type, have yet to add to three of the tallies. */
    struct tally run;
    _Atomic unsigned run_type;
    struct tally tallies[TALLY_COUNT];
};

/*
 * Stands in for every thread that has no record, because it is ending or memory ran out. Only its
 * counters may be used, and they may lose a count.
 */
extern HIDDEN struct thread thread_common;

extern HIDDEN THREAD_LOCAL struct thread *thread_self;

/* Gives the calling thread a record, unless it has or had one. */
void thread_attach(void);

/* The head of the list of all records, thread_common included. It only grows at the head. */
struct thread *thread_list(void);

/* In a forked child, where only the calling thread lives on. */
void thread_after_fork(void);
