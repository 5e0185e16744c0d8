#include "heap/quarantine.h"

#include <stdalign.h>

#include "base/hash.h"
#include "heap/guard_pages.h"
#include "heap/poison.h"
#include "os/companion.h"
#include "os/lock.h"
#include "os/memory.h"
#include "os/pages.h"
#include "os/sanitizers.h"
#include "settings/options.h"
#include "track/running.h"

#define SHARD_BITS 4
#define BUCKET_BITS 12
/* The most that comes into a shard before all shards' costs are added up again. */
#define MOST_UNCHECKED_BYTES 8192U
/* A thread takes its own blocks of the system heap while they lack at most this part of the
 * oldest's age. */
#define AGE_TOLERANCE 16U

#define GET(field) atomic_load_explicit(&(field), memory_order_relaxed)
#define SET(field, value) atomic_store_explicit(&(field), value, memory_order_relaxed)

/* That of an application's allocator. It is in a bucket only while it has blocks. */
struct allocator_queue {
    struct allocator_queue *next;
    const struct object *proxy;
    struct held_queue blocks;
};

/* Written under its latch. The atomic members are read without. */
static struct shard {
    alignas(CACHE_LINE) struct latch latch;
    _Atomic uint64_t cost;
    uint64_t unchecked_cost;
    _Atomic uint64_t system_heap_held_since; /* of its oldest block, and 0 if it has none */
    struct held_queue system_heap;
    struct allocator_queue *spare;
} shards[1U << SHARD_BITS];

static struct allocator_queue *buckets[ARRAY_LENGTH(shards)][1U << BUCKET_BITS];

/* It goes on by one whenever enough has come into a shard. */
static struct {
    alignas(CACHE_LINE) _Atomic uint64_t time;
} clock_of_blocks = {1};

AT_LOAD(enrol_quarantine_shards)
{
    lock_enrol_latches(LOCK_QUARANTINE_SHARDS, &shards->latch, ARRAY_LENGTH(shards),
                       sizeof *shards);
}

/* Guarded blocks hold no memory by then, but each uses up mappings. */
static uint64_t cost_of(const struct block *block)
{
    return block->size + (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE)
                              ? 2 * pages_size()
                              : sizeof(struct held_block));
}

static struct shard *shard_of_this_thread(void)
{
    return &shards[thread_self->number % ARRAY_LENGTH(shards)];
}

static struct shard *shard_of_allocator(const struct object *proxy)
{
    return &shards[hash_word((uintptr_t)proxy) >> (64 - SHARD_BITS)];
}

/* The link to an allocator's queue, or to where it would be. */
static ALWAYS_INLINE struct allocator_queue **link_locked(const struct object *proxy)
{
    const uint64_t hash = hash_word((uintptr_t)proxy);
    struct allocator_queue **link =
        &buckets[hash >> (64 - SHARD_BITS)][hash << SHARD_BITS >> (64 - BUCKET_BITS)];
    while (*link && (*link)->proxy != proxy)
        link = &(*link)->next;
    return link;
}

/* With room for a block, so that it cannot stay empty. NULL when out of memory. */
static NOINLINE struct held_queue *
open_queue_locked(struct shard *shard, struct allocator_queue **link, const struct object *proxy)
{
    if (!shard->spare && !(shard->spare = memory_allocate_array(1, sizeof *shard->spare)))
        return NULL;
    struct allocator_queue *queue = shard->spare;
    if (!queue->blocks.newest && !held_queue_add_segment(&queue->blocks))
        return NULL;

    shard->spare = NULL;
    queue->next = NULL;
    queue->proxy = proxy;
    *link = queue;
    return &queue->blocks;
}

static void close_queue_locked(struct shard *shard, struct allocator_queue **link)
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

static ALWAYS_INLINE enum quarantine_adding count_locked(struct shard *shard, uint64_t cost)
{
    SET(shard->cost, GET(shard->cost) + cost);
    shard->unchecked_cost += cost;
    if (likely(shard->unchecked_cost <= MOST_UNCHECKED_BYTES &&
               shard->unchecked_cost <= options.quarantine_size / 1024))
        return QUARANTINE_ADDED;
    shard->unchecked_cost = 0;
    atomic_fetch_add_explicit(&clock_of_blocks.time, 1, memory_order_relaxed);
    return QUARANTINE_MAY_BE_OVERFULL;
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

    struct shard *shard = proxy->allocator ? shard_of_allocator(proxy) : shard_of_this_thread();
    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    struct held_queue *queue = &shard->system_heap;
    if (proxy->allocator) {
        struct allocator_queue **link = link_locked(proxy);
        queue = likely(*link) ? &(*link)->blocks : open_queue_locked(shard, link, proxy);
    }

    enum quarantine_adding outcome = QUARANTINE_NOT_ADDED;
    const uint64_t now = GET(clock_of_blocks.time);
    if (likely(queue && append_locked(queue, block, freed_at, now))) {
        if (!proxy->allocator && queue->length == 1)
            SET(shard->system_heap_held_since, now);
        outcome = count_locked(shard, cost_of(block));
    }
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    return outcome;
}

