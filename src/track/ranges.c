/* A range is listed in each cell of the address space that it touches. A cell holds few. */
#include "track/ranges.h"

#include <stdalign.h>
#include <string.h>

#include "os/memory.h"

#define CELL_BITS 11
#define BUCKETS_IN_A_SHARD (1U << (SHARD_WIDE_REGION_BITS - CELL_BITS))
#define LEAST_CAPACITY 6U
#define MOST_SPARE_CELLS 256U
/* No driver asks for more. It bounds the work when an allocator pretends to grant an absurd size.
 */
#define MOST_CELLS ((uintptr_t)1 << 20)

static_assert(CELL_BITS <= SHARD_REGION_BITS, "a cell lies in one shard");

/* In a bucket only while it has ranges. */
struct cell {
    struct cell *next;
    uintptr_t number;
    /* It spans all that the cell has held. Allocators work in order, and mostly stay outside. */
    struct range used;
    /* In use are those from `first` up to `end`, the oldest mostly first, and mostly next to go. */
    uint32_t first;
    uint32_t end;
    uint32_t capacity;
    struct range ranges[];
};

/* For each of the blocks' shards, and under its latch. */
static struct cells {
    /* Neighbours stay together. NULL until the first range. */
    alignas(CACHE_LINE) struct cell **buckets;
    /* Most cells are soon empty again, so some are kept for the next. */
    struct cell *spares;
    uint32_t spare_count;
} cells_by_shard[LOCK_SHARDS];

static struct cells *cells_of(const struct block_shard *shard)
{
    INVARIANT(lock_is_held(LOCK_BLOCK_SHARDS));
    return &cells_by_shard[shard - block_shards];
}

static uintptr_t first_cell(struct range range)
{
    return range.start >> CELL_BITS;
}

/* One past its last. */
static uintptr_t end_cell(struct range range)
{
    uintptr_t further = ((range.end - 1) >> CELL_BITS) - first_cell(range);
    return first_cell(range) + 1 + (further < MOST_CELLS ? further : MOST_CELLS);
}

/* The link to a cell, or to where it would be. */
static struct cell **link_to(struct cells *cells, uintptr_t number)
{
    struct cell **link = &cells->buckets[number % BUCKETS_IN_A_SHARD];
    while (*link && unlikely((*link)->number != number))
        link = &(*link)->next;
    return link;
}

static bool resize_cell(struct cell **link, uint32_t capacity)
{
    struct cell *cell = memory_resize(*link, sizeof *cell + capacity * sizeof *cell->ranges);
    if (!cell)
        return false;
    cell->capacity = capacity;
    *link = cell;
    return true;
}

static NOINLINE bool make_room(struct cell **link)
{
    struct cell *cell = *link;
    cell->end -= cell->first;
    memmove(cell->ranges, &cell->ranges[cell->first], cell->end * sizeof *cell->ranges);
    cell->first = 0;
    return cell->end <= cell->capacity / 2 || resize_cell(link, 2 * cell->capacity + 2);
}

static NOINLINE bool open_cell(struct cells *cells, struct cell **link, uintptr_t number)
{
    if (cells->spares) {
        *link = cells->spares;
        cells->spares = cells->spares->next;
        cells->spare_count--;
    } else if (!resize_cell(link, LEAST_CAPACITY)) {
        return false;
    }
    **link =
        (struct cell){.number = number, .used = {UINTPTR_MAX, 0}, .capacity = (*link)->capacity};
    return true;
}

static NOINLINE void close_cell(struct cells *cells, struct cell **link)
{
    struct cell *cell = *link;
    *link = cell->next;
    if (cells->spare_count == MOST_SPARE_CELLS) {
        memory_free(cell);
        return;
    }
    cell->next = cells->spares;
    cells->spares = cell;
    cells->spare_count++;
}

