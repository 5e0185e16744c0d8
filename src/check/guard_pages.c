#include "check/guard_pages.h"

#include "base/bits.h"
#include "check/quarantine.h"
#include "os/fault.h"
#include "os/pages.h"
#include "report/log.h"

static size_t block_limit;
static atomic_size_t block_count;

static char *guard_of(const struct block *block)
{
    return (char *)block->address + round_up(block->size, block_alignment(block));
}

static size_t data_size(size_t size)
{
    return round_up(size, pages_size());
}

size_t guard_pages_slack(const struct block *block)
{
    return (size_t)(guard_of(block) - (char *)block->address) - block->size;
}

bool guard_pages_cover(const struct block *block, const void *address)
{
    uintptr_t start = (uintptr_t)guard_of(block) - data_size(block->size);
    return (block->flags & BLOCK_HAS_GUARD_PAGE) &&
           (uintptr_t)address - start < data_size(block->size) + pages_size();
}

static void *fall_back(atomic_bool *explained, const char *which)
{
    if (!atomic_exchange(explained, true) && options.logs_text)
        log_note("heap_checks: %s get redzones in place of guard pages", which);
    return NULL;
}

void *guard_pages_allocate(const struct request *request)
{
    static atomic_bool explained_loader;
    static atomic_bool explained_limit;
    static atomic_bool explained_alignment;

    if (block_may_be_freed_unseen(&(struct block){.command = frame.command}))
        return fall_back(&explained_loader, "blocks that the loader may free behind the layer");
    if (request->alignment > pages_size())
        return fall_back(&explained_alignment, "blocks aligned to more than a page");
    if (request->size > SIZE_MAX / 2)
        return NULL;

    size_t size = data_size(request->size);
    char *start = ++block_count <= block_limit ? pages_map(size + pages_size()) : NULL;
    if (start && pages_forbid(start + size, pages_size()))
        return start + size - round_up(request->size, request->alignment);

    pages_unmap(start, size + pages_size());
    block_count--;
    return fall_back(&explained_limit, "near the kernel's limit on mappings, further blocks");
}

void guard_pages_forbid(const struct block *block)
{
    pages_forbid(guard_of(block) - data_size(block->size), data_size(block->size));
}

void guard_pages_free(const struct block *block)
{
    pages_unmap(guard_of(block) - data_size(block->size), data_size(block->size) + pages_size());
    block_count--;
}

struct search {
    const void *address;
    struct block block;
};

static void find_covering(struct block *block, void *context)
{
    struct search *search = context;
    if (guard_pages_cover(block, search->address))
        search->block = *block;
}

/* Runs in a signal handler, but one that the faulting code entered with none of our locks held. */
static void explain_fault(const void *address, const void *instruction)
{
    struct search search = {.address = address};
    const struct block *block = &search.block;
    struct finding finding;

    blocks_visit_all(find_covering, &search);
    if (block->address)
        finding = (struct finding){.rule = RULE_HEAP_OVERFLOW,
                                   .object = object_at(block->owner),
                                   .allocated_at = block->allocated_at};
    else if (!quarantine_find_guarded(address, &search.block, &finding))
        return;

    finding.command = frame.command < FRAME_IDLE ? frame.command : COMMAND_NONE;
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

void guard_pages_init(void)
{
    /* Each block takes two mappings, and a quarter of them all is left to the program. */
    block_limit = pages_mapping_limit() / 8 * 3;
    fault_watch(explain_fault);
}