struct eviction quarantine_begin_eviction(const struct object *proxy, uint64_t allowed)
{
    return (struct eviction){proxy, allowed, GET(clock_of_blocks.time), false};
}

/* What one call may take of a queue. */
struct demand {
    uint64_t cost;       /* until it has this much */
    uint64_t held_since; /* and no block that came later */
};

static uint64_t cost_beyond(uint64_t allowed)
{
    uint64_t total = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(shards); i++)
        total += GET(shards[i].cost);
    return total > allowed ? total - allowed : 0;
}

/* Lowers `demand->cost` by what it takes. */
static size_t take_locked(struct shard *shard, struct held_queue *queue, struct demand *demand,
                          struct held_block *taken, size_t most)
{
    size_t count = 0;
    uint64_t cost = 0;
    for (const struct held_block *held = NULL; count < most && cost < demand->cost &&
                                               (held = held_queue_oldest(queue)) &&
                                               held->held_since <= demand->held_since;) {
        taken[count++] = *held;
        cost += cost_of(&held->block);
        held_queue_pop(queue);
    }
    SET(shard->cost, GET(shard->cost) - cost);
    demand->cost -= cost < demand->cost ? cost : demand->cost;

    /* The block whose reference it relied on stays behind, for another thread to take. */
    if (count > 0 && !taken[count - 1].holds_owner) {
        taken[count - 1].holds_owner = true;
        if (held_block_owner(&taken[count - 1]))
            object_hold(held_block_owner(&taken[count - 1]));
    }
    return count;
}

static size_t take_of_allocator(struct eviction *eviction, struct demand *demand,
                                struct held_block *taken, size_t most)
{
    struct shard *shard = shard_of_allocator(eviction->proxy);
    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    struct allocator_queue **link = link_locked(eviction->proxy);
    size_t count = 0;
    if (*link) {
        count = take_locked(shard, &(*link)->blocks, demand, taken, most);
        if ((*link)->blocks.length == 0)
            close_queue_locked(shard, link);
    }
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    eviction->is_done = count < most;
    return count;
}

/* Narrows `demand` to the oldest blocks. NULL if no shard has any that it allows. */
static struct shard *choose_shard_of_system_heap(struct demand *demand)
{
    struct shard *oldest = NULL;
    uint64_t earliest = demand->held_since + 1;
    for (struct shard *shard = shards; shard < shards + ARRAY_LENGTH(shards); shard++) {
        const uint64_t since = GET(shard->system_heap_held_since);
        if (since && since < earliest) {
            earliest = since;
            oldest = shard;
        }
    }
    if (!oldest)
        return NULL;

    demand->held_since = earliest + (demand->held_since - earliest) / AGE_TOLERANCE;
    struct shard *own = shard_of_this_thread();
    const uint64_t own_since = GET(own->system_heap_held_since);
    return own_since && own_since <= demand->held_since ? own : oldest;
}

static size_t take_of_system_heap(struct eviction *eviction, struct demand *demand,
                                  struct held_block *taken, size_t most)
{
    struct shard *shard = choose_shard_of_system_heap(demand);
    eviction->is_done = !shard;
    if (!shard)
        return 0;

    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    const size_t count = take_locked(shard, &shard->system_heap, demand, taken, most);
    const struct held_block *next = held_queue_oldest(&shard->system_heap);
    SET(shard->system_heap_held_since, next ? next->held_since : 0);
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    return count;
}

size_t quarantine_take(struct eviction *eviction, struct held_block *taken, size_t most)
{
    /* Each destroy empties a queue, and need not look at the other threads' shards for that. */
    struct demand demand = {eviction->allowed ? cost_beyond(eviction->allowed) : UINT64_MAX,
                            eviction->began_at};
    size_t count = 0;
    if (demand.cost > 0)
        count = eviction->proxy->allocator ? take_of_allocator(eviction, &demand, taken, most)
                                           : take_of_system_heap(eviction, &demand, taken, most);
    eviction->is_done |= demand.cost == 0;
    return count;
}

void quarantine_forget(const struct object *proxy)
{
    struct eviction eviction = quarantine_begin_eviction(proxy, 0);
    for (struct held_block held; proxy->allocator && quarantine_take(&eviction, &held, 1);)
        held_block_release_owner(&held);
}

static const struct held_block *find_locked(size_t index, const void *address,
                                            block_matcher *matches)
{
    const struct held_block *held = held_queue_find(&shards[index].system_heap, address, matches);
    for (size_t bucket = 0; !held && bucket < ARRAY_LENGTH(*buckets); bucket++) {
        for (const struct allocator_queue *queue = buckets[index][bucket]; queue && !held;
             queue = queue->next)
            held = held_queue_find(&queue->blocks, address, matches);
    }
    return held;
}

bool quarantine_find(const void *address, block_matcher *matches, struct held_block *found)
{
    for (size_t index = 0; index < ARRAY_LENGTH(shards); index++) {
        latch_acquire(&shards[index].latch, LOCK_QUARANTINE_SHARDS);
        const struct held_block *held = find_locked(index, address, matches);
        const bool is_found = held;
        if (is_found)
            *found = *held;
        latch_release(&shards[index].latch, LOCK_QUARANTINE_SHARDS);
        if (is_found)
            return true;
    }
    return false;
}
