/* Calls an object's allocator just as asked: the application's, or else the system heap. */
#pragma once

#include <stdalign.h>
#include <stdlib.h>

#include "check/request.h"

/* Some replacements of malloc align a small block only to its size. Never 0. */
static ALWAYS_INLINE size_t heap_padded_size(const struct request *request)
{
    size_t larger = request->size < request->alignment ? request->alignment : request->size;
    return larger ? larger : 1;
}

void *heap_allocate_aligned(size_t size, size_t alignment);

/* Any `original` and any size. */
void *heap_reallocate(const struct object *proxy, void *original, const struct request *request);

static ALWAYS_INLINE void *heap_allocate(const struct object *proxy, const struct request *request)
{
    if (unlikely(request->by_reallocation))
        return heap_reallocate(proxy, NULL, request);
    /* Plain malloc memory, so that no harm is done if a driver frees it with free. */
    if (!proxy->allocator)
        return likely(request->alignment <= alignof(max_align_t))
                   ? malloc(heap_padded_size(request))
                   : heap_allocate_aligned(request->size, request->alignment);

    frame_begin_callback();
    void *address = proxy->allocator->functions.pfnAllocation(proxy->user_data, request->size,
                                                              request->alignment, request->scope);
    frame_end_callback();
    return address;
}

static ALWAYS_INLINE void heap_free_with(const struct allocator *allocator, void *user_data,
                                         void *address)
{
    if (!allocator) {
        free(address);
        return;
    }
    frame_begin_callback();
    allocator->functions.pfnFree(user_data, address);
    frame_end_callback();
}

static ALWAYS_INLINE void heap_free(const struct object *proxy, void *address)
{
    heap_free_with(proxy->allocator, proxy->user_data, address);
}
