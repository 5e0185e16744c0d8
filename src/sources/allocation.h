/*
 * The way of every allocation and free that comes through the callbacks: check, forward, record,
 * check. All that is rare is in allocation.c. The rest is inline, so that where proxy.c knows
 * something of a call, the compiler leaves out the steps that cannot apply.
 */
#pragma once

#include "heap/allocators.h"
#include "profile/profile.h"
#include "rules/contract.h"
#include "rules/overlap.h"
#include "rules/release.h"
#include "rules/request.h"
#include "settings/options.h"
#include "sources/heap_checks.h"
#include "sources/injection.h"
#include "track/blocks.h"
#include "track/layers.h"

/* The steps that only some settings ask for. */
enum allocation_step {
    STEP_INJECT_FAILURE = 1 << 0,
    STEP_TAKE_WHOLE_STACK = 1 << 1,
    STEP_CHECK_RANGE = 1 << 2,
    STEP_CHECK_LISTS = 1 << 3, /* unlisted-command */
    STEP_CHECK_BUDGET = 1 << 4,
    STEP_PROFILE = 1 << 5,
    STEP_COUNT_BY_MODULE = 1 << 6,
    STEP_CHECK_HEAP = 1 << 7,
};

#define STEPS_THAT_COUNT (STEP_CHECK_BUDGET | STEP_PROFILE | STEP_COUNT_BY_MODULE)
#define STEPS_OF_HEAP_CHECKS (STEP_CHECK_HEAP | STEP_CHECK_RANGE | STEP_TAKE_WHOLE_STACK)

/* Written once, by allocation_init. The functions below take it as `steps`. */
extern HIDDEN unsigned allocation_steps;

void allocation_init(void);

/* The rare parts. */
COLD void allocation_note_failure(const struct caller *caller, size_t size);
COLD void allocation_record_again(const struct callback *call, const struct request *request,
                                  struct object *proxy, struct object *owner,
                                  struct checked_memory memory, stack_id allocated_at,
                                  unsigned flags, enum block_recording outcome);
NOINLINE void allocation_observe_new(const struct callback *call, const struct block *block);
void allocation_observe_release(const struct block *block);
NOINLINE void allocation_free_unusual(const struct callback *call, void *address,
                                      stack_id freed_at);
COLD void allocation_note_driver_site(struct object *device, stack_id allocated_at);

/* Checks any request, makes it valid, and serves it. */
void *allocation_allocate_anything(const struct callback *call, struct request *request);

static ALWAYS_INLINE bool allocation_must_fail(unsigned steps, const struct callback *call,
                                               const struct request *request)
{
    return unlikely(steps & STEP_INJECT_FAILURE) &&
           injection_fails(CALLBACK_COPY(call), REQUEST_COPY(request));
}

static ALWAYS_INLINE stack_id allocation_site(unsigned steps, const struct caller *caller)
{
    stack_id site =
        steps & STEP_TAKE_WHOLE_STACK ? stack_capture(caller) : stack_of_address(caller->address);
    return layers_attribute_allocation(site, caller);
}

static ALWAYS_INLINE struct block
allocation_describe(const struct request *request, const struct object *proxy,
                    const struct object *owner, struct checked_memory memory, stack_id allocated_at)
{
    return (struct block){
        .address = memory.address,
        .size = block_counted_size(request->size),
        .command = running.command,
        .type = running_type_of_block(owner, request->scope),
        .owner = object_id_of(owner),
        .proxy = object_id_of(proxy),
        .allocated_at = allocated_at,
        .flags = memory.flags,
        .scope = request->scope,
        .alignment_log2 = count_trailing_zeros(request->alignment),
        .source = SOURCE_CALLBACKS,
        .thread = request->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND ? thread_self->number : 0,
    };
}

