/* What the layer keeps for each thread, so that threads share no hot cache line. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "data/array.h"
#include "track/counter.h"
#include "track/registry.h"

enum tally_index {
    TALLY_TOTAL,
    TALLY_INTERNAL,
    TALLY_SCOPES,
    TALLY_TYPES = TALLY_SCOPES + SCOPE_COUNT,
    TALLY_COMMANDS = TALLY_TYPES + OBJECT_TYPE_COUNT,
    TALLY_MODULES = TALLY_COMMANDS + COMMAND_COUNT, /* see track/module_usage.h */
    TALLY_COUNT = TALLY_MODULES + 256,
};

/*
 * A thread's part of each figure. Its change in live bytes that the process-wide figure still lacks
 * is `ceiling - room`, so a block that fits the room costs one subtraction.
 */
struct tallies {
    thread_counter allocations[TALLY_COUNT]; /* but for the total, which is the sum of the scopes */
    thread_counter room[TALLY_COUNT];        /* never negative */
    /* Up to here, the change is no new peak and need not be shared. */
    thread_counter ceiling[TALLY_COUNT];
    /* The most that the change has been, if it has had to raise the ceiling, and else 0. */
    thread_counter high[TALLY_COUNT];
};

#define SLOT_QUEUE_LENGTH 1024U

/* A ring of the ids of objects that are gone, oldest first. The ends may wrap around. */
struct slot_queue {
    uint32_t start;
    uint32_t end;
    uint32_t slots[SLOT_QUEUE_LENGTH];
};

#define FOUND_TOKEN_BITS 5

/* Never freed: when a thread ends, the next one takes its record over, counts and all. */
struct thread {
    /* Under LOCK_THREADS. */
    struct thread *next;
    bool in_use;

    /* The thread's own. */
    uint32_t number; /* of the record, so it is small and no two running threads share one */
    bool is_main;
    struct array command_blocks; /* addresses of the COMMAND blocks of the commands that it is in */
    struct array modules_in_teardown; /* those that have freed something in vkDestroyInstance */
    VkAllocationCallbacks repaired_allocator;
    /* What a destroy hands to the driver, by the depth at which the command is nested. */
    VkAllocationCallbacks destroy_proxies[4];
    uint64_t times_shared;
    uint64_t most_room; /* of any tally. 0 while the thread shares every change */
    struct slot_queue free_slots;
    uintptr_t found_tokens[1U << FOUND_TOKEN_BITS]; /* a cache of look-ups by handle */

    /* Read by any thread. */
    thread_counter commands;
    thread_counter reallocations;
    thread_counter frees;
    struct tallies tallies;
};

/*
 * Stands in for every thread that has no record, because it is ending or memory ran out. Only its
 * counters may be used, and they may lose a count.
 */
extern HIDDEN struct thread thread_common;

extern HIDDEN THREAD_LOCAL struct thread *thread_self;

/* Gives the calling thread a record, unless it has or had one. */
void thread_attach(void);

/* Whether the calling thread is its process's first. With a record, that takes no system call. */
bool thread_is_main(void);

/* The head of the list of all records, thread_common included. It only grows at the head. */
struct thread *thread_list(void);

/* In a forked child, where only the calling thread lives on. */
void thread_after_fork(void);
