/* The rules on what the implementation asks for, and whose memory the result is. */
#pragma once

#include "base/bits.h"
#include "check/callback.h"

struct request {
    size_t size;
    size_t alignment;
    VkSystemAllocationScope scope;
    bool by_reallocation; /* pfnReallocation was called, whatever it comes down to */
};

COLD void request_check_unusual(const struct callback *call, struct request *request);

/* invalid-enum. Returns a valid scope. */
VkSystemAllocationScope request_check_scope(const struct callback *call,
                                            VkSystemAllocationScope scope);

/* Makes the alignment and the scope valid. Not for a reallocation to size 0. */
static ALWAYS_INLINE void request_check(const struct callback *call, struct request *request)
{
    if (unlikely(request->size == 0 || !is_power_of_two(request->alignment) ||
                 (unsigned)request->scope > VK_SYSTEM_ALLOCATION_SCOPE_OBJECT))
        request_check_unusual(call, request);
}

struct object *request_owner_under_root(struct object *proxy, VkSystemAllocationScope scope);

/* The object that a new block lives and dies with, as far as can be told. */
static ALWAYS_INLINE struct object *request_owner(struct object *proxy,
                                                  VkSystemAllocationScope scope)
{
    return likely(!(proxy->flags & OBJECT_ROOT)) ? proxy : request_owner_under_root(proxy, scope);
}

/* Command buffers have no records, so memory that a pool takes from its device goes by command. */
static ALWAYS_INLINE enum object_type request_type(const struct object *owner,
                                                   VkSystemAllocationScope scope)
{
    bool is_for_pool = (owner->flags & OBJECT_ROOT) && scope <= VK_SYSTEM_ALLOCATION_SCOPE_OBJECT &&
                       command_table[frame.command].type == OBJECT_VkCommandPool;
    return is_for_pool ? OBJECT_VkCommandPool : owner->type;
}

/* less-specific-allocator and unlisted-command. */
void request_check_letter_of_allocation(const struct callback *call, const struct block *block);
void request_check_letter_of_free(const struct callback *call, const struct block *block);
