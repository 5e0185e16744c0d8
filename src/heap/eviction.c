#include "heap/eviction.h"

#include "heap/quarantine_shard.h"
#include "settings/options.h"

/* A block counts as old while it lacks no more than this part of the age that it should reach. */
#define AGE_TOLERANCE 16U
/* The limit lies this part of quarantine_size above it. */
#define HEADROOM 64U

/* What one call may take of a queue. */
struct demand {
    uint64_t cost;       /* until it has this much */
    uint64_t held_since; /* and no block that came later */
};

struct eviction eviction_of_excess(const struct object *proxy)
{
    return (struct eviction){.proxy = proxy,
                             .source = object_nobody,
                             .began_at = GET(quarantine_state.clock),
                             .kind = EVICT_OLD_BLOCKS};
}

struct eviction eviction_of_all(const struct object *proxy)
{
    return (struct eviction){.proxy = proxy,
                             .source = proxy,
                             .began_at = GET(quarantine_state.clock),
                             .kind = EVICT_ALL};
}

static uint64_t less_or_zero(uint64_t value, uint64_t part)
{
    return value > part ? value - part : 0;
}

static struct demand demand_of(const struct eviction *eviction)
{
    /* Each destroy empties a queue, and need not look at the other threads' shards for that. */
    if (eviction->kind == EVICT_ALL)
        return (struct demand){UINT64_MAX, eviction->began_at};

    uint64_t total = 0;
    for (size_t i = 0; i < QUARANTINE_SHARDS; i++)
        total += GET(quarantine_shards[i].cost);
    const uint64_t size = options.quarantine_size;
    const uint64_t excess = less_or_zero(total, size);
    if (eviction->kind == EVICT_DOWN_TO_LIMIT)
        return (struct demand){less_or_zero(excess, size / HEADROOM), eviction->began_at};
    return (struct demand){excess, less_or_zero(eviction->began_at, size - size / AGE_TOLERANCE)};
}

/* Lowers `demand->cost` by what it takes. */
static size_t take_locked(struct quarantine_shard *shard, struct held_queue *queue,
                          struct demand *demand, struct held_block *taken, size_t most)
{
    size_t count = 0;
    uint64_t cost = 0;
    while (count < most && cost < demand->cost) {
        const struct held_block *held = held_queue_oldest(queue);
        if (!held || held->held_since > demand->held_since)
            break;
        taken[count++] = *held;
        cost += quarantine_cost_of(&held->block);
        held_queue_pop(queue);
    }
    SET(shard->cost, GET(shard->cost) - cost);
    demand->cost = less_or_zero(demand->cost, cost);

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
    struct quarantine_shard *shard = quarantine_shard_of_allocator(eviction->source);
    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    struct allocator_queue **link = quarantine_link_locked(eviction->source);
    size_t count = 0;
    if (*link) {
        count = take_locked(shard, &(*link)->blocks, demand, taken, most);
        if ((*link)->blocks.length == 0)
            quarantine_close_queue_locked(shard, link);
    }
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    eviction->source_has_no_more = count < most;
    return count;
}

/*
 * The thread's own if its blocks are nearly as old as any, and else the one with the oldest.
 * Narrows `demand` to blocks of that age. NULL if no shard has any that it allows.
 */
static struct quarantine_shard *choose_shard_of_system_heap(struct demand *demand, uint64_t now)
{
    struct quarantine_shard *oldest = NULL;
    uint64_t earliest = demand->held_since + 1;
    for (size_t i = 0; i < QUARANTINE_SHARDS; i++) {
        const uint64_t since = GET(quarantine_shards[i].system_heap_held_since);
        if (since && since < earliest) {
            earliest = since;
            oldest = &quarantine_shards[i];
        }
    }
    if (!oldest)
        return NULL;

    const uint64_t latest = earliest + (now - earliest) / AGE_TOLERANCE;
    if (latest < demand->held_since)
        demand->held_since = latest;
    struct quarantine_shard *own = quarantine_shard_of_this_thread();
    const uint64_t own_since = GET(own->system_heap_held_since);
    return own_since && own_since <= demand->held_since ? own : oldest;
}

static size_t take_of_system_heap(struct eviction *eviction, struct demand *demand,
                                  struct held_block *taken, size_t most)
{
    struct quarantine_shard *shard = choose_shard_of_system_heap(demand, eviction->began_at);
    eviction->source_has_no_more = !shard;
    if (!shard)
        return 0;

    latch_acquire(&shard->latch, LOCK_QUARANTINE_SHARDS);
    const size_t count = take_locked(shard, &shard->system_heap, demand, taken, most);
    const struct held_block *next = held_queue_oldest(&shard->system_heap);
    SET(shard->system_heap_held_since, next ? next->held_since : 0);
    latch_release(&shard->latch, LOCK_QUARANTINE_SHARDS);
    return count;
}

/* Each kind goes through the system heap, and then through the caller's allocator. */
static bool is_at_last_source(const struct eviction *eviction)
{
    return eviction->source->allocator || !eviction->proxy->allocator;
}

static void go_on_to_next_source(struct eviction *eviction)
{
    if (is_at_last_source(eviction)) {
        eviction->kind = EVICT_DOWN_TO_LIMIT;
        eviction->source = object_nobody;
    } else {
        eviction->source = eviction->proxy;
    }
}

size_t eviction_take(struct eviction *eviction, struct held_block *taken, size_t most)
{
    if (eviction->source_has_no_more)
        go_on_to_next_source(eviction);

    struct demand demand = demand_of(eviction);
    size_t count = 0;
    if (demand.cost > 0)
        count = eviction->source->allocator ? take_of_allocator(eviction, &demand, taken, most)
                                            : take_of_system_heap(eviction, &demand, taken, most);

    const bool falls_short = demand.cost > 0;
    eviction->is_done =
        !falls_short || (eviction->source_has_no_more && is_at_last_source(eviction) &&
                         eviction->kind != EVICT_OLD_BLOCKS);
    if (eviction->is_done && eviction->kind != EVICT_ALL &&
        GET(quarantine_state.is_beyond_limit) != falls_short)
        SET(quarantine_state.is_beyond_limit, falls_short);
    return count;
}

void eviction_forget(const struct object *proxy)
{
    if (!proxy->allocator)
        return;
    for (struct eviction eviction = eviction_of_all(proxy); !eviction.is_done;) {
        struct held_block held;
        if (eviction_take(&eviction, &held, 1))
            held_block_release_owner(&held);
    }
}
