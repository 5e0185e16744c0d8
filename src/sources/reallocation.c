#include "sources/reallocation.h"

#include "report/log.h"
#include "rules/heap_damage.h"
#include "rules/overlap.h"
#include "sources/allocation.h"
#include "track/command_blocks.h"

static NOINLINE void record(const struct callback *call, const struct request *request,
                            struct object *proxy, struct object *owner,
                            struct checked_memory memory, unsigned flags)
{
    allocation_record(allocation_steps, call, request, proxy, owner, memory,
                      allocation_site(allocation_steps, call->caller), flags);
}

/* Puts a record in that no rule needs to look at. */
static bool record_quietly(const struct block *block)
{
    bool is_recorded = block_record(block, object_at(block->owner), object_at(block->proxy),
                                    RECORD_BESIDE_LIVE) == BLOCK_RECORDED;
    if (!is_recorded)
        log_out_of_memory();
    return is_recorded;
}

static void *reallocate_to_zero(const struct callback *call, struct request *request,
                                const struct block *block, stack_id freed_at)
{
    request->scope = request_check_scope(call, request->scope);
    struct object *proxy = release_check_proxy(call, block);
    void *kept = NULL;

    if (proxy->allocator && !(block->flags & BLOCK_DISOWNED)) {
        heap_damage_check_redzone(call, block);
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
        record_quietly(&empty);
    }
    if (allocation_steps & STEP_CHECK_LISTS)
        request_check_listed_free(call, block);
    counter_add(&thread_self->frees, 1);
    return kept;
}

/* After a failed reallocation, the original is live again. */
static void restore(const struct object *proxy, const struct request *request, struct block block,
                    bool is_damaged)
{
    if (is_damaged)
        block.flags = BLOCK_WRITTEN_OFF | BLOCK_DISOWNED;
    else if (block_has_range(proxy, block.size))
        overlap_check_range(proxy, request, &block);

    if (record_quietly(&block) && block.scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND &&
        !command_blocks_add(block.address))
        log_out_of_memory();
}

static void *resize(const struct callback *call, struct request *request, const struct block *old,
                    stack_id freed_at)
{
    request_check(call, request);
    release_check_alignment(call, old, request->alignment);
    struct object *proxy = release_check_proxy(call, old);

    struct checked_memory memory = {0};
    if (!(old->flags & BLOCK_DISOWNED) && !allocation_must_fail(allocation_steps, call, request))
        memory = heap_checks_reallocate(call, proxy, old, request, freed_at);
    if (!memory.address) {
        allocation_note_failure(call->caller, request->size);
        restore(proxy, request, *old, memory.flags & BLOCK_DISOWNED);
        return NULL;
    }

    const bool keeps_scope = old->scope == request->scope;
    const bool is_checked = memory.flags;
    /* A block that has escaped its command is not reported a second time for having grown. */
    if (keeps_scope)
        memory.flags |= old->flags & BLOCK_WRITTEN_OFF;
    struct object *owner =
        keeps_scope ? object_at(old->owner) : running_owner(proxy, request->scope);
    counter_add(&thread_self->reallocations, 1);
    record(call, request, proxy, owner, memory, 0);
    if (is_checked)
        heap_checks_prepare(proxy, request, memory, (size_t)old->size);
    return memory.address;
}

/* NULL to size 0 may be meant as a free. Then its alignment means nothing, nor does its result. */
static void *reallocate_nothing(const struct callback *call, struct request *request)
{
    struct request recorded = {0, 1, request->scope, true};
    request_check(call, &recorded);
    request->scope = recorded.scope;
    void *address = heap_reallocate(call->proxy, NULL, request);
    if (address) {
        record(call, &recorded, call->proxy, running_owner(call->proxy, recorded.scope),
               (struct checked_memory){address, BLOCK_WRITTEN_OFF}, RECORD_AS_ALLOCATION);
    }
    return address;
}

void *reallocation_perform(const struct callback *call, void *original, struct request *request)
{
    if (!original)
        return request->size ? allocation_allocate_anything(call, request)
                             : reallocate_nothing(call, request);

    const stack_id freed_at = allocation_begin_release(allocation_steps, call->caller);
    struct released_block old;
    block_release(&old, original, SOURCE_CALLBACKS, object_id_of(call->proxy), freed_at, true);
    if (old.lookup != BLOCKS_LIVE) {
        return release_check_stray(call, original, old.lookup, &old.block)
                   ? heap_reallocate(call->proxy, original, request)
                   : NULL;
    }

    allocation_observe_release(&old.block);
    void *address = request->size ? resize(call, request, &old.block, freed_at)
                                  : reallocate_to_zero(call, request, &old.block, freed_at);
    block_finish_release(&old);
    return address;
}
