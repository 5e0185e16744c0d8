#include "heap/quarantine.h"

#include "base/hash.h"
#include "heap/guard_pages.h"
#include "heap/poison.h"
#include "os/lock.h"
#include "os/memory.h"
#include "os/pages.h"
#include "os/sanitizers.h"
#include "track/running.h"

#define BUCKET_BITS 16
#define LEAST_CAPACITY 2U
#define MOST_CAPACITY 256U
#define PREFETCHED_BLOCKS 96U

/* A part of a queue, oldest first. */
struct segment {
    struct segment *newer;
    uint32_t start;
    uint32_t end;
    uint32_t capacity;
    struct held_block blocks[];
};

/*
 * It exists only while it has blocks, and so does each of its segments. Unlike a ring, it is never
 * copied, and grows into memory that it has just left and that is still in the cache.
 */
struct queue {
    struct queue *next;
    const struct object *proxy;
    struct segment *oldest;
    struct segment *newest;
    size_t length;
    size_t prefetched; /* how many of the oldest blocks */
};

/* Written under LOCK_QUARANTINE. */
static struct queue *buckets[1U << BUCKET_BITS];
_Atomic uint64_t quarantine_cost;
/* With one empty segment, since most queues hold the one or two blocks of a destroy. */
static struct queue *spare;

static struct latch latch;

AT_LOAD(enrol_quarantine_latch)
{
    lock_enrol_latches(LOCK_QUARANTINE, &latch, 1, sizeof latch);
}

static struct queue **link_locked(const struct object *proxy)
{
    struct queue **link = &buckets[hash_word((uintptr_t)proxy) >> (64 - BUCKET_BITS)];
    while (*link && (*link)->proxy != proxy)
        link = &(*link)->next;
    return link;
}

/* Guarded blocks hold no memory by then, but each uses up mappings. */
static uint64_t cost_of(const struct block *block)
{
    return block->size + (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE)
                              ? 2 * pages_size()
                              : sizeof(struct held_block));
}

static uint64_t current_cost(void)
{
    return atomic_load_explicit(&quarantine_cost, memory_order_relaxed);
}

static struct segment *segment_create(uint32_t capacity)
{
    struct segment *segment = memory_allocate(sizeof *segment + capacity * sizeof *segment->blocks);
    if (segment)
        *segment = (struct segment){.capacity = capacity};
    return segment;
}

static NOINLINE bool open_queue_locked(struct queue **link, const struct object *proxy)
{
    struct queue *queue = spare ? spare : memory_allocate(sizeof *queue);
    struct segment *segment = spare ? spare->oldest : segment_create(LEAST_CAPACITY);
    spare = NULL;
    if (!queue || !segment) {
        memory_free(queue);
        memory_free(segment);
        return false;
    }
    *queue = (struct queue){.proxy = proxy, .oldest = segment, .newest = segment};
    *link = queue;
    return true;
}

static void close_queue_locked(struct queue **link)
{
    struct queue *queue = *link;
    *link = queue->next;
    if (!spare && queue->oldest->capacity == LEAST_CAPACITY) {
        queue->oldest->start = queue->oldest->end = 0;
        spare = queue;
        return;
    }
    memory_free(queue->oldest);
    memory_free(queue);
}

static NOINLINE bool lengthen_locked(struct queue *queue)
{
    struct segment *segment = segment_create(
        queue->length < MOST_CAPACITY / 2 ? 2 * (uint32_t)queue->length : MOST_CAPACITY);
    if (!segment)
        return false;
    queue->newest->newer = segment;
    queue->newest = segment;
    return true;
}

/*
 * The blocks that are next to go have long left the caches. One is fetched for each that comes in,
 * since a whole batch at once would be more than a processor can wait for side by side.
 */
static ALWAYS_INLINE void prefetch_one_locked(struct queue *queue)
{
    const struct segment *segment = queue->oldest;
    size_t index = segment->start + queue->prefetched++;
    for (; index >= segment->end; segment = segment->newer)
        index -= segment->end;

    /* Its first lines, and the heap's own headers before it and behind its redzone. */
    const struct held_block *held = &segment->blocks[index];
    const uintptr_t start = (uintptr_t)held->block.address - sizeof(size_t);
    PREFETCH((const void *)start);
    PREFETCH((const void *)(start + CACHE_LINE));
    PREFETCH((const void *)(start + 2 * (uintptr_t)CACHE_LINE));
    PREFETCH((const void *)(start + (uintptr_t)held->block.size + CACHE_LINE));
    /* The queue is as cold as its blocks. */
    PREFETCH((const void *)((uintptr_t)held + 8 * sizeof *held));
}

