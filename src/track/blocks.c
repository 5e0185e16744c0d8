#include "track/blocks.h"

#include "os/memory.h"

#define LEAST_CAPACITY 64U
#define PURGED_AT_ONCE 128

/* At least this many of a shard's latest frees are remembered. */
#define REMEMBERED_FREES 256U

struct block_shard block_shards[LOCK_SHARDS];
unsigned block_region_bits = SHARD_REGION_BITS;

static const struct block empty_place = {.flags = BLOCK_FREED};

/* Every shard's table until it has a block. With no room, it is never written. */
static struct block no_records;

AT_LOAD(make_empty_shards)
{
    no_records = empty_place;
    for (size_t index = 0; index < LOCK_SHARDS; index++)
        block_shards[index] = (struct block_shard){.records = &no_records, .capacity = 1};
    lock_enrol_latches(LOCK_BLOCK_SHARDS, &block_shards->latch, LOCK_SHARDS, sizeof *block_shards);
}

void blocks_init(void)
{
    if (options.heap_checks)
        block_region_bits = SHARD_WIDE_REGION_BITS;
}

static bool is_live(const struct block *record)
{
    return !(record->flags & BLOCK_FREED);
}

static struct block *table_allocate(size_t capacity)
{
    struct block *records =
        capacity <= SIZE_MAX / sizeof *records ? memory_allocate(capacity * sizeof *records) : NULL;
    for (size_t i = 0; records && i < capacity; i++)
        records[i] = empty_place;
    return records;
}

static void place_locked(struct block_shard *shard, const struct block *block)
{
    struct block *record = block_shard_probe(shard, block->address);
    while (record->address)
        record = block_shard_probe_after(shard, record, block->address);
    INVARIANT(shard->room > 0);
    *record = *block;
    shard->room--;
}

/*
 * Empties the place unless its record is live or was freed lately. Returns whether it is in use.
 * Without branches, since live, freed and empty places follow each other at random.
 */
static ALWAYS_INLINE bool keep_if_wanted(struct block *record, uint32_t free_serial)
{
    const uintptr_t is_wanted =
        (uintptr_t)is_live(record) | (free_serial - record->free_serial < REMEMBERED_FREES);
    record->address = (void *)((uintptr_t)record->address & (0 - is_wanted));
    return record->address;
}

/* Into the first empty place from its home on, if that comes before it. */
static ALWAYS_INLINE void move_back_locked(const struct block_shard *shard, struct block *record)
{
    struct block *place = block_shard_home(shard, record->address);
    while (place != record && place->address)
        place = block_shard_probe_after(shard, place, record->address);
    if (place != record) {
        *place = *record;
        *record = empty_place;
    }
}

/* Returns how many records stay. */
static uint32_t purge_stretch_locked(const struct block_shard *shard, struct block *record,
                                     const struct block *end)
{
    const uint32_t free_serial = shard->free_serial;
    uint32_t total = 0;
    while (record < end) {
        struct block *kept[PURGED_AT_ONCE];
        uint32_t count = 0;
        const struct block *stop = end - record > PURGED_AT_ONCE ? record + PURGED_AT_ONCE : end;
        for (; record < stop; record++) {
            kept[count] = record;
            count += keep_if_wanted(record, free_serial);
        }
        for (uint32_t i = 0; i < count; i++)
            move_back_locked(shard, kept[i]);
        total += count;
    }
    return total;
}

/*
 * Starting at an empty place, every record can only move back toward its home, and so over
 * places that have been dealt with. Records of one address keep their order.
 */
static void purge_locked(struct block_shard *shard)
{
    struct block *start = shard->records;
    while (start->address)
        start++;

    shard->room = shard->limit;
    shard->room -= purge_stretch_locked(shard, start, shard->records + shard->capacity);
    shard->room -= purge_stretch_locked(shard, shard->records, start);
    shard->serial_at_purge = shard->free_serial;
}

static bool resize_locked(struct block_shard *shard, uint32_t capacity, uint32_t limit)
{
    struct block *const old_records = shard->records;
    const size_t old_capacity = shard->capacity;
    struct block *records = table_allocate(capacity);
    if (!records)
        return false;

    shard->records = records;
    shard->capacity = capacity;
    shard->room = shard->limit = limit;
    for (size_t i = 0; i < old_capacity; i++) {
        if (old_records[i].address)
            place_locked(shard, &old_records[i]);
    }
    if (old_records != &no_records)
        memory_free(old_records);
    return true;
}

/*
 * A large table is made half full, and may fill to three quarters. A small one costs little memory,
 * and gets more room so that probes stay short and purges rare.
 */
static bool make_room_locked(struct block_shard *shard)
{
    if (shard->free_serial - shard->serial_at_purge > REMEMBERED_FREES)
        purge_locked(shard);

    const uint32_t kept = shard->limit - shard->room;
    const bool is_small = kept < 2048;
    const uint32_t capacity = LEAST_CAPACITY + kept * (is_small ? 4 : 2);
    /* New pages would cost more than all the rest, where blocks come and go by the thousand. */
    if (shard->room > kept / 4 && shard->capacity >= capacity - capacity / 8 &&
        shard->capacity / (is_small ? 8 : 2) <= capacity)
        return true;
    return (kept < UINT32_MAX / 4 &&
            resize_locked(shard, capacity, is_small ? capacity / 2 : capacity / 4 * 3)) ||
           shard->room;
}