/* Records what `proxy`'s allocator has returned, and judges it. */
static ALWAYS_INLINE void allocation_record(unsigned steps, const struct callback *call,
                                            const struct request *request, struct object *proxy,
                                            struct object *owner, struct checked_memory memory,
                                            stack_id allocated_at, unsigned flags)
{
    contract_check_alignment(proxy, request, memory.address);

    const struct block block = allocation_describe(request, proxy, owner, memory, allocated_at);
    const bool has_range = (steps & STEP_CHECK_RANGE) && block_has_range(proxy, request->size);
    const enum block_recording outcome =
        block_record(&block, owner, proxy,
                     flags | (has_range ? RECORD_WITH_RANGE : 0) |
                         (steps & STEP_COUNT_BY_MODULE ? 0 : RECORD_WITHOUT_MODULE));
    if (unlikely(outcome != BLOCK_RECORDED)) {
        allocation_record_again(CALLBACK_COPY(call), REQUEST_COPY(request), proxy, owner, memory,
                                allocated_at, flags, outcome);
    } else if ((steps & (STEP_CHECK_BUDGET | STEP_PROFILE)) ||
               ((steps & STEP_CHECK_LISTS) && !request_is_surely_listed(&block)) ||
               request->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND ||
               unlikely(request_passes_own_allocator_by(owner, proxy))) {
        /* A copy, so that `block` itself never has to be in memory. */
        struct block copy;
        block_store(&copy, &block);
        allocation_observe_new(CALLBACK_COPY(call), &copy);
    }
}

/* For a valid request. `owner` is from running_owner. */
static ALWAYS_INLINE void *allocation_allocate(unsigned steps, const struct callback *call,
                                               const struct request *request, struct object *owner)
{
    struct checked_memory memory = {0};
    if (!allocation_must_fail(steps, call, request))
        memory = steps & STEP_CHECK_HEAP
                     ? heap_checks_allocate(call->proxy, request)
                     : (struct checked_memory){heap_allocate(call->proxy, request), 0};
    if (steps & STEP_CHECK_HEAP)
        heap_checks_prefetch(memory.address);

    const stack_id site = allocation_site(steps, call->caller);
    if (owner->flags & OBJECT_ROOT && unlikely(!owner->driver_site))
        allocation_note_driver_site(owner, site);
    if (unlikely(!memory.address)) {
        allocation_note_failure(call->caller, request->size);
        return NULL;
    }

    allocation_record(steps, call, request, call->proxy, owner, memory, site, RECORD_AS_ALLOCATION);
    if (memory.flags)
        heap_checks_prepare(call->proxy, request, memory, 0);
    return memory.address;
}

/* Before a free or a reallocation takes a block's record. Returns where that happens, if it is
 * wanted. */
static ALWAYS_INLINE stack_id allocation_begin_release(unsigned steps, const struct caller *caller)
{
    if (steps & STEP_PROFILE)
        profile_note_release();
    return steps & STEP_TAKE_WHOLE_STACK ? stack_capture(caller) : 0;
}

static ALWAYS_INLINE void allocation_free(unsigned steps, const struct callback *call,
                                          void *address)
{
    if (unlikely(!address)) {
        heap_free(call->proxy, NULL);
        return;
    }

    if (steps & STEP_CHECK_HEAP)
        heap_checks_prefetch(address);
    const stack_id freed_at = allocation_begin_release(steps, call->caller);
    const bool needs_record = (steps & (STEP_CHECK_RANGE | STEP_CHECK_LISTS)) ||
                              running.command == COMMAND_vkDestroyInstance;
    struct block_references references = {0};
    if (unlikely(needs_record ||
                 !block_release_if_plain(address, object_id_of(call->proxy), freed_at,
                                         steps & STEP_COUNT_BY_MODULE, &references))) {
        allocation_free_unusual(CALLBACK_COPY(call), address, freed_at);
        return;
    }
    counter_add(&thread_self->frees, 1);
    heap_free(call->proxy, address);
    block_drop_references(references);
}
