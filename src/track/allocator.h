/* The functions of the application's allocators, kept once each and for good. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <vulkan/vulkan_core.h>

/* Two allocators have the same functions exactly when they share one of these. */
struct allocator {
    struct allocator *next;
    VkAllocationCallbacks functions; /* with a NULL pUserData */
    atomic_bool probed;
    /* It has returned memory that was in use, so damage to its blocks is no proof of anything. */
    atomic_bool overlaps;
};

/* NULL when out of memory. */
struct allocator *allocator_intern(const VkAllocationCallbacks *callbacks);

static inline bool allocator_has_functions(const struct allocator *allocator,
                                           const VkAllocationCallbacks *callbacks)
{
    const VkAllocationCallbacks *own = &allocator->functions;
    return own->pfnAllocation == callbacks->pfnAllocation &&
           own->pfnReallocation == callbacks->pfnReallocation &&
           own->pfnFree == callbacks->pfnFree &&
           own->pfnInternalAllocation == callbacks->pfnInternalAllocation &&
           own->pfnInternalFree == callbacks->pfnInternalFree;
}
