#include "rules/heap_damage.h"

#include "report/callback_finding.h"
#include "track/blocks.h"
#include "track/running.h"

void heap_damage_report_overflow(const struct callback *call, const struct block *block)
{
    size_t damage = poison_find_damage((char *)block->address + block->size, redzone_size_of(block),
                                       POISON_REDZONE);
    struct finding finding = callback_finding(call, RULE_HEAP_OVERFLOW, block);
    finding.here = "found when released at";
    FINDING_REPORT(&finding, "The block of %zu bytes at %p, from %s, was written at offset %zu.",
                   (size_t)block->size, block->address, command_label(block->command),
                   (size_t)block->size + damage);
}

static struct finding use_after_free(const struct held_block *held)
{
    return (struct finding){.rule = RULE_USE_AFTER_FREE,
                            .command = held->freed_in,
                            .object = held_block_owner(held),
                            .type = held->block.type,
                            .site = held->block.allocated_at,
                            .allocated_at = held->block.allocated_at,
                            .freed_at = held->freed_at};
}

void heap_damage_report_write_after_free(const struct held_block *held)
{
    const struct block *block = &held->block;
    size_t damage = poison_find_damage(block->address, block->size, POISON_FREED);
    struct finding finding = use_after_free(held);
    FINDING_REPORT(&finding,
                   "The block of %zu bytes at %p, from %s, was written at offset %zu after %s had "
                   "freed it.",
                   (size_t)block->size, block->address, command_label(block->command), damage,
                   command_label(held->freed_in));
}

struct search {
    const void *address;
    struct block block;
};

static bool find_covering(struct block *block, void *context)
{
    struct search *search = context;
    if (guard_pages_cover(block, search->address))
        search->block = *block;
    return true;
}

void heap_damage_explain_fault(const void *address, const void *instruction)
{
    struct search search = {.address = address};
    const struct block *block = &search.block;
    struct held_block held;
    struct finding finding;

    blocks_visit_all(find_covering, &search);
    if (block->address) {
        finding = (struct finding){.rule = RULE_HEAP_OVERFLOW,
                                   .object = object_at(block->owner),
                                   .allocated_at = block->allocated_at};
    } else if (quarantine_find(address, guard_pages_cover, &held)) {
        block = &held.block;
        finding = use_after_free(&held);
    } else {
        return;
    }

    finding.command = running_command_if_any();
    finding.here = "touched at";
    finding.here_stack = stack_capture_fault(instruction);
    /* The instruction may be in memcpy, and then the block's maker is the better guess. */
    const struct module *module = stack_site(finding.here_stack).module;
    finding.site =
        module && module->kind != MODULE_RUNTIME ? finding.here_stack : block->allocated_at;

    FINDING_REPORT(&finding, "%p is touched in %s: offset %td of the %s of %zu bytes from %s.",
                   address, command_label(finding.command),
                   (const char *)address - (const char *)block->address,
                   finding.rule == RULE_USE_AFTER_FREE ? "freed block" : "block",
                   (size_t)block->size, command_label(block->command));
}
