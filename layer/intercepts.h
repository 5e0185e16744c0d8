/* The layer's version of every command in the registry. The table is generated, sorted by name. */
#pragma once

#include <stddef.h>
#include <string.h>

#include "dispatch.h"

#include "intercepts_generated.h"

enum intercept_trait {
    /* It holds the chain of layers together, so it is needed even when checking is disabled. */
    INTERCEPT_CHAIN = 1 << 0,
    INTERCEPT_DEVICE = 1 << 1,
    INTERCEPT_PHYSICAL_DEVICE = 1 << 2,
    INTERCEPT_INSTANCE_EXTENSION = 1 << 3,
};

struct intercept {
    const char *name;
    PFN_vkVoidFunction function;
    size_t next_offset; /* where a struct dispatch keeps the next layer's */
    unsigned traits;
};

extern HIDDEN const struct intercept intercept_table[];
extern HIDDEN const size_t intercept_count;

static inline PFN_vkVoidFunction intercept_next(const struct intercept *intercept,
                                                const struct dispatch *dispatch)
{
    PFN_vkVoidFunction next = NULL;
    memcpy(&next, (const char *)dispatch + intercept->next_offset, sizeof next);
    return next;
}

static inline void intercept_set_next(const struct intercept *intercept, struct dispatch *dispatch,
                                      PFN_vkVoidFunction next)
{
    memcpy((char *)dispatch + intercept->next_offset, &next, sizeof next);
}

/* Whether its next is to be had from vkGetInstanceProcAddr. */
static inline bool intercept_is_of_instance(const struct intercept *intercept)
{
    return !(intercept->traits & INTERCEPT_DEVICE) ||
           (intercept->traits & INTERCEPT_INSTANCE_EXTENSION);
}

/* The loader's link to the next layer, in a VkInstanceCreateInfo's or VkDeviceCreateInfo's chain.
 */
static inline void *find_layer_link(const void *chain, VkStructureType type)
{
    /* Both kinds of link begin alike. */
    const VkLayerInstanceCreateInfo *link = chain;
    while (link && !(link->sType == type && link->function == VK_LAYER_LINK_INFO))
        link = link->pNext;
    return (void *)link;
}
