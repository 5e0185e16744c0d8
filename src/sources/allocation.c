#include "sources/allocation.h"

#include "report/findings.h"
#include "report/log.h"
#include "rules/budget.h"
#include "rules/leaked_blocks.h"
#include "rules/overlap.h"
#include "sources/malloc.h"
#include "track/command_blocks.h"

unsigned allocation_steps;

void allocation_init(void)
{
    allocation_steps =
        (options.injects_failures ? STEP_INJECT_FAILURE : 0) |
        (options.heap_checks ? STEP_CHECK_HEAP : 0) |
        (options.block_stacks ? STEP_TAKE_WHOLE_STACK : 0) |
        (options.checks_any_overlap ? STEP_CHECK_RANGE : 0) |
        (rule_is_recorded(RULE_UNLISTED_COMMAND, SEVERITY_INFO) ? STEP_CHECK_LISTS : 0) |
        (options.budget ? STEP_CHECK_BUDGET : 0) | (options.profile ? STEP_PROFILE : 0) |
        (options.track_malloc ? STEP_COUNT_BY_MODULE : 0);
}

void allocation_note_failure(const struct caller *caller, size_t size)
{
    if (size == 0 || running.failed_at)
        return;
    running.failed_at = stack_capture(caller);
    running.needs_finish = true;
}

void *allocation_allocate_anything(const struct callback *call, struct request *request)
{
    request_check(call, request);
    return allocation_allocate(allocation_steps, call, request,
                               running_owner(call->proxy, request->scope));
}

/* `outcome` is that of the first try. */
void allocation_record_again(const struct callback *call, const struct request *request,
                             struct object *proxy, struct object *owner,
                             struct checked_memory memory, stack_id allocated_at, unsigned flags,
                             enum block_recording outcome)
{
    const struct block block = allocation_describe(request, proxy, owner, memory, allocated_at);
    if (outcome == BLOCK_RANGE_IS_LEFT)
        overlap_check_range(proxy, request, &block);
    overlap_check_address(proxy, request, &block);
    if (block_record(&block, owner, proxy, flags | RECORD_BESIDE_LIVE) == BLOCK_RECORDED)
        allocation_observe_new(call, &block);
    else
        log_out_of_memory();
}

void allocation_note_driver_site(struct object *device, stack_id allocated_at)
{
    const struct module *module = stack_site(allocated_at).module;
    if (device->type == OBJECT_VkDevice && !module_forwards_calls(module) &&
        !(module && module->is_below))
        device->driver_site = allocated_at;
}

void allocation_observe_new(const struct callback *call, const struct block *block)
{
    const struct object *owner = object_at(block->owner);
    if (block->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND && !command_blocks_add(block->address))
        log_out_of_memory();
    if (request_passes_own_allocator_by(owner, call->proxy))
        request_check_choice_of_allocator(call, block);
    if ((allocation_steps & STEP_CHECK_LISTS) && !request_is_surely_listed(block))
        request_check_listed_allocation(call, block);
    if (options.profile)
        profile_note_allocation(block);
    if (options.budget)
        budget_check();
}

void allocation_observe_release(const struct block *block)
{
    if (block->scope == VK_SYSTEM_ALLOCATION_SCOPE_COMMAND)
        command_blocks_remove(block->address);
    if (running.command == COMMAND_vkDestroyInstance)
        leaked_blocks_note_teardown(block);
}

void allocation_free_unusual(const struct callback *call, void *address, stack_id freed_at)
{
    struct released_block released;
    block_release(&released, address, SOURCE_CALLBACKS, object_id_of(call->proxy), freed_at, true);
    const struct block *block = &released.block;
    if (released.lookup != BLOCKS_LIVE) {
        if (options.track_malloc && malloc_take_stray(call, address))
            return;
        if (release_check_stray(call, address, released.lookup, block))
            heap_free(call->proxy, address);
        return;
    }

    allocation_observe_release(block);
    struct object *proxy = release_check_proxy(call, block);
    if (!(block->flags & ~BLOCK_WRITTEN_OFF))
        heap_free(proxy, address);
    else if (!(block->flags & BLOCK_DISOWNED))
        heap_checks_free(call, proxy, block, freed_at);
    if ((allocation_steps & STEP_CHECK_LISTS) && !request_is_surely_listed(block))
        request_check_listed_free(call, block);
    counter_add(&thread_self->frees, 1);
    block_finish_release(&released);
}
