#include "heap/quarantine.h"

#include "heap/guard_pages.h"
#include "heap/poison.h"
#include "heap/quarantine_shard.h"
#include "os/companion.h"
#include "os/memory.h"
#include "os/sanitizers.h"
#include "settings/options.h"
#include "track/running.h"

/* Blocks leave in batches of this cost, or less where the quarantine is small. */
#define MOST_BATCH_COST 8192U

struct quarantine_shard quarantine_shards[QUARANTINE_SHARDS];
struct quarantine_state quarantine_state = {.clock = 1};
struct allocator_queue *quarantine_buckets[QUARANTINE_SHARDS][1U << QUARANTINE_BUCKET_BITS];

AT_LOAD(enrol_quarantine_shards)
{
    lock_enrol_latches(LOCK_QUARANTINE_SHARDS, &quarantine_shards->latch, QUARANTINE_SHARDS,
                       sizeof *quarantine_shards);
}

/* With room for a block, so that it cannot stay empty. NULL when out of memory. */
static NOINLINE struct allocator_queue *open_queue_locked(struct quarantine_shard *shard,
                                                          struct allocator_queue **link,
                                                          const struct object *proxy)
{
    if (!shard->spare)
        shard->spare = memory_allocate_array(1, sizeof *shard->spare);
    struct allocator_queue *queue = shard->spare;
    if (!queue || (!queue->blocks.newest && !held_queue_add_segment(&queue->blocks)))
        return NULL;

    shard->spare = NULL;
    queue->next = NULL;
    queue->proxy = proxy;
    queue->unchecked_cost = 0;
    *link = queue;
    return queue;
}

void quarantine_close_queue_locked(struct quarantine_shard *shard, struct allocator_queue **link)
{
    struct allocator_queue *queue = *link;
    *link = queue->next;
    if (shard->spare) {
        held_queue_release(&queue->blocks);
        memory_free(queue);
    } else {
        shard->spare = queue;
    }
}

/*
 * The blocks that are next to go have long left the caches. One is fetched for each that comes in,
 * since a whole batch at once would be more than a processor can wait for side by side.
 */
static ALWAYS_INLINE void prefetch_one_locked(struct held_queue *queue)
{
    const struct held_block *held = held_queue_foresee(queue);
    if (!held)
        return;
    /* The queue is as cold as its blocks. */
    PREFETCH((const void *)((uintptr_t)held + 8 * sizeof *held));

    /* Its first lines, and the heap's own headers before it and behind its redzone. */
    const uintptr_t start = (uintptr_t)held->block.address - sizeof(size_t);
    PREFETCH((const void *)start);
    PREFETCH((const void *)(start + CACHE_LINE));
    PREFETCH((const void *)(start + 2 * (uintptr_t)CACHE_LINE));
    PREFETCH((const void *)(start + (uintptr_t)held->block.size + CACHE_LINE));
    if (held->holds_owner)
        object_prefetch(held->block.owner);
    if (options.track_malloc)
        companion_prefetch_mark(held->block.address);
}

static ALWAYS_INLINE bool append_locked(struct held_queue *queue, const struct block *block,
                                        stack_id freed_at, uint64_t now)
{
    struct held_block *previous = held_queue_newest(queue);
    struct held_block *held = held_queue_push(queue);
    if (unlikely(!held))
        return false;

    struct object *owner = object_at(block->owner);
    const uintptr_t token = object_token(owner);
    if (previous && previous->owner_token == token)
        previous->holds_owner = false;
    else
        object_hold(owner);
    *held = (struct held_block){*block, token, now, freed_at, running.command, .holds_owner = true};
    prefetch_one_locked(queue);
    return true;
}

/*
 * Returns whether to evict. Only its own frees can shorten an allocator's queue, so it must not
 * leave that to whoever completes the shard's batch: in a regular loop that is always the same.
 * `own` is NULL for the system heap, which every eviction looks at.
 */
static ALWAYS_INLINE bool count_locked(struct quarantine_shard *shard, struct allocator_queue *own,
                                       uint64_t cost)
{
    const uint64_t part = options.quarantine_size / 1024;
    const uint64_t batch = part < MOST_BATCH_COST ? part : MOST_BATCH_COST;
    SET(shard->cost, GET(shard->cost) + cost);
    shard->uncounted_cost += cost;
    if (own)
        own->unchecked_cost += cost;
    if (likely(shard->uncounted_cost <= batch && (!own || own->unchecked_cost <= batch) &&
               !GET(quarantine_state.is_beyond_limit)))
        return false;

    atomic_fetch_add_explicit(&quarantine_state.clock, shard->uncounted_cost, memory_order_relaxed);
    shard->uncounted_cost = 0;
    if (own)
        own->unchecked_cost = 0;
    return true;
}

enum quarantine_adding quarantine_add(const struct object *proxy, const struct block *block,
                                      stack_id freed_at)
{
    if (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE)) {
        guard_pages_forbid(block);
    } else {
        memset(block->address, POISON_FREED, block->size);
        sanitizers_ignore_leak(block->address);
    }

    struct quarantine_shard *shard =
        proxy->allocator ? quarantine_shard_of_allocator(proxy) : quarantine_shard_of_this_thread();
    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    struct held_queue *queue = &shard->system_heap;
    struct allocator_queue *own = NULL;
    if (proxy->allocator) {
        struct allocator_queue **link = quarantine_link_locked(proxy);
        own = likely(*link) ? *link : open_queue_locked(shard, link, proxy);
        queue = own ? &own->blocks : NULL;
    }

    enum quarantine_adding outcome = QUARANTINE_NOT_ADDED;
    const uint64_t now = GET(quarantine_state.clock);
    if (likely(queue && append_locked(queue, block, freed_at, now))) {
        if (!own && queue->length == 1)
            SET(shard->system_heap_held_since, now);
        outcome = count_locked(shard, own, quarantine_cost_of(block)) ? QUARANTINE_MAY_BE_OVERFULL
                                                                      : QUARANTINE_ADDED;
    }
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    return outcome;
}

static const struct held_block *find_locked(size_t index, const void *address,
                                            block_matcher *matches)
{
    const struct held_block *held =
        held_queue_find(&quarantine_shards[index].system_heap, address, matches);
    for (size_t bucket = 0; !held && bucket < ARRAY_LENGTH(*quarantine_buckets); bucket++) {
        for (const struct allocator_queue *queue = quarantine_buckets[index][bucket];
             queue && !held; queue = queue->next)
            held = held_queue_find(&queue->blocks, address, matches);
    }
    return held;
}

bool quarantine_find(const void *address, block_matcher *matches, struct held_block *found)
{
    for (size_t index = 0; index < QUARANTINE_SHARDS; index++) {
        latch_acquire(&quarantine_shards[index].latch, LOCK_QUARANTINE_SHARDS);
        const struct held_block *held = find_locked(index, address, matches);
        const bool is_found = held;
        if (is_found)
            *found = *held;
        latch_release(&quarantine_shards[index].latch, LOCK_QUARANTINE_SHARDS);
        if (is_found)
            return true;
    }
    return false;
}
