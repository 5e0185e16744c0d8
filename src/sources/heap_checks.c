#include "sources/heap_checks.h"

#include "heap/eviction.h"
#include "heap/quarantine.h"
#include "rules/contract.h"
#include "rules/heap_damage.h"

#define RELEASED_AT_ONCE 32

static ALWAYS_INLINE void release_memory(const struct object *proxy, const struct block *block)
{
    if (block->flags & BLOCK_HAS_GUARD_PAGE)
        guard_pages_free(block);
    else
        heap_free(proxy, block->address);
}

static void evict(struct eviction eviction)
{
    struct held_block taken[RELEASED_AT_ONCE];
    while (!eviction.is_done) {
        const size_t count = eviction_take(&eviction, taken, RELEASED_AT_ONCE);
        const struct object *proxy = eviction.source;
        for (const struct held_block *held = taken; held < taken + count; held++) {
            if (!(held->block.flags & BLOCK_HAS_GUARD_PAGE) && poison_is_reliable(proxy))
                heap_damage_check_poison(held);
            release_memory(proxy, &held->block);
            held_block_release_owner(held);
        }
    }
}

void heap_checks_drain(const struct object *proxy)
{
    /* The system heap's blocks are held as object_nobody's. */
    if (proxy->allocator || proxy == object_nobody)
        evict(eviction_of_all(proxy));
}

void *heap_checks_allocate_bare(struct object *proxy, const struct request *request,
                                bool was_refused)
{
    /* An allocator that is only full because of the checks must not make the program fail. */
    if (was_refused && running.command != COMMAND_NONE && proxy->allocator)
        heap_checks_drain(proxy);
    return heap_allocate(proxy, request);
}

/*
 * An application's allocator may be called only inside a command, must get everything back before
 * its object goes, and may reclaim COMMAND blocks when the command returns.
 */
static ALWAYS_INLINE bool may_hold_back(const struct object *proxy, const struct block *block)
{
    return !proxy->allocator ||
           (running.command != COMMAND_NONE && object_state(proxy) == OBJECT_ALIVE &&
            block->scope != VK_SYSTEM_ALLOCATION_SCOPE_COMMAND && poison_is_reliable(proxy));
}

void heap_checks_free(const struct callback *call, struct object *proxy, const struct block *block,
                      stack_id freed_at)
{
    heap_damage_check_redzone(call, block);
    const enum quarantine_adding outcome =
        block->flags & (BLOCK_HAS_REDZONE | BLOCK_HAS_GUARD_PAGE) && may_hold_back(proxy, block)
            ? quarantine_add(proxy, block, freed_at)
            : QUARANTINE_NOT_ADDED;
    if (unlikely(outcome == QUARANTINE_NOT_ADDED))
        release_memory(proxy, block);
    else if (unlikely(outcome == QUARANTINE_MAY_BE_OVERFULL))
        evict(eviction_of_excess(proxy));
}

/* Through pfnReallocation, so that the application's is still put to the test. */
static struct checked_memory reallocate_in_application(const struct object *proxy,
                                                       const struct block *old,
                                                       const struct request *request)
{
    size_t old_size = old->size + redzone_size_of(old);
    struct request padded = *request;
    bool has_redzone = redzone_add(proxy, &padded);

    struct reallocation result = contract_reallocate(proxy, old->address, old_size, &padded);
    if (!result.address && !result.damaged_original && has_redzone) {
        has_redzone = false;
        result = contract_reallocate(proxy, old->address, old_size, request);
    }
    if (!result.address)
        return (struct checked_memory){NULL, result.damaged_original ? BLOCK_DISOWNED : 0};
    return (struct checked_memory){result.address, has_redzone ? BLOCK_HAS_REDZONE : 0};
}

struct checked_memory heap_checks_reallocate(const struct callback *call, struct object *proxy,
                                             const struct block *old, const struct request *request,
                                             stack_id freed_at)
{
    if (proxy->allocator) {
        heap_damage_check_redzone(call, old);
        return reallocate_in_application(proxy, old, request);
    }
    if (!options.heap_checks)
        return (struct checked_memory){heap_reallocate(proxy, old->address, request), 0};

    /* It always moves, so that a pointer into the old block shows as a use after free. */
    struct checked_memory memory = heap_checks_allocate(proxy, request);
    if (memory.address) {
        memcpy(memory.address, old->address, old->size < request->size ? old->size : request->size);
        heap_checks_free(call, proxy, old, freed_at);
    }
    return memory;
}
