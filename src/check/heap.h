/* Calls an object's allocator just as asked: the application's, or else the system heap. */
#pragma once

#include <stdalign.h>
#include <stdlib.h>

#include "check/request.h"

void *heap_allocate_aligned(size_t size, size_t alignment);

/* Any `original` and any size. `original_size` is needed only for the system heap. */
void *heap_reallocate(const struct object *proxy, void *original, size_t original_size,
                      const struct request *request);

static ALWAYS_INLINE void *heap_allocate(const struct object *proxy, const struct request *request)
{
    /* Plain malloc memory, so that no harm is done if a driver frees it with free. */
    if (!proxy->allocator)
        return likely(request->alignment <= alignof(max_align_t))
                   ? malloc(request->size ? request->size : 1)
                   : heap_allocate_aligned(request->size, request->alignment);
    if (unlikely(request->by_reallocation))
        return heap_reallocate(proxy, NULL, 0, request);

    frame_begin_callback();
    void *address = proxy->allocator->functions.pfnAllocation(proxy->user_data, request->size,
                                                              request->alignment, request->scope);
    frame_end_callback();
    return address;
}

static ALWAYS_INLINE void heap_free(const struct object *proxy, void *address)
{
    if (!proxy->allocator) {
        free(address);
        return;
    }
    frame_begin_callback();
    proxy->allocator->functions.pfnFree(proxy->user_data, address);
    frame_end_callback();
}
