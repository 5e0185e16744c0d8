#include "rules/overlap.h"

#include "report/callback_finding.h"
#include "report/log.h"
#include "settings/options.h"
#include "track/blocks.h"
#include "track/ranges.h"

void overlap_report(const struct object *proxy, const struct request *request, const void *address,
                    const struct block *live)
{
    proxy->allocator->overlaps = true;
    struct finding finding = allocator_finding(RULE_OVERLAPPING_RESULT, proxy, request);
    finding.allocated_at = live->allocated_at;
    FINDING_REPORT(
        &finding, "%s returned %p for %zu bytes, which overlaps the live block of %zu bytes at %p.",
        request_callback_name(request), address, request->size, (size_t)live->size, live->address);
}

/*
 * An application may reset an arena once its object is gone, the system heap is right by
 * definition, and some blocks are freed behind the layer's back. The caller holds the shard's lock.
 */
static bool is_surely_in_use(const struct block *block)
{
    return !(block->flags & BLOCK_WRITTEN_OFF) && !block_may_be_stale(block) &&
           block->command != COMMAND_NONE && object_at(block->proxy)->allocator &&
           object_state(object_at(block->owner)) == OBJECT_ALIVE;
}

struct search {
    const struct block *fresh;
    struct block in_use; /* no address if there is none */
};

static bool find_in_use(struct block *block, void *context)
{
    struct search *search = context;
    if (block->size > 0 && is_surely_in_use(block))
        search->in_use = *block;
    return true;
}

static bool find_in_use_or_drop(struct block *block, void *context)
{
    /* An empty block takes up no memory, so others may have its address. */
    const struct search *search = context;
    if (search->fresh->size == 0 || (block->size == 0 && !(block->flags & BLOCK_WRITTEN_OFF)))
        return true;
    return is_surely_in_use(block) && find_in_use(block, context);
}

void overlap_check_address(const struct object *proxy, const struct request *request,
                           const struct block *block)
{
    struct search search = {.fresh = block};
    blocks_visit_address(block->address, find_in_use_or_drop, &search);

    /* The check of ranges has seen this already. */
    if (search.in_use.address && proxy->allocator && !options.checks_any_overlap)
        overlap_report(proxy, request, block->address, &search.in_use);
}

/* Reports the block that is in the way. Returns false if its range has merely gone stale. */
static COLD bool report_if_in_use(const struct object *proxy, const struct request *request,
                                  struct range range, struct range other)
{
    struct search search = {0};
    blocks_visit_address((const void *)other.start, find_in_use, &search);
    if (!search.in_use.address || !ranges_overlap(range_of_block(&search.in_use), range))
        return false;
    overlap_report(proxy, request, (const void *)range.start, &search.in_use);
    return true;
}

void overlap_check_range(const struct object *proxy, const struct request *request,
                         const struct block *block)
{
    const struct range range = range_of_block(block);
    struct range other;
    enum range_adding outcome = RANGE_ADDED;
    while ((outcome = ranges_add(range, &other)) == RANGE_OVERLAPS &&
           !report_if_in_use(proxy, request, range, other))
        ranges_remove(other);
    if (outcome == RANGE_OUT_OF_MEMORY)
        log_out_of_memory();
}
