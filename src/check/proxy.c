/*
 * Nearly every call is an object's own OBJECT-scope memory, asked for properly inside a command.
 * No rule has anything to say about that, so it takes a short path that only keeps account.
 * Whatever that path is not sure of goes to allocation.c, untouched.
 */
#include "check/proxy.h"

#include "check/allocation.h"
#include "check/heap.h"
#include "check/internal.h"
#include "profile/profile.h"
#include "track/block_table.h"
#include "track/usage.h"

/* Far below BLOCK_SIZE_LIMIT, and cheaper to test for. */
#define LARGEST_ORDINARY_SIZE INT32_MAX

/*
 * The short path is compiled twice. One copy is for settings that want to know more about each
 * block, or forbid the path altogether. The other need not ask the settings anything.
 */
enum variant {
    PLAIN,
    OBSERVED,
};

static ALWAYS_INLINE bool is_ordinary_call(enum variant variant, const struct object *proxy,
                                           const void *token)
{
    return (variant == PLAIN || options.allows_short_path) && !callback_is_unusual(proxy, token) &&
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

/* Must be inlined, like release: CALLER is to be the driver. */
static ALWAYS_INLINE void *allocate(enum variant variant, void *token, size_t size,
                                    size_t alignment, VkSystemAllocationScope scope)
{
    struct object *proxy = object_at(object_id_of_token(token));
    if (unlikely(!is_ordinary_call(variant, proxy, token) ||
                 scope != VK_SYSTEM_ALLOCATION_SCOPE_OBJECT || size - 1 >= LARGEST_ORDINARY_SIZE ||
                 !is_power_of_two(alignment)))
        return allocate_in_full(token, size, alignment, scope, CALLER);

    /* First, so that waiting for this cache line overlaps with the allocator's work. */
    const stack_id site = variant == OBSERVED && options.block_stacks
                              ? stack_capture(CALLER)
                              : stack_of_address(__builtin_return_address(0));

    void *address = heap_allocate(proxy, &(struct request){size, alignment, scope, false});
    struct block_shard *shard = block_shard_of(address);
    if (unlikely(!address || ((uintptr_t)address & (alignment - 1)) ||
                 !latch_try_acquire(&shard->latch)))
        return record_in_full(proxy, size, alignment, address, CALLER);

    struct block *record = block_shard_try_claim(shard, address);
    if (unlikely(!record)) {
        latch_release(&shard->latch);
        return record_in_full(proxy, size, alignment, address, CALLER);
    }
    const object_id id = object_id_of(proxy);
    const enum object_type type = proxy->type;
    const enum command command = frame.command;
    *record = (struct block){
        .address = address,
        .size = size,
        .type = type,
        .command = command,
        .owner = id,
        .proxy = id,
        .allocated_at = site,
        .scope = VK_SYSTEM_ALLOCATION_SCOPE_OBJECT,
        .alignment_log2 = (unsigned)__builtin_ctzl(alignment),
    };
    latch_release(&shard->latch);

    object_hold_child(proxy);
    usage_add(size, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, type, command, true);
    if (variant == OBSERVED && options.profile)
        profile_note_allocation(size, site, proxy, type, command);
    return address;
}

static NOINLINE void free_in_full(void *token, void *address, const struct caller *caller)
{
    struct callback call;
    callback_begin(&call, "pfnFree", token, address, caller);
    allocation_free(&call, address);
    callback_end(&call);
}

static ALWAYS_INLINE void release(enum variant variant, void *token, void *address)
{
    if (variant == OBSERVED && options.profile)
        profile_note_release();

    struct object *proxy = object_at(object_id_of_token(token));
    if (unlikely(!is_ordinary_call(variant, proxy, token) || !address)) {
        free_in_full(token, address, CALLER);
        return;
    }
    const stack_id freed_at =
        variant == OBSERVED && options.block_stacks ? stack_capture(CALLER) : 0;
    struct block_shard *shard = block_shard_of(address);
    if (!latch_try_acquire(&shard->latch)) {
        free_in_full(token, address, CALLER);
        return;
    }

    struct block *record = block_shard_find_ordinary(shard, address, object_id_of_token(token));
    if (unlikely(!record)) {
        latch_release(&shard->latch);
        free_in_full(token, address, CALLER);
        return;
    }
    const size_t size = record->size;
    const enum object_type type = record->type;
    const enum command command = record->command;
    block_shard_mark_freed(shard, record, freed_at);
    latch_release(&shard->latch);

    counter_add(&thread_self->frees, 1);
    usage_remove(size, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, type, command);
    heap_free(proxy, address);
    object_release_child(proxy);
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
