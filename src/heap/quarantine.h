/*
 * Freed blocks that are held back, poisoned or made inaccessible, until eviction.h takes them.
 *
 * An application's allocator need not be safe to call while some other object is in use. So each
 * has a queue of its own, which only calls through that allocator shorten.
 *
 * Any thread may release the system heap's blocks, for which object_nobody stands. They still have
 * several queues, by thread, since threads that free each other's blocks contend inside the heap.
 */
#pragma once

#include "heap/held_queue.h"

enum quarantine_adding {
    QUARANTINE_ADDED,
    /* Added, and the caller is to go on with eviction_of_excess. */
    QUARANTINE_MAY_BE_OVERFULL,
    QUARANTINE_NOT_ADDED, /* for lack of memory */
};

/* Takes over releasing the block's memory through `proxy`. */
enum quarantine_adding quarantine_add(const struct object *proxy, const struct block *block,
                                      stack_id freed_at);

/* Copies the first block of any queue that `matches` takes, and returns whether there is one. */
bool quarantine_find(const void *address, block_matcher *matches, struct held_block *found);
