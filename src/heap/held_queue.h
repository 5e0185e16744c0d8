/*
 * Freed blocks in the order in which they came. It is a list of segments and not a ring, so it is
 * never copied, and grows into memory that it has just left and that is still in the cache.
 * It has no lock of its own, and all zeros is an empty one.
 */
#pragma once

#include "track/block.h"

struct held_block {
    struct block block;
    uintptr_t owner_token; /* a root cannot be held, and this tells whether it is still the same */
    uint64_t held_since;   /* by the quarantine's clock */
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

/* Only a queue's last one may be empty. */
struct held_segment {
    struct held_segment *newer;
    uint32_t start;
    uint32_t end;
    uint32_t capacity;
    struct held_block blocks[];
};

struct held_queue {
    struct held_segment *oldest;
    struct held_segment *newest;
    size_t length;
    size_t foreseen; /* how many of the oldest blocks */
};

/* These two give NULL for an empty queue. */
static ALWAYS_INLINE const struct held_block *held_queue_oldest(const struct held_queue *queue)
{
    return queue->length ? &queue->oldest->blocks[queue->oldest->start] : NULL;
}

static ALWAYS_INLINE struct held_block *held_queue_newest(const struct held_queue *queue)
{
    return queue->length ? &queue->newest->blocks[queue->newest->end - 1] : NULL;
}

NOINLINE bool held_queue_add_segment(struct held_queue *queue);
NOINLINE void held_queue_drop_segment(struct held_queue *queue);

/* A new last place, for the caller to fill. NULL when out of memory. No other block moves. */
static ALWAYS_INLINE struct held_block *held_queue_push(struct held_queue *queue)
{
    if (unlikely(!queue->newest || queue->newest->end == queue->newest->capacity) &&
        !held_queue_add_segment(queue))
        return NULL;
    queue->length++;
    return &queue->newest->blocks[queue->newest->end++];
}

/* Removes the oldest. An emptied queue keeps one segment, until held_queue_release. */
static ALWAYS_INLINE void held_queue_pop(struct held_queue *queue)
{
    INVARIANT(queue->length > 0);
    queue->length--;
    queue->foreseen -= queue->foreseen > 0;
    if (unlikely(++queue->oldest->start == queue->oldest->end))
        held_queue_drop_segment(queue);
}

/* Of an empty one. */
void held_queue_release(struct held_queue *queue);

#define HELD_QUEUE_FORESEEN 96U

/* One of the blocks that are next to go, each once and the oldest first. NULL if none is left. */
static ALWAYS_INLINE const struct held_block *held_queue_foresee(struct held_queue *queue)
{
    if (queue->foreseen == HELD_QUEUE_FORESEEN || queue->length <= HELD_QUEUE_FORESEEN)
        return NULL;
    const struct held_segment *segment = queue->oldest;
    size_t index = segment->start + queue->foreseen++;
    for (; index >= segment->end; segment = segment->newer)
        index -= segment->end;
    return &segment->blocks[index];
}

typedef bool block_matcher(const struct block *block, const void *address);

/* The oldest that `matches` takes, or NULL. */
const struct held_block *held_queue_find(const struct held_queue *queue, const void *address,
                                         block_matcher *matches);
