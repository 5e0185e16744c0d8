/*
 * Nearly every call is an object's own OBJECT-scope memory, asked for properly inside a command.
 * No rule has anything to say about that, so it takes a short path that only keeps the record.
 * Whatever that path is not sure of goes to allocation.c, untouched.
 */
#include "check/proxy.h"

#include "check/allocation.h"
#include "check/heap.h"
#include "check/internal.h"
#include "profile/profile.h"
#include "track/block_table.h"
#include "track/usage.h"

static ALWAYS_INLINE bool is_ordinary_call(const struct object *proxy, const void *token)
{
    return options.allows_short_path && !callback_is_unusual(proxy, token) &&
           !(proxy->flags & OBJECT_ROOT);
}

static NOINLINE void *allocate_in_full(void *token, size_t size, size_t alignment,
                                       VkSystemAllocationScope scope, const struct caller *caller)
{
    struct callback call;
    callback_begin(&call, "pfnAllocation", token, NULL, caller);
    void *address = allocation_allocate(&call, &(struct request){size, alignment, scope, false});
    callback_end(&call);
    return address;
}

static NOINLINE void *record_in_full(struct object *proxy, size_t size, size_t alignment,
                                     void *address, const struct caller *caller)
{
    return allocation_record(
        &(struct callback){.name = "pfnAllocation", .caller = caller, .proxy = proxy},
        &(struct request){size, alignment, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, false},
        (struct checked_memory){.address = address});
}

static VKAPI_ATTR void *VKAPI_CALL proxy_allocate(void *token, size_t size, size_t alignment,
                                                  VkSystemAllocationScope scope)
{
    const object_id id = object_id_of_token(token);
    struct object *proxy = object_at(id);
    if (unlikely(!is_ordinary_call(proxy, token) || scope != VK_SYSTEM_ALLOCATION_SCOPE_OBJECT ||
                 !request_has_ordinary_shape(size, alignment)))
        return allocate_in_full(token, size, alignment, scope, CALLER);

    void *address = heap_allocate(proxy, &(struct request){size, alignment, scope, false});
    if (unlikely(!address || ((uintptr_t)address & (alignment - 1))))
        return record_in_full(proxy, size, alignment, address, CALLER);

    const stack_id site = stack_of_address(__builtin_return_address(0));
    const unsigned shard = shard_of((uintptr_t)address);
    struct block *record = block_shard_try_claim(block_shard_lock(shard), address);
    if (unlikely(!record)) {
        block_shard_unlock(shard);
        return record_in_full(proxy, size, alignment, address, CALLER);
    }
    *record = (struct block){
        .address = address,
        .size = size,
        .type = proxy->type,
        .command = frame.command,
        .owner = id,
        .proxy = id,
        .allocated_at = site,
        .thread = thread_self->id,
        .scope = VK_SYSTEM_ALLOCATION_SCOPE_OBJECT,
        .alignment_log2 = (unsigned)__builtin_ctzl(alignment),
    };
    block_shard_unlock(shard);

    object_hold_child(proxy);
    usage_add_ordinary(size, proxy->type, frame.command);
    if (unlikely(options.profile))
        profile_note_allocation(size, site, proxy, proxy->type, frame.command);
    return address;
}

static NOINLINE void free_in_full(void *token, void *address, const struct caller *caller)
{
    struct callback call;
    callback_begin(&call, "pfnFree", token, address, caller);
    allocation_free(&call, address);
    callback_end(&call);
}

static VKAPI_ATTR void VKAPI_CALL proxy_free(void *token, void *address)
{
    struct object *proxy = object_at(object_id_of_token(token));
    if (unlikely(options.profile))
        profile_note_release();

    if (unlikely(!is_ordinary_call(proxy, token) || !address)) {
        free_in_full(token, address, CALLER);
        return;
    }

    const unsigned index = shard_of((uintptr_t)address);
    struct block_shard *shard = block_shard_lock(index);
    struct block *record = block_shard_find_ordinary(shard, address, object_id_of_token(token));
    if (unlikely(!record)) {
        block_shard_unlock(index);
        free_in_full(token, address, CALLER);
        return;
    }
    const size_t size = record->size;
    const enum command command = record->command;
    block_shard_mark_freed(shard, record, 0);
    block_shard_unlock(index);

    counter_add(&thread_self->frees, 1);
    usage_remove_ordinary(size, proxy->type, command);
    heap_free(proxy, address);
    object_release_child(proxy);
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

const VkAllocationCallbacks proxy_functions = {
    .pfnAllocation = proxy_allocate,
    .pfnReallocation = proxy_reallocate,
    .pfnFree = proxy_free,
    .pfnInternalAllocation = proxy_internal_allocation,
    .pfnInternalFree = proxy_internal_free,
};
