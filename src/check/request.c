#include "check/request.h"

VkSystemAllocationScope request_check_scope(const struct callback *call,
                                            VkSystemAllocationScope scope)
{
    if ((unsigned)scope < SCOPE_COUNT)
        return scope;
    struct finding finding = callback_finding(call, RULE_INVALID_ENUM, NULL);
    FINDING_REPORT(&finding, "%s got the scope %d in %s, which is no VkSystemAllocationScope.",
                   call->name, (int)scope, command_label(frame.command));
    return VK_SYSTEM_ALLOCATION_SCOPE_OBJECT;
}

static size_t check_alignment(const struct callback *call, size_t alignment)
{
    size_t valid = 1;
    while (valid < alignment && valid <= SIZE_MAX / 2)
        valid *= 2;
    if (valid != alignment) {
        struct finding finding = callback_finding(call, RULE_INVALID_ALIGNMENT, NULL);
        FINDING_REPORT(&finding, "%s got the alignment %zu in %s, which is no power of two.",
                       call->name, alignment, command_label(frame.command));
    }
    return valid;
}

/* A shader module may be given a validation cache in its pNext chain. */
static bool command_involves_cache(void)
{
    return frame.has_cache || type_has(command_table[frame.command].type, TYPE_CACHE) ||
           frame.command == COMMAND_vkCreateShaderModule;
}

static void check_scope_is_possible(const struct callback *call, const struct request *request)
{
    const char *missing = NULL;
    if (frame.command == COMMAND_NONE)
        return;
    if (request->scope == VK_SYSTEM_ALLOCATION_SCOPE_CACHE && !command_involves_cache() &&
        !type_has(call->proxy->type, TYPE_CACHE))
        missing = "cache";
    if (request->scope == VK_SYSTEM_ALLOCATION_SCOPE_DEVICE &&
        command_has(frame.command, COMMAND_WITHOUT_DEVICE) &&
        object_root(call->proxy)->type != OBJECT_VkDevice)
        missing = "device";
    if (!missing)
        return;

    struct finding finding = callback_finding(call, RULE_SCOPE_MISMATCH, NULL);
    FINDING_REPORT(&finding, "%s asks for %s of %s scope, but no %s is involved.",
                   command_label(frame.command), readable_size(request->size).text,
                   scope_name(request->scope), missing);
}

void request_check_unusual(const struct callback *call, struct request *request)
{
    request->alignment = check_alignment(call, request->alignment);
    request->scope = request_check_scope(call, request->scope);
    check_scope_is_possible(call, request);

    if (request->size == 0 && policy_records(&options.policy, RULE_ZERO_SIZE, SEVERITY_INFO)) {
        struct finding finding = callback_finding(call, RULE_ZERO_SIZE, NULL);
        FINDING_REPORT(&finding, "%s asks %s for 0 bytes.", command_label(frame.command),
                       call->name);
    }
}

struct object *request_owner_under_root(struct object *proxy, VkSystemAllocationScope scope)
{
    /* A late call through another instance's proxy, or a gone one, has nothing to do with this. */
    if (object_instance(proxy) != object_instance(frame.root))
        return proxy;
    if (scope == VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE)
        return object_instance(proxy);

    struct object *subject = frame.subject;
    if (subject &&
        (scope != VK_SYSTEM_ALLOCATION_SCOPE_CACHE || type_has(subject->type, TYPE_CACHE)))
        return object_leader(subject);
    return proxy->type == OBJECT_VkInstance ? frame.root : proxy;
}

static bool is_listed(const struct block *block)
{
    if (frame.command == COMMAND_NONE)
        return true;
    if (block->scope == VK_SYSTEM_ALLOCATION_SCOPE_CACHE)
        return command_involves_cache();
    if (block->scope != VK_SYSTEM_ALLOCATION_SCOPE_OBJECT)
        return true;
    return command_table[frame.command].type == block->type;
}

void request_check_letter_of_allocation(const struct callback *call, const struct block *block)
{
    const struct object *owner = object_at(block->owner);
    if (owner != call->proxy && (owner->flags & OBJECT_PROXIED) &&
        block->scope != VK_SYSTEM_ALLOCATION_SCOPE_INSTANCE &&
        (block->scope != VK_SYSTEM_ALLOCATION_SCOPE_DEVICE || owner->type == OBJECT_VkDevice)) {
        struct finding finding = callback_finding(call, RULE_LESS_SPECIFIC_ALLOCATOR, block);
        FINDING_REPORT(&finding, "%s takes %s from the allocator of %s, though %s has its own.",
                       command_label(frame.command), readable_size(block->size).text,
                       object_label(call->proxy).text, object_label(owner).text);
    }

    bool root_takes_object_scope =
        block->scope == VK_SYSTEM_ALLOCATION_SCOPE_OBJECT && type_has(block->type, TYPE_ROOT);
    /* CACHE scope with no cache has drawn a scope-mismatch already. */
    bool was_mismatch = block->scope == VK_SYSTEM_ALLOCATION_SCOPE_CACHE &&
                        !type_has(call->proxy->type, TYPE_CACHE);
    if (root_takes_object_scope || (!is_listed(block) && !was_mismatch)) {
        struct finding finding = callback_finding(call, RULE_UNLISTED_COMMAND, block);
        FINDING_REPORT(&finding, "%s takes %s of %s scope for %s, which the spec does not list.",
                       command_label(frame.command), readable_size(block->size).text,
                       scope_name(block->scope), object_label(owner).text);
    }
}

void request_check_letter_of_free(const struct callback *call, const struct block *block)
{
    /* A root's blocks were judged when they were made. */
    if (is_listed(block) || type_has(block->type, TYPE_ROOT))
        return;
    struct finding finding = callback_finding(call, RULE_UNLISTED_COMMAND, block);
    FINDING_REPORT(&finding, "%s frees %s of %s scope of %s, which the spec does not list.",
                   command_label(frame.command), readable_size(block->size).text,
                   scope_name(block->scope), object_label(finding.object).text);
}
