#include "check/proxy.h"

#include "check/allocation.h"
#include "check/internal.h"
#include "check/short_path.h"
#include "profile/profile.h"

static NOINLINE void *allocate_in_full(void *token, size_t size, size_t alignment,
                                       VkSystemAllocationScope scope, const struct caller *caller)
{
    struct callback call;
    callback_begin(&call, "pfnAllocation", token, NULL, caller);
    void *address = allocation_allocate(&call, &(struct request){size, alignment, scope, false});
    callback_end(&call);
    return address;
}

static NOINLINE void *allocate_inherited(struct object *device, size_t size, size_t alignment,
                                         const struct caller *caller)
{
    return short_path_allocate(INHERITED, device, size, alignment, caller);
}

/* Must be inlined, like release: CALLER is to be the driver. */
static ALWAYS_INLINE void *allocate(enum variant variant, void *token, size_t size,
                                    size_t alignment, VkSystemAllocationScope scope)
{
    struct object *proxy = object_at(object_id_of_token(token));
    if (likely(is_ordinary_call(variant, proxy, token) &&
               is_ordinary_request(size, alignment, scope))) {
        if (likely(!(proxy->flags & OBJECT_ROOT)))
            return short_path_allocate(variant, proxy, size, alignment, CALLER);
        if (is_commands_device(proxy))
            return allocate_inherited(proxy, size, alignment, CALLER);
    }
    return allocate_in_full(token, size, alignment, scope, CALLER);
}

static NOINLINE void free_in_full(void *token, void *address, const struct caller *caller)
{
    struct callback call;
    callback_begin(&call, "pfnFree", token, address, caller);
    allocation_free(&call, address);
    callback_end(&call);
}

static NOINLINE bool try_free_inherited(struct object *device, void *address,
                                        const struct caller *caller)
{
    return short_path_try_free(INHERITED, device, object_id_of(device), address, caller);
}

static ALWAYS_INLINE void release(enum variant variant, void *token, void *address)
{
    if (variant == OBSERVED && options.profile)
        profile_note_release();

    struct object *proxy = object_at(object_id_of_token(token));
    if (likely(address) && likely(is_ordinary_call(variant, proxy, token))) {
        if (likely(!(proxy->flags & OBJECT_ROOT))) {
            if (short_path_try_free(variant, proxy, object_id_of_token(token), address, CALLER))
                return;
        } else if (is_commands_device(proxy) && try_free_inherited(proxy, address, CALLER)) {
            return;
        }
    }
    free_in_full(token, address, CALLER);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate(void *token, size_t size, size_t alignment,
                                                  VkSystemAllocationScope scope)
{
    return allocate(PLAIN, token, size, alignment, scope);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate_observed(void *token, size_t size,
                                                           size_t alignment,
                                                           VkSystemAllocationScope scope)
{
    return allocate(OBSERVED, token, size, alignment, scope);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free(void *token, void *address)
{
    release(PLAIN, token, address);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free_observed(void *token, void *address)
{
    release(OBSERVED, token, address);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_reallocate(void *token, void *original, size_t size,
                                                    size_t alignment, VkSystemAllocationScope scope)
{
    if (unlikely(options.profile))
        profile_note_release();

    struct callback call;
    callback_begin(&call, "pfnReallocation", token, original, CALLER);
    void *address =
        allocation_reallocate(&call, original, &(struct request){size, alignment, scope, true});
    callback_end(&call);
    return address;
}

static VKAPI_ATTR void VKAPI_CALL proxy_internal_allocation(void *token, size_t size,
                                                            VkInternalAllocationType type,
                                                            VkSystemAllocationScope scope)
{
    struct callback call;
    callback_begin(&call, "pfnInternalAllocation", token, NULL, CALLER);
    internal_notify(&call, true, size, type, scope);
    callback_end(&call);
}

static VKAPI_ATTR void VKAPI_CALL proxy_internal_free(void *token, size_t size,
                                                      VkInternalAllocationType type,
                                                      VkSystemAllocationScope scope)
{
    struct callback call;
    callback_begin(&call, "pfnInternalFree", token, NULL, CALLER);
    internal_notify(&call, false, size, type, scope);
    callback_end(&call);
}

VkAllocationCallbacks proxy_functions;

void proxy_init(void)
{
    bool is_plain = options.allows_short_path && !options.block_stacks && !options.profile;
    proxy_functions = (VkAllocationCallbacks){
        .pfnAllocation = is_plain ? proxy_allocate : proxy_allocate_observed,
        .pfnReallocation = proxy_reallocate,
        .pfnFree = is_plain ? proxy_free : proxy_free_observed,
        .pfnInternalAllocation = proxy_internal_allocation,
        .pfnInternalFree = proxy_internal_free,
    };
}
