/* Serves requests with redzones or guard pages, and sends freed blocks through the quarantine. */
#pragma once

#include "heap/allocators.h"
#include "heap/redzones.h"
#include "track/blocks.h"

struct checked_memory {
    void *address;  /* always the allocator's own pointer: some blocks are freed past the layer */
    unsigned flags; /* for its record */
};

/* For a request that cannot have a redzone, or `was_refused` with one. */
COLD void *heap_checks_allocate_bare(struct object *proxy, const struct request *request,
                                     bool was_refused);

/* Only under heap_checks. The memory is not ready until heap_checks_prepare has seen it. */
static ALWAYS_INLINE struct checked_memory heap_checks_allocate(struct object *proxy,
                                                                const struct request *request)
{
    void *address = NULL;
    if (options.heap_checks == HEAP_CHECKS_GUARD_PAGES && !proxy->allocator &&
        (address = guard_pages_allocate(REQUEST_COPY(request))))
        return (struct checked_memory){address, BLOCK_HAS_GUARD_PAGE};

    struct request *padded = REQUEST_COPY(request);
    const bool has_redzone = redzone_add(proxy, padded);
    if (likely(has_redzone && (address = heap_allocate(proxy, padded))))
        return (struct checked_memory){address, BLOCK_HAS_REDZONE};
    return (struct checked_memory){
        heap_checks_allocate_bare(proxy, REQUEST_COPY(request), has_redzone), 0};
}

/* Fills the block from `kept` on, and what lies behind it. After the checks for overlap. */
static ALWAYS_INLINE void heap_checks_prepare(const struct object *proxy,
                                              const struct request *request,
                                              struct checked_memory memory, size_t kept)
{
    if (!poison_is_reliable(proxy))
        return;
    const struct block block = {.address = memory.address,
                                .size = block_counted_size(request->size),
                                .flags = memory.flags,
                                .alignment_log2 = count_trailing_zeros(request->alignment)};
    if (kept < block.size)
        memset((char *)block.address + kept, POISON_FRESH, (size_t)block.size - kept);
    redzone_fill(&block);
}

/*
 * The quarantine keeps addresses from coming back, so a block's record and its first lines are
 * seldom in the cache. Call this before taking the stack, so that they arrive meanwhile.
 */
static ALWAYS_INLINE void heap_checks_prefetch(const void *address)
{
    block_shard_prefetch(address);
    PREFETCH((const void *)((uintptr_t)address + CACHE_LINE));
    PREFETCH((const void *)((uintptr_t)address + 2 * (uintptr_t)CACHE_LINE));
}

/* These two take any block, with or without heap_checks. */
void heap_checks_free(const struct callback *call, struct object *proxy, const struct block *block,
                      stack_id freed_at);

/* On failure, `flags` has BLOCK_DISOWNED if the allocator damaged the original. */
struct checked_memory heap_checks_reallocate(const struct callback *call, struct object *proxy,
                                             const struct block *old, const struct request *request,
                                             stack_id freed_at);

/* Checks and releases what is in `proxy`'s queue now. What other threads add meanwhile stays. */
void heap_checks_drain(const struct object *proxy);
