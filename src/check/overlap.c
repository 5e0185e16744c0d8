#include "check/overlap.h"

#include <search.h>
#include <stdlib.h>

#include "check/contract.h"
#include "os/lock.h"
#include "report/log.h"

/*
 * An application may reset an arena once its object is gone, the system heap is right by
 * definition, and some blocks are freed behind the layer's back. The caller holds the shard's lock.
 */
static bool is_surely_in_use(const struct block *block)
{
    return !(block->flags & BLOCK_WRITTEN_OFF) && !block_may_be_freed_unseen(block) &&
           block->command != COMMAND_NONE && object_at(block->proxy)->allocator &&
           object_state(object_at(block->owner)) == OBJECT_ALIVE;
}

struct inquiry {
    const struct block *newcomer;
    struct block victim; /* no address if there is none */
};

static void find_victim(struct block *block, void *context)
{
    struct inquiry *inquiry = context;
    if (block->size > 0 && is_surely_in_use(block))
        inquiry->victim = *block;
}

static void find_victim_or_evict(struct block *block, void *context)
{
    /* An empty block takes up no memory, so others may have its address. */
    const struct inquiry *inquiry = context;
    if (inquiry->newcomer->size == 0 || (block->size == 0 && !(block->flags & BLOCK_WRITTEN_OFF)))
        return;
    if (is_surely_in_use(block)) {
        find_victim(block, context);
        return;
    }
    block_retire(block);
    block->flags |= BLOCK_FREED;
}

bool overlap_insert_at_live_address(const struct object *proxy, const struct request *request,
                                    const struct block *block)
{
    struct inquiry inquiry = {.newcomer = block};
    blocks_visit_address(block->address, find_victim_or_evict, &inquiry);

    /* The check of ranges has seen this already. */
    if (inquiry.victim.address && proxy->allocator && !options.checks_any_overlap)
        contract_report_overlap(proxy, request, block->address, &inquiry.victim);
    return blocks_insert_duplicate(block);
}

struct range {
    const char *start;
    const char *end;
};

/* Under LOCK_RANGES. No two ranges in it overlap. */
static void *ranges;

/* Ranges that overlap are equal. */
static int compare_ranges(const void *first, const void *second)
{
    const struct range *a = first;
    const struct range *b = second;
    return ((uintptr_t)a->start >= (uintptr_t)b->end) - ((uintptr_t)a->end <= (uintptr_t)b->start);
}

static struct range range_of(const struct block *block)
{
    return (struct range){block->address, (const char *)block->address + block->size};
}

static struct range *find_overlap_locked(const struct range *range)
{
    struct range **node = tfind(range, &ranges, compare_ranges);
    return node ? *node : NULL;
}

static void remove_locked(struct range *range)
{
    tdelete(range, &ranges, compare_ranges);
    free(range);
}

void overlap_check_range(const struct object *proxy, const struct request *request,
                         const struct block *block)
{
    if (!proxy->allocator || block->size == 0)
        return;
    struct range *range = malloc(sizeof *range);
    if (!range) {
        log_out_of_memory();
        return;
    }
    *range = range_of(block);

    struct inquiry inquiry = {.newcomer = block};
    lock_acquire(LOCK_RANGES);
    for (struct range *other; !inquiry.victim.address && (other = find_overlap_locked(range));) {
        blocks_visit_address(other->start, find_victim, &inquiry);
        struct range victim = range_of(&inquiry.victim);
        if (!inquiry.victim.address || compare_ranges(&victim, range) != 0) {
            inquiry.victim.address = NULL;
            remove_locked(other);
        }
    }
    bool is_kept = !inquiry.victim.address && tsearch(range, &ranges, compare_ranges);
    lock_release(LOCK_RANGES);

    if (!is_kept)
        free(range);
    if (inquiry.victim.address)
        contract_report_overlap(proxy, request, block->address, &inquiry.victim);
}

void overlap_forget_range(const struct block *block)
{
    if (!object_at(block->proxy)->allocator || block->size == 0)
        return;
    struct range range = range_of(block);
    lock_acquire(LOCK_RANGES);
    struct range *kept = find_overlap_locked(&range);
    if (kept && kept->start == range.start)
        remove_locked(kept);
    lock_release(LOCK_RANGES);
}