static ALWAYS_INLINE enum range_adding add_to_cell(struct cells *cells, uintptr_t number,
                                                   struct range range, struct range *other)
{
    if (unlikely(!cells->buckets) &&
        !(cells->buckets = memory_allocate_array(BUCKETS_IN_A_SHARD, sizeof(struct cell *))))
        return RANGE_OUT_OF_MEMORY;
    struct cell **link = link_to(cells, number);
    if (unlikely(!*link) && !open_cell(cells, link, number))
        return RANGE_OUT_OF_MEMORY;

    struct cell *cell = *link;
    for (uint32_t i = ranges_overlap(cell->used, range) ? cell->first : cell->end; i < cell->end;
         i++) {
        if (unlikely(ranges_overlap(cell->ranges[i], range))) {
            *other = cell->ranges[i];
            return RANGE_OVERLAPS;
        }
    }
    if (unlikely(cell->end == cell->capacity) && !make_room(link))
        return RANGE_OUT_OF_MEMORY;

    cell = *link;
    cell->ranges[cell->end++] = range;
    cell->used.start = range.start < cell->used.start ? range.start : cell->used.start;
    cell->used.end = range.end > cell->used.end ? range.end : cell->used.end;
    return RANGE_ADDED;
}

static ALWAYS_INLINE void remove_from_cell(struct cells *cells, uintptr_t number,
                                           struct range range)
{
    struct cell **link = likely(cells->buckets) ? link_to(cells, number) : NULL;
    struct cell *cell = link ? *link : NULL;
    if (unlikely(!cell))
        return;
    struct range *listed = &cell->ranges[cell->first];
    while (listed->start != range.start && listed < &cell->ranges[cell->end - 1])
        listed++;
    if (unlikely(listed->start != range.start || listed->end != range.end))
        return;
    *listed = cell->ranges[cell->first++];
    if (cell->first == cell->end)
        close_cell(cells, link);
}

static struct block_shard *lock_cell(uintptr_t number)
{
    return block_shard_lock((const void *)(number << CELL_BITS));
}

/* From its cells below `end`. */
static void remove_from_cells(struct range range, uintptr_t end)
{
    for (uintptr_t number = first_cell(range); number < end; number++) {
        struct block_shard *shard = lock_cell(number);
        remove_from_cell(cells_of(shard), number, range);
        block_shard_unlock(shard);
    }
}

enum range_adding ranges_add(struct range range, struct range *other)
{
    for (uintptr_t number = first_cell(range); number < end_cell(range); number++) {
        struct block_shard *shard = lock_cell(number);
        const enum range_adding outcome = add_to_cell(cells_of(shard), number, range, other);
        block_shard_unlock(shard);
        if (outcome != RANGE_ADDED) {
            remove_from_cells(range, number);
            return outcome;
        }
    }
    return RANGE_ADDED;
}

void ranges_remove(struct range range)
{
    remove_from_cells(range, end_cell(range));
}

static bool lies_in_one_region(struct range range)
{
    return (range.start ^ (range.end - 1)) >> block_region_bits == 0;
}

/* As remove_from_cells, where all of them are in one shard. */
static void remove_from_cells_locked(struct cells *cells, struct range range, uintptr_t end)
{
    for (uintptr_t number = first_cell(range); number < end; number++)
        remove_from_cell(cells, number, range);
}

bool ranges_try_add_locked(const struct block_shard *shard, struct range range)
{
    if (unlikely(!lies_in_one_region(range)))
        return false;
    struct cells *cells = cells_of(shard);
    for (uintptr_t number = first_cell(range); number < end_cell(range); number++) {
        struct range other;
        if (unlikely(add_to_cell(cells, number, range, &other) != RANGE_ADDED)) {
            remove_from_cells_locked(cells, range, number);
            return false;
        }
    }
    return true;
}

bool ranges_try_remove_locked(const struct block_shard *shard, struct range range)
{
    if (unlikely(!lies_in_one_region(range)))
        return false;
    remove_from_cells_locked(cells_of(shard), range, end_cell(range));
    return true;
}
