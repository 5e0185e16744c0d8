/*
 * Freed blocks that are held back, poisoned or made inaccessible, up to quarantine_size.
 *
 * An application's allocator need not be safe to call while some other object is in use. So each
 * has a queue of its own, which only calls through that allocator shorten. All of the system
 * heap's blocks share the queue of object_nobody.
 */
#pragma once

#include "settings/options.h"
#include "track/block.h"

struct held_block {
    struct block block;
    uintptr_t owner_token; /* a root cannot be held, and this tells whether it is still the same */
    stack_id freed_at;
    uint16_t freed_in;
    /* Of neighbours with one owner only the last has a reference, which saves atomic operations. */
    bool holds_owner;
};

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

/* Takes over releasing the block's memory through `proxy`. Returns false when out of memory. */
bool quarantine_add(const struct object *proxy, const struct block *block, stack_id freed_at);

/* Of all queues together. Only quarantine.c writes it. */
extern HIDDEN _Atomic uint64_t quarantine_cost;

/* Blocks leave in batches, under one lock. Until then the quarantine holds a bit more. */
#define QUARANTINE_MOST_EXCESS 8192U

/* Whether enough is held beyond quarantine_size to be worth taking out. Takes no lock. */
static ALWAYS_INLINE bool quarantine_is_overfull(void)
{
    const uint64_t excess = options.quarantine_size / 1024;
    return atomic_load_explicit(&quarantine_cost, memory_order_relaxed) >
           options.quarantine_size +
               (excess < QUARANTINE_MOST_EXCESS ? excess : QUARANTINE_MOST_EXCESS);
}

/*
 * Moves the oldest of `proxy`'s queue to `taken`, up to `most` and while all queues together cost
 * more than `allowed`. Returns how many, which may be fewer. `*remaining` starts as SIZE_MAX, and
 * is 0 once a loop over this is done. That is at the blocks that were there at first: other threads
 * can fill a queue faster than one empties it.
 */
size_t quarantine_take(const struct object *proxy, uint64_t allowed, size_t *remaining,
                       struct held_block *taken, size_t most);

/* Empties the queue without touching the memory: the allocator may be gone. */
void quarantine_forget(const struct object *proxy);

typedef bool quarantine_matcher(const struct block *block, const void *address);

/* Copies the first block of any queue that `matches` takes, and returns whether there is one. */
bool quarantine_find(const void *address, quarantine_matcher *matches, struct held_block *found);
