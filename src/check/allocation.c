#include "check/allocation.h"

#include "check/budget.h"
#include "check/command_scope.h"
#include "check/contract.h"
#include "check/heap.h"
#include "check/heap_checks.h"
#include "check/injection.h"
#include "check/leaks.h"
#include "check/overlap.h"
#include "check/release.h"
#include "profile/profile.h"
#include "report/log.h"
#include "track/usage.h"

static stack_id where_allocated(const struct callback *call)
{
    return unlikely(options.block_stacks) ? stack_capture(call->caller)
                                          : stack_of_address(call->caller->address);
}

static struct block describe_block(const struct callback *call, const struct request *request,
                                   const struct object *proxy, const struct object *owner,
                                   void *address)
{
    return (struct block){
        .address = address,
        .size = block_counted_size(request->size),
        .command = frame.command,
        .type = request_type(owner, request->scope),
        .owner = object_id_of(owner),
        .proxy = object_id_of(proxy),
        .allocated_at = where_allocated(call),
        .thread = thread_self->id,
        .scope = request->scope,
        .alignment_log2 = (unsigned)__builtin_ctzl(request->alignment),
    };
}

static void record_block(const struct callback *call, const struct request *request,
                         struct object *proxy, struct object *owner, const struct block *block,
                         bool is_allocation)
{
    contract_check_alignment(proxy, request, block->address);
    object_hold(owner);
    if (proxy != owner)
        object_hold(proxy);
    usage_add(block->size, block->scope, block->type, block->command, is_allocation);

    if (unlikely(options.checks_any_overlap))
        overlap_check_range(proxy, request, block);
    enum blocks_insertion insertion = blocks_insert(block);
    if (unlikely(insertion != BLOCKS_INSERTED) &&
        (insertion == BLOCKS_OUT_OF_MEMORY ||
         !overlap_insert_at_live_address(proxy, request, block))) {
        log_out_of_memory();
        block_retire(block);
        return;
    }

    if (unlikely(request->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND))
        command_scope_add(block);
    if (unlikely(owner->flags & OBJECT_ROOT))
        leaks_note_root_block(owner, block->allocated_at);
    if (options.checks_info_rules)
        request_check_letter_of_allocation(call, block);
    if (options.profile)
        profile_note_allocation(block->size, block->allocated_at, owner, block->type,
                                block->command);
    if (options.budget)
        budget_check();
}

/* Before the block's memory is released, since its address may be handed out again at once. */
static enum blocks_lookup take_block(const struct callback *call, void *address,
                                     struct block *block, stack_id *freed_at)
{
    *freed_at = unlikely(options.block_stacks) ? stack_capture(call->caller) : 0;
    enum blocks_lookup lookup = blocks_take(address, object_id_of(call->proxy), *freed_at, block);
    if (unlikely(lookup != BLOCKS_LIVE))
        return lookup;

    if (unlikely(block->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND))
        command_scope_remove(block);
    if (unlikely(frame.command == COMMAND_vkDestroyInstance))
        leaks_note_teardown(block);
    if (unlikely(options.checks_any_overlap))
        overlap_forget_range(block);
    return BLOCKS_LIVE;
}

static COLD void note_failure(const struct callback *call, const struct request *request)
{
    if (request->size == 0 || frame.failed_at)
        return;
    frame.failed_at = stack_capture(call->caller);
    frame.needs_finish = true;
}

static bool must_fail(const struct callback *call, const struct request *request)
{
    return unlikely(options.injects_failures) && injection_fails(call, request);
}

static void *record_result(const struct callback *call, const struct request *request,
                           struct checked_memory memory)
{
    if (unlikely(!memory.address)) {
        note_failure(call, request);
        return NULL;
    }

    struct object *owner = request_owner(call->proxy, request->scope);
    struct block block = describe_block(call, request, call->proxy, owner, memory.address);
    block.flags = memory.flags;
    record_block(call, request, call->proxy, owner, &block, true);
    if (unlikely(memory.flags))
        heap_checks_prepare(&block, 0);
    return memory.address;
}

void *allocation_record_ordinary(struct object *proxy, size_t size, size_t alignment, void *address,
                                 const struct caller *caller)
{
    return record_result(
        &(struct callback){.name = "pfnAllocation", .caller = caller, .proxy = proxy},
        &(struct request){size, alignment, VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, false},
        (struct checked_memory){.address = address});
}

void *allocation_allocate(const struct callback *call, struct request *request)
{
    request_check(call, request);

    struct checked_memory memory = {0};
    if (likely(!must_fail(call, request))) {
        if (unlikely(options.heap_checks))
            memory = heap_checks_allocate(call->proxy, request);
        else
            memory.address = heap_allocate(call->proxy, request);
    }
    return record_result(call, request, memory);
}

static void count_free(const struct callback *call, const struct block *block)
{
    if (unlikely(options.checks_info_rules))
        request_check_letter_of_free(call, block);
    counter_add(&thread_self->frees, 1);
    block_retire(block);
}

