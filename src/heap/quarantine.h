/*
 * Freed blocks that are held back, poisoned or made inaccessible, up to quarantine_size.
 *
 * An application's allocator need not be safe to call while some other object is in use. So each
 * has a queue of its own, which only calls through that allocator shorten.
 *
 * Any thread may release the system heap's blocks, for which object_nobody stands. They still have
 * a queue for each thread, since threads that free each other's blocks contend inside the heap.
 */
#pragma once

#include "heap/held_queue.h"

/* NULL if it was a root, and is gone. */
static inline struct object *held_block_owner(const struct held_block *held)
{
    struct object *owner = object_at(held->block.owner);
    return object_token(owner) == held->owner_token ? owner : NULL;
}

/* For each block that has been taken, in their order. */
static inline void held_block_release_owner(const struct held_block *held)
{
    if (held->holds_owner && held_block_owner(held))
        object_release(held_block_owner(held));
}

enum quarantine_adding {
    QUARANTINE_ADDED,
    /* Added, and enough has come in that the caller is to take out what exceeds quarantine_size. */
    QUARANTINE_MAY_BE_OVERFULL,
    QUARANTINE_NOT_ADDED, /* for lack of memory */
};

/* Takes over releasing the block's memory through `proxy`. */
enum quarantine_adding quarantine_add(const struct object *proxy, const struct block *block,
                                      stack_id freed_at);

/* The state of a loop over quarantine_take. */
struct eviction {
    const struct object *proxy;
    uint64_t allowed;
    /* Later blocks stay, since other threads can fill a queue faster than one empties it. */
    uint64_t began_at;
    bool is_done;
};

/* It is to take `proxy`'s oldest blocks while all queues together cost more than `allowed`. */
struct eviction quarantine_begin_eviction(const struct object *proxy, uint64_t allowed);

/* Moves up to `most` blocks to `taken`, and returns how many. Call it until `is_done`. */
size_t quarantine_take(struct eviction *eviction, struct held_block *taken, size_t most);

/* Empties an application allocator's queue without touching the memory: the allocator may be gone.
 */
void quarantine_forget(const struct object *proxy);

/* Copies the first block of any queue that `matches` takes, and returns whether there is one. */
bool quarantine_find(const void *address, block_matcher *matches, struct held_block *found);
