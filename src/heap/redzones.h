/* The watched bytes behind a block. */
#pragma once

#include "heap/guard_pages.h"
#include "heap/poison.h"
#include "settings/options.h"

#define LEAST_REDZONE 32U

/* A multiple of the alignment, since some allocators insist on sizes that are. */
static inline size_t redzone_size(size_t alignment)
{
    return alignment > LEAST_REDZONE ? alignment : LEAST_REDZONE;
}

/* Its redzone, or the gap before its guard page. */
static ALWAYS_INLINE size_t redzone_size_of(const struct block *block)
{
    if (unlikely(block->flags & BLOCK_HAS_GUARD_PAGE))
        return guard_pages_slack(block);
    return block->flags & BLOCK_HAS_REDZONE ? redzone_size(block_alignment(block)) : 0;
}

/* In these two, the usual size is a constant so that the compiler needs no call of the C library.
 */
static ALWAYS_INLINE void redzone_fill(const struct block *block)
{
    char *start = (char *)block->address + block->size;
    const size_t size = redzone_size_of(block);
    if (likely(size == LEAST_REDZONE))
        memset(start, POISON_REDZONE, LEAST_REDZONE);
    else
        memset(start, POISON_REDZONE, size);
}

static ALWAYS_INLINE bool redzone_is_intact(const struct block *block)
{
    const char *start = (const char *)block->address + block->size;
    const size_t size = redzone_size_of(block);
    return likely(size == LEAST_REDZONE) ? poison_fills_words(start, LEAST_REDZONE, POISON_REDZONE)
                                         : poison_fills(start, size, POISON_REDZONE);
}

/* Returns false, with the request as it was, where a redzone would change what it means. */
static ALWAYS_INLINE bool redzone_add(const struct object *proxy, struct request *request)
{
    bool may_get_null = request->size == 0 && proxy->allocator;
    size_t redzone = redzone_size(request->alignment);
    if (!options.heap_checks || may_get_null || request->size > SIZE_MAX - redzone)
        return false;
    request->size += redzone;
    return true;
}