void allocation_free(const struct callback *call, void *address)
{
    struct block block;
    stack_id freed_at = 0;
    enum blocks_lookup lookup =
        likely(address) ? take_block(call, address, &block, &freed_at) : BLOCKS_UNKNOWN;

    if (likely(lookup == BLOCKS_LIVE)) {
        struct object *proxy = release_check_proxy(call, &block);
        if (likely(!(block.flags & ~BLOCK_WRITTEN_OFF)))
            heap_free(proxy, address);
        else if (!(block.flags & BLOCK_DISOWNED))
            heap_checks_free(call, proxy, &block, freed_at);
        count_free(call, &block);
    } else if (!address || release_check_stray(call, address, lookup, &block)) {
        heap_free(call->proxy, address);
    }
}

static void *reallocate_to_zero(const struct callback *call, const struct request *request,
                                const struct block *block, stack_id freed_at)
{
    struct object *proxy = release_check_proxy(call, block);
    void *kept = NULL;

    if (proxy->allocator && !(block->flags & BLOCK_DISOWNED)) {
        heap_checks_verify(call, block);
        kept = contract_reallocate_to_zero(proxy, block->address, request);
    } else if (!proxy->allocator && options.heap_checks) {
        heap_checks_free(call, proxy, block, freed_at);
    } else if (!proxy->allocator) {
        heap_free(proxy, block->address);
    }

    /* A block that should not exist is no leak of the driver's, but the driver may free it. */
    if (kept) {
        struct block empty = *block;
        empty.address = kept;
        empty.size = 0;
        empty.flags = BLOCK_WRITTEN_OFF;
        empty.owner = empty.proxy;
        object_hold(object_at(empty.proxy));
        if (!blocks_insert_duplicate(&empty))
            block_retire(&empty);
    }
    count_free(call, block);
    return kept;
}

/* After a failed reallocation, the original is live again. */
static void restore_block(const struct object *proxy, const struct request *request,
                          struct block *block, bool is_damaged)
{
    if (is_damaged)
        block->flags = BLOCK_WRITTEN_OFF | BLOCK_DISOWNED;
    else if (options.checks_any_overlap)
        overlap_check_range(proxy, request, block);

    if (!blocks_insert_duplicate(block)) {
        log_out_of_memory();
        block_retire(block);
    } else if (block->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND) {
        command_scope_add(block);
    }
}

static void *resize(const struct callback *call, struct request *request, struct block *old,
                    stack_id freed_at)
{
    request_check(call, request);
    release_check_alignment(call, old, request->alignment);
    struct object *proxy = release_check_proxy(call, old);

    struct checked_memory memory = {0};
    if (!(old->flags & BLOCK_DISOWNED) && !must_fail(call, request))
        memory = heap_checks_reallocate(call, proxy, old, request, freed_at);
    if (!memory.address) {
        note_failure(call, request);
        restore_block(proxy, request, old, memory.flags & BLOCK_DISOWNED);
        return NULL;
    }

    struct object *owner =
        old->scope == request->scope ? object_at(old->owner) : request_owner(proxy, request->scope);
    struct block block = describe_block(call, request, proxy, owner, memory.address);
    block.flags = memory.flags;
    /* A block that has escaped its command is not reported a second time for having grown. */
    if (old->scope == request->scope)
        block.flags |= old->flags & BLOCK_WRITTEN_OFF;

    /* The old bytes go first, lest the peak count both; the old references must go last. */
    usage_remove(old->size, old->scope, old->type, old->command);
    counter_add(&thread_self->reallocations, 1);
    record_block(call, request, proxy, owner, &block, false);
    block_drop_references(old);
    if (memory.flags)
        heap_checks_prepare(&block, old->size);
    return memory.address;
}

/* NULL to size 0 may be meant as a free. Then its alignment means nothing, nor does its result. */
static void *reallocate_nothing(const struct callback *call, struct request *request)
{
    struct request recorded = {0, 1, request->scope, true};
    request_check(call, &recorded);
    request->scope = recorded.scope;
    void *address = heap_reallocate(call->proxy, NULL, request);
    return record_result(call, &recorded, (struct checked_memory){address, BLOCK_WRITTEN_OFF});
}

void *allocation_reallocate(const struct callback *call, void *original, struct request *request)
{
    if (!original)
        return request->size ? allocation_allocate(call, request)
                             : reallocate_nothing(call, request);

    struct block block;
    stack_id freed_at = 0;
    enum blocks_lookup lookup = take_block(call, original, &block, &freed_at);
    if (lookup != BLOCKS_LIVE)
        return release_check_stray(call, original, lookup, &block)
                   ? heap_reallocate(call->proxy, original, request)
                   : NULL;
    if (request->size > 0)
        return resize(call, request, &block, freed_at);

    request->scope = request_check_scope(call, request->scope);
    return reallocate_to_zero(call, request, &block, freed_at);
}
