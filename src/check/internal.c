#include "check/internal.h"

#include <stdlib.h>

#include "check/request.h"
#include "os/lock.h"
#include "report/log.h"
#include "track/usage.h"

/*
 * One balance for each instance. Notifications carry no address, and the spec does not tie a free
 * to the allocator or the size of any one allocation.
 */
struct account {
    struct account *next;
    const struct object *instance;
    uint64_t bytes;
    /* Of the latest allocation. */
    enum command command;
    stack_id allocated_at;
};

/* Under LOCK_INTERNAL. */
static struct account *accounts;

static struct account **link_locked(const struct object *instance)
{
    struct account **link = &accounts;
    while (*link && (*link)->instance != instance)
        link = &(*link)->next;
    return link;
}

static void credit(const struct callback *call, const struct object *instance, size_t size)
{
    stack_id here = stack_capture(call->caller);

    lock_acquire(LOCK_INTERNAL);
    struct account **link = link_locked(instance);
    if (!*link)
        *link = calloc(1, sizeof **link);
    struct account *account = *link;
    if (account)
        *account =
            (struct account){account->next, instance, account->bytes + size, frame.command, here};
    lock_release(LOCK_INTERNAL);

    if (account)
        usage_change_internal((int64_t)size, true);
    else
        log_out_of_memory();
}

static void debit(const struct callback *call, const struct object *instance, size_t size)
{
    lock_acquire(LOCK_INTERNAL);
    struct account *account = *link_locked(instance);
    uint64_t balance = account ? account->bytes : 0;
    uint64_t due = block_counted_size(size);
    uint64_t covered = due < balance ? due : balance;
    if (account)
        account->bytes -= covered;
    lock_release(LOCK_INTERNAL);

    usage_change_internal(-(int64_t)covered, false);
    if (covered == due || call->excuse || log_is_incomplete() ||
        object_state(instance) != OBJECT_ALIVE)
        return;
    struct finding finding = callback_finding(call, RULE_INTERNAL_UNBALANCED, NULL);
    FINDING_REPORT(&finding, "pfnInternalFree is told of %zu bytes in %s, but only %zu are live.",
                   size, command_label(frame.command), (size_t)balance);
}

void internal_notify(const struct callback *call, bool is_allocation, size_t size,
                     VkInternalAllocationType type, VkSystemAllocationScope scope)
{
    scope = request_check_scope(call, scope);
    if (type != VK_INTERNAL_ALLOCATION_TYPE_EXECUTABLE) {
        struct finding finding = callback_finding(call, RULE_INVALID_ENUM, NULL);
        FINDING_REPORT(&finding, "%s got the type %d in %s, which is no VkInternalAllocationType.",
                       call->name, (int)type, command_label(frame.command));
        type = VK_INTERNAL_ALLOCATION_TYPE_EXECUTABLE;
    }

    const struct object *instance =
        object_instance(call->proxy == frame.stand_in ? frame.root : call->proxy);
    if (is_allocation)
        credit(call, instance, block_counted_size(size));
    else
        debit(call, instance, size);

    const struct allocator *allocator = call->proxy->allocator;
    if (!allocator)
        return;
    PFN_vkInternalAllocationNotification notify = is_allocation
                                                      ? allocator->functions.pfnInternalAllocation
                                                      : allocator->functions.pfnInternalFree;
    if (notify) {
        frame_begin_callback();
        notify(call->proxy->user_data, size, type, scope);
        frame_end_callback();
    }
}

void internal_close(const struct object *instance, bool expected_to_balance)
{
    lock_acquire(LOCK_INTERNAL);
    struct account **link = link_locked(instance);
    struct account *account = *link;
    if (account)
        *link = account->next;
    lock_release(LOCK_INTERNAL);

    if (account && account->bytes && expected_to_balance) {
        struct finding finding = {.rule = RULE_INTERNAL_UNBALANCED,
                                  .command = account->command,
                                  .object = instance,
                                  .site = account->allocated_at,
                                  .allocated_at = account->allocated_at,
                                  .is_leak = true,
                                  .leaked_bytes = account->bytes};
        FINDING_REPORT(&finding,
                       "%s of internal memory is never reported freed by the time that %s is "
                       "gone. The latest pfnInternalAllocation was in %s.",
                       readable_size(account->bytes).text, object_label(instance).text,
                       command_label(account->command));
    }
    free(account);
}
