#include "check/heap.h"

#include <malloc.h>
#include <string.h>

void *heap_allocate_aligned(size_t size, size_t alignment)
{
    void *address = NULL;
    return posix_memalign(&address, alignment, size ? size : 1) == 0 ? address : NULL;
}

static void *reallocate_in_system_heap(void *original, const struct request *request)
{
    if (request->size == 0) {
        free(original);
        return NULL;
    }
    if (request->alignment <= alignof(max_align_t))
        return realloc(original, heap_padded_size(request));

    void *address = heap_allocate_aligned(request->size, request->alignment);
    if (address && original) {
        size_t original_size = malloc_usable_size(original);
        memcpy(address, original, original_size < request->size ? original_size : request->size);
        free(original);
    }
    return address;
}

void *heap_reallocate(const struct object *proxy, void *original, const struct request *request)
{
    if (!proxy->allocator)
        return reallocate_in_system_heap(original, request);

    frame_begin_callback();
    void *address = proxy->allocator->functions.pfnReallocation(
        proxy->user_data, original, request->size, request->alignment, request->scope);
    frame_end_callback();
    return address;
}
