#include "sources/proxy.h"

#include "sources/allocation.h"
#include "sources/callback.h"
#include "sources/notification.h"
#include "sources/reallocation.h"

/* A call, and what it takes to make an unexpected one safe. */
struct guarded_call {
    struct callback call;
    bool is_guarded;
    struct callback_guard guard;
};

/* `pointer` is what is being freed or reallocated. Afterwards there always is a running command. */
static ALWAYS_INLINE void begin(struct guarded_call *guarded, const char *name, void *user_data,
                                const void *pointer, const struct caller *caller)
{
    const uintptr_t token = (uintptr_t)user_data;
    guarded->call =
        (struct callback){name, caller, object_at(object_id_of_token(token)), EXCUSE_NONE};
    guarded->is_guarded = !callback_is_expected(guarded->call.proxy, token);
    if (unlikely(guarded->is_guarded))
        callback_guard_begin(&guarded->guard, &guarded->call, token, pointer);
}

static ALWAYS_INLINE void end(const struct guarded_call *guarded)
{
    if (unlikely(guarded->is_guarded))
        callback_guard_end(&guarded->guard, &guarded->call);
}

static NOINLINE void *allocate_anything(void *token, size_t size, size_t alignment,
                                        VkSystemAllocationScope scope, const struct caller *caller)
{
    struct guarded_call guarded;
    begin(&guarded, "pfnAllocation", token, NULL, caller);
    void *address = allocation_allocate_anything(&guarded.call,
                                                 &(struct request){size, alignment, scope, false});
    end(&guarded);
    return address;
}

/*
 * Nearly every call is an expected one, for OBJECT scope, through the object's own proxy or its
 * device's. The next few functions differ only in what the compiler may take for granted.
 */
static ALWAYS_INLINE void *allocate_usual(unsigned steps, struct object *proxy,
                                          struct object *owner, uint32_t size, size_t alignment,
                                          const struct caller *caller)
{
    const struct callback call = {"pfnAllocation", caller, proxy, EXCUSE_NONE};
    const struct request request = {size, alignment, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, false};
    return allocation_allocate(steps, &call, &request, owner);
}

static NOINLINE void *allocate_from_root(struct object *proxy, uint32_t size, size_t alignment,
                                         const struct caller *caller)
{
    return allocate_usual(0, proxy, running_owner(proxy, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT), size,
                          alignment, caller);
}