static struct block *first_place_that_is_not_live(const struct block_shard *shard,
                                                  const void *address)
{
    struct block *record = block_shard_probe(shard, address);
    while (is_live(record))
        record = block_shard_probe_after(shard, record, address);
    return record;
}

struct block *blocks_make_place_locked(struct block_shard *shard, const void *address)
{
    INVARIANT(lock_is_held(LOCK_BLOCK_SHARDS));
    struct block *record = first_place_that_is_not_live(shard, address);
    if (record->address || shard->room)
        return record;
    return make_room_locked(shard) ? first_place_that_is_not_live(shard, address) : NULL;
}

/* A live record of `proxy`'s, or else any live one, or else a freed one. NULL if there is none. */
static ALWAYS_INLINE struct block *find_locked(const struct block_shard *shard, const void *address,
                                               enum block_source source, object_id proxy)
{
    INVARIANT(lock_is_held(LOCK_BLOCK_SHARDS));
    struct block *best = NULL;
    for (struct block *record = block_shard_probe(shard, address); record->address;
         record = block_shard_probe_after(shard, record, address)) {
        if (record->source != source)
            continue;
        if (is_live(record) && record->proxy == proxy)
            return record;
        if (!best || !is_live(best))
            best = record;
    }
    return best;
}

void block_release(struct released_block *released, const void *address, enum block_source source,
                   object_id proxy, stack_id freed_at, bool needs_owner)
{
    struct block_shard *shard = block_shard_lock(address);
    struct block *record = find_locked(shard, address, source, proxy);
    if (unlikely(!record || !is_live(record))) {
        *released = record ? (struct released_block){.lookup = BLOCKS_FREED, .block = *record}
                           : (struct released_block){.lookup = BLOCKS_UNKNOWN};
        block_shard_unlock(shard);
        return;
    }

    const struct block *block = &released->block;
    released->lookup = BLOCKS_LIVE;
    released->block = *record;
    released->references = block_end_locked(shard, record, source, record->scope, freed_at);
    /* It was relying on another block's reference, which may go as soon as the shard is unlocked.
     */
    if (needs_owner && !released->references.owner && block->owner != proxy) {
        released->references.owner = block->owner;
        object_hold(object_at(block->owner));
    }
    const bool range_is_left = block_has_range(object_at(block->proxy), block->size) &&
                               !ranges_try_remove_locked(shard, range_of_block(block));
    block_shard_unlock(shard);

    if (unlikely(range_is_left))
        ranges_remove(range_of_block(block));
    if (options.track_malloc)
        malloc_sites_discount_block(*block);
}

enum blocks_lookup blocks_peek(const void *address, object_id proxy, struct block *found)
{
    struct block_shard *shard = block_shard_lock(address);
    const struct block *record = find_locked(shard, address, SOURCE_CALLBACKS, proxy);
    if (record)
        *found = *record;
    block_shard_unlock(shard);
    if (!record)
        return BLOCKS_UNKNOWN;
    return is_live(found) ? BLOCKS_LIVE : BLOCKS_FREED;
}

static void visit_locked(struct block_shard *shard, struct block *record, blocks_visitor *visit,
                         void *context)
{
    if (visit(record, context))
        return;
    if (options.track_malloc)
        malloc_sites_discount_block(*record);
    block_drop_references(block_end_locked(shard, record, record->source, record->scope, 0));
}

void blocks_visit_address(const void *address, blocks_visitor *visit, void *context)
{
    struct block_shard *shard = block_shard_lock(address);
    for (struct block *record = block_shard_probe(shard, address); record->address;
         record = block_shard_probe_after(shard, record, address)) {
        if (is_live(record) && record->source == SOURCE_CALLBACKS)
            visit_locked(shard, record, visit, context);
    }
    block_shard_unlock(shard);
}

static void visit_shards(bool of_every_source, blocks_visitor *visit, void *context)
{
    for (struct block_shard *shard = block_shards; shard < block_shards + LOCK_SHARDS; shard++) {
        latch_acquire(&shard->latch, LOCK_BLOCK_SHARDS);
        struct block *const records = shard->records;
        const size_t capacity = shard->capacity;
        for (size_t i = 0; i < capacity; i++) {
            struct block *record = &records[i];
            if (i + OBJECT_PREFETCH_DISTANCE < capacity &&
                is_live(record + OBJECT_PREFETCH_DISTANCE))
                object_prefetch(record[OBJECT_PREFETCH_DISTANCE].owner);
            if (is_live(record) && (of_every_source || record->source == SOURCE_CALLBACKS))
                visit_locked(shard, record, visit, context);
        }
        block_shard_unlock(shard);
    }
}

void blocks_visit_all(blocks_visitor *visit, void *context)
{
    visit_shards(false, visit, context);
}

void blocks_visit_every_source(blocks_visitor *visit, void *context)
{
    visit_shards(true, visit, context);
}
