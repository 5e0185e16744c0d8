#include "check/heap_checks.h"

#include "check/contract.h"
#include "check/guard_pages.h"
#include "check/heap.h"
#include "check/poison.h"
#include "check/quarantine.h"

#define LEAST_REDZONE 32U

/* A multiple of the alignment, since some allocators insist on sizes that are. */
static size_t redzone_size(size_t alignment)
{
    return alignment > LEAST_REDZONE ? alignment : LEAST_REDZONE;
}

/* The bytes behind the block that are the layer's to watch. */
static size_t tail_size(const struct block *block)
{
    if (block->flags & BLOCK_HAS_GUARD_PAGE)
        return guard_pages_slack(block);
    return block->flags & BLOCK_HAS_REDZONE ? redzone_size(block_alignment(block)) : 0;
}

/* Returns false where a redzone would change what the request means. */
static bool add_redzone(const struct object *proxy, struct request *request)
{
    bool may_get_null = request->size == 0 && proxy->allocator;
    return options.heap_checks && !may_get_null &&
           !__builtin_add_overflow(request->size, redzone_size(request->alignment), &request->size);
}

struct checked_memory heap_checks_allocate(struct object *proxy, const struct request *request)
{
    void *address = NULL;
    if (options.heap_checks == HEAP_CHECKS_GUARD_PAGES && !proxy->allocator &&
        (address = guard_pages_allocate(request)))
        return (struct checked_memory){address, BLOCK_HAS_GUARD_PAGE};

    struct request padded = *request;
    if (add_redzone(proxy, &padded) && (address = heap_allocate(proxy, &padded)))
        return (struct checked_memory){address, BLOCK_HAS_REDZONE};

    /* An allocator that is only full because of the checks must not make the program fail. */
    if (padded.size != request->size && frame.command != COMMAND_NONE && proxy->allocator)
        quarantine_drain(proxy);
    return (struct checked_memory){heap_allocate(proxy, request), 0};
}

void heap_checks_prepare(const struct block *block, size_t kept)
{
    if (!poison_is_reliable(object_at(block->proxy)))
        return;
    char *bytes = block->address;
    if (kept < block->size)
        memset(bytes + kept, POISON_FRESH, block->size - kept);
    memset(bytes + block->size, POISON_REDZONE, tail_size(block));
}

void heap_checks_verify(const struct callback *call, const struct block *block)
{
    size_t tail = poison_is_reliable(object_at(block->proxy)) ? tail_size(block) : 0;
    size_t damage = poison_find_damage((char *)block->address + block->size, tail, POISON_REDZONE);
    if (damage == tail)
        return;

    struct finding finding = callback_finding(call, RULE_HEAP_OVERFLOW, block);
    finding.here = "found when released at";
    FINDING_REPORT(&finding, "The block of %zu bytes at %p, from %s, was written at offset %zu.",
                   (size_t)block->size, block->address, command_label(block->command),
                   block->size + damage);
}

/*
 * An application's allocator may be called only inside a command, must get everything back before
 * its object goes, and may reclaim COMMAND blocks when the command returns.
 */
static bool may_hold_back(const struct object *proxy, const struct block *block)
{
    return !proxy->allocator ||
           (frame.command != COMMAND_NONE && object_state(proxy) == OBJECT_ALIVE &&
            block->scope != VK_SYSTEM_ALLOCATION_SCOPE_COMMAND && poison_is_reliable(proxy));
}

void heap_checks_free(const struct callback *call, struct object *proxy, const struct block *block,
                      stack_id freed_at)
{
    heap_checks_verify(call, block);
    if ((block->flags & (BLOCK_HAS_REDZONE | BLOCK_HAS_GUARD_PAGE)) && may_hold_back(proxy, block))
        quarantine_add(proxy, block, freed_at);
    else
        heap_free(proxy, block->address);
}

/* Through pfnReallocation, so that the application's is still put to the test. */
static struct checked_memory reallocate_in_application(const struct object *proxy,
                                                       const struct block *old,
                                                       const struct request *request)
{
    size_t old_size = old->size + tail_size(old);
    struct request padded = *request;
    bool has_redzone = add_redzone(proxy, &padded);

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
        heap_checks_verify(call, old);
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
