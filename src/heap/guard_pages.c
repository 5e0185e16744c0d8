#include "heap/guard_pages.h"

#include "base/bits.h"
#include "os/pages.h"
#include "os/sanitizers.h"
#include "report/log.h"
#include "settings/options.h"
#include "track/running.h"

static size_t block_limit;
static atomic_size_t block_count;

static char *guard_of(const struct block *block)
{
    return (char *)block->address + block->size + guard_pages_slack(block);
}

static size_t data_size(size_t size)
{
    return round_up(size, pages_size());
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

    if (block_may_be_freed_unseen(&(struct block){.command = running.command}))
        return fall_back(&explained_loader, "blocks that the loader may free behind the layer");
    if (request->alignment > pages_size())
        return fall_back(&explained_alignment, "blocks aligned to more than a page");
    if (request->size > SIZE_MAX / 2)
        return NULL;

    size_t size = data_size(request->size);
    char *start = ++block_count <= block_limit ? pages_map(size + pages_size()) : NULL;
    if (start && pages_forbid(start + size, pages_size())) {
        /* The block may hold the driver's only pointer to something from malloc. */
        sanitizers_scan_for_pointers(start, size);
        return start + size - round_up(request->size, request->alignment);
    }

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
    sanitizers_stop_scanning(guard_of(block) - data_size(block->size), data_size(block->size));
    pages_unmap(guard_of(block) - data_size(block->size), data_size(block->size) + pages_size());
    block_count--;
}

void guard_pages_init(void)
{
    /* Each block takes two mappings, and a quarter of them all is left to the program. */
    block_limit = pages_mapping_limit() / 8 * 3;
}