static ALWAYS_INLINE bool append_locked(struct queue *queue, const struct block *block,
                                        stack_id freed_at)
{
    struct object *owner = object_at(block->owner);
    const uintptr_t token = object_token(owner);
    struct segment *segment = queue->newest;
    struct held_block *previous = queue->length ? &segment->blocks[segment->end - 1] : NULL;
    if (unlikely(segment->end == segment->capacity) && !lengthen_locked(queue))
        return false;

    if (previous && previous->owner_token == token)
        previous->holds_owner = false;
    else
        object_hold(owner);
    segment = queue->newest;
    segment->blocks[segment->end++] =
        (struct held_block){*block, token, freed_at, running.command, .holds_owner = true};
    queue->length++;
    atomic_store_explicit(&quarantine_cost, current_cost() + cost_of(block), memory_order_relaxed);

    if (queue->prefetched < PREFETCHED_BLOCKS && queue->length > PREFETCHED_BLOCKS)
        prefetch_one_locked(queue);
    return true;
}

bool quarantine_add(const struct object *proxy, const struct block *block, stack_id freed_at)
{
    if (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE)) {
        guard_pages_forbid(block);
    } else {
        memset(block->address, POISON_FREED, block->size);
        sanitizers_ignore_leak(block->address);
    }

    latch_acquire(&latch, LOCK_QUARANTINE);
    const struct object *key = proxy->allocator ? proxy : object_nobody;
    struct queue **link = link_locked(key);
    const bool is_added =
        (likely(*link) || open_queue_locked(link, key)) && append_locked(*link, block, freed_at);
    latch_release(&latch, LOCK_QUARANTINE);
    return is_added;
}

/* Returns how many it has moved, all from the oldest segment. */
static size_t take_locked(struct queue *queue, uint64_t allowed, struct held_block *taken,
                          size_t most)
{
    struct segment *segment = queue->oldest;
    const struct held_block *oldest = &segment->blocks[segment->start];
    if (most > segment->end - segment->start)
        most = segment->end - segment->start;

    size_t count = 0;
    uint64_t cost = current_cost();
    for (; count < most && cost > allowed; count++) {
        taken[count] = oldest[count];
        cost -= cost_of(&oldest[count].block);
    }
    atomic_store_explicit(&quarantine_cost, cost, memory_order_relaxed);

    queue->length -= count;
    queue->prefetched -= count < queue->prefetched ? count : queue->prefetched;
    segment->start += (uint32_t)count;
    if (segment->start == segment->end && segment->newer) {
        queue->oldest = segment->newer;
        memory_free(segment);
    }
    return count;
}

size_t quarantine_take(const struct object *proxy, uint64_t allowed, size_t *remaining,
                       struct held_block *taken, size_t most)
{
    latch_acquire(&latch, LOCK_QUARANTINE);
    struct queue **link = link_locked(proxy);
    struct queue *queue = *link;
    if (!queue || queue->length < *remaining)
        *remaining = queue ? queue->length : 0;
    const size_t count =
        queue ? take_locked(queue, allowed, taken, most < *remaining ? most : *remaining) : 0;

    /* The block whose reference it relied on stays behind, for another thread to take. */
    if (count > 0 && !taken[count - 1].holds_owner) {
        taken[count - 1].holds_owner = true;
        if (held_block_owner(&taken[count - 1]))
            object_hold(held_block_owner(&taken[count - 1]));
    }
    if (queue && queue->length == 0)
        close_queue_locked(link);
    *remaining = current_cost() > allowed ? *remaining - count : 0;
    latch_release(&latch, LOCK_QUARANTINE);
    return count;
}

void quarantine_forget(const struct object *proxy)
{
    struct held_block held;
    for (size_t remaining = SIZE_MAX; quarantine_take(proxy, 0, &remaining, &held, 1);)
        held_block_release_owner(&held);
}

static const struct held_block *find_locked(const struct queue *queue, const void *address,
                                            quarantine_matcher *matches)
{
    for (const struct segment *segment = queue->oldest; segment; segment = segment->newer) {
        for (uint32_t i = segment->start; i < segment->end; i++) {
            if (matches(&segment->blocks[i].block, address))
                return &segment->blocks[i];
        }
    }
    return NULL;
}

bool quarantine_find(const void *address, quarantine_matcher *matches, struct held_block *found)
{
    const struct held_block *held = NULL;
    latch_acquire(&latch, LOCK_QUARANTINE);
    for (size_t bucket = 0; !held && bucket < ARRAY_LENGTH(buckets); bucket++) {
        for (const struct queue *queue = buckets[bucket]; queue && !held; queue = queue->next)
            held = find_locked(queue, address, matches);
    }
    if (held)
        *found = *held;
    latch_release(&latch, LOCK_QUARANTINE);
    return held;
}