static ALWAYS_INLINE bool is_usual(const struct object *proxy, void *token, size_t size,
                                   size_t alignment, VkSystemAllocationScope scope)
{
    return callback_is_expected(proxy, (uintptr_t)token) &&
           scope == VK_SYSTEM_ALLOCATION_SCOPE_OBJECT && size - 1 < INT32_MAX &&
           is_power_of_two(alignment);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate(void *token, size_t size, size_t alignment,
                                                  VkSystemAllocationScope scope)
{
    struct object *proxy = object_at(object_id_of_token((uintptr_t)token));
    if (unlikely(!is_usual(proxy, token, size, alignment, scope)))
        return allocate_anything(token, size, alignment, scope, CALLER);
    if (unlikely(proxy->flags & OBJECT_ROOT))
        return allocate_from_root(proxy, (uint32_t)size, alignment, CALLER);
    return allocate_usual(0, proxy, proxy, (uint32_t)size, alignment, CALLER);
}

static ALWAYS_INLINE void *allocate_with(unsigned steps, void *token, size_t size, size_t alignment,
                                         VkSystemAllocationScope scope, const struct caller *caller)
{
    struct object *proxy = object_at(object_id_of_token((uintptr_t)token));
    if (unlikely(!is_usual(proxy, token, size, alignment, scope)))
        return allocate_anything(token, size, alignment, scope, caller);
    return allocate_usual(steps, proxy, running_owner(proxy, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT),
                          (uint32_t)size, alignment, caller);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate_counted(void *token, size_t size,
                                                          size_t alignment,
                                                          VkSystemAllocationScope scope)
{
    return allocate_with(allocation_steps & STEPS_THAT_COUNT, token, size, alignment, scope,
                         CALLER);
}

/* The same as allocation_steps where proxy_init chooses its callers, but mostly constant. */
static ALWAYS_INLINE unsigned steps_under_heap_checks(void)
{
    return STEPS_OF_HEAP_CHECKS | (allocation_steps & ~STEP_INJECT_FAILURE);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate_heap_checked(void *token, size_t size,
                                                               size_t alignment,
                                                               VkSystemAllocationScope scope)
{
    return allocate_with(steps_under_heap_checks(), token, size, alignment, scope, CALLER);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate_checked(void *token, size_t size,
                                                          size_t alignment,
                                                          VkSystemAllocationScope scope)
{
    return allocate_with(allocation_steps, token, size, alignment, scope, CALLER);
}

static NOINLINE void free_anything(void *token, void *address, const struct caller *caller)
{
    struct guarded_call guarded;
    begin(&guarded, "pfnFree", token, address, caller);
    allocation_free(allocation_steps, &guarded.call, address);
    end(&guarded);
}

static ALWAYS_INLINE void free_with(unsigned steps, void *token, void *address,
                                    const struct caller *caller)
{
    struct object *proxy = object_at(object_id_of_token((uintptr_t)token));
    if (likely(callback_is_expected(proxy, (uintptr_t)token)))
        allocation_free(steps, &(const struct callback){"pfnFree", caller, proxy, EXCUSE_NONE},
                        address);
    else
        free_anything(token, address, caller);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free(void *token, void *address)
{
    free_with(0, token, address, CALLER);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free_counted(void *token, void *address)
{
    free_with(allocation_steps & STEPS_THAT_COUNT, token, address, CALLER);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free_heap_checked(void *token, void *address)
{
    free_with(steps_under_heap_checks(), token, address, CALLER);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free_checked(void *token, void *address)
{
    free_with(allocation_steps, token, address, CALLER);
}

static VKAPI_ATTR void *VKAPI_CALL proxy_reallocate(void *token, void *original, size_t size,
                                                    size_t alignment, VkSystemAllocationScope scope)
{
    struct guarded_call guarded;
    begin(&guarded, "pfnReallocation", token, original, CALLER);
    void *address = reallocation_perform(&guarded.call, original,
                                         &(struct request){size, alignment, scope, true});
    end(&guarded);
    return address;
}

static VKAPI_ATTR void VKAPI_CALL proxy_internal_allocation(void *token, size_t size,
                                                            VkInternalAllocationType type,
                                                            VkSystemAllocationScope scope)
{
    struct guarded_call guarded;
    begin(&guarded, "pfnInternalAllocation", token, NULL, CALLER);
    notification_perform(&guarded.call, true, size, type, scope);
    end(&guarded);
}

static VKAPI_ATTR void VKAPI_CALL proxy_internal_free(void *token, size_t size,
                                                      VkInternalAllocationType type,
                                                      VkSystemAllocationScope scope)
{
    struct guarded_call guarded;
    begin(&guarded, "pfnInternalFree", token, NULL, CALLER);
    notification_perform(&guarded.call, false, size, type, scope);
    end(&guarded);
}

VkAllocationCallbacks proxy_functions = {
    .pfnAllocation = proxy_allocate,
    .pfnReallocation = proxy_reallocate,
    .pfnFree = proxy_free,
    .pfnInternalAllocation = proxy_internal_allocation,
    .pfnInternalFree = proxy_internal_free,
};

void proxy_init(void)
{
    allocation_init();
    if (allocation_steps == steps_under_heap_checks()) {
        proxy_functions.pfnAllocation = proxy_allocate_heap_checked;
        proxy_functions.pfnFree = proxy_free_heap_checked;
    } else if (allocation_steps & ~STEPS_THAT_COUNT) {
        proxy_functions.pfnAllocation = proxy_allocate_checked;
        proxy_functions.pfnFree = proxy_free_checked;
    } else if (allocation_steps) {
        proxy_functions.pfnAllocation = proxy_allocate_counted;
        proxy_functions.pfnFree = proxy_free_counted;
    }
}
