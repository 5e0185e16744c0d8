#include "check/contract.h"

#include <string.h>

#include "check/heap.h"
#include "os/pages.h"
#include "report/log.h"

static const char *callback_name(const struct request *request)
{
    return request->by_reallocation ? "pfnReallocation" : "pfnAllocation";
}

struct finding contract_finding(enum rule rule, const struct object *proxy,
                                const struct request *request)
{
    const VkAllocationCallbacks *functions = &proxy->allocator->functions;
    stack_id function =
        stack_of_function(request->by_reallocation ? (void (*)(void))functions->pfnReallocation
                                                   : (void (*)(void))functions->pfnAllocation);
    return (struct finding){.rule = rule,
                            .command = frame.command,
                            .object = proxy,
                            .site = function,
                            .callback = function,
                            .here = "called at"};
}

void contract_report_misaligned(const struct object *proxy, const struct request *request,
                                const void *address)
{
    /* The system heap is the C library's, or whatever replaces it, and is not ours to judge. */
    if (!proxy->allocator)
        return;
    struct finding finding = contract_finding(RULE_MISALIGNED_RESULT, proxy, request);
    if (request->by_reallocation)
        finding.fix = "POSIX realloc does not keep an alignment. Allocate an aligned block, copy, "
                      "and free the original.";
    FINDING_REPORT(&finding, "%s returned %p for %zu bytes with alignment %zu.",
                   callback_name(request), address, request->size, request->alignment);
}

void contract_report_overlap(const struct object *proxy, const struct request *request,
                             const void *address, const struct block *live)
{
    proxy->allocator->overlaps = true;
    struct finding finding = contract_finding(RULE_OVERLAPPING_RESULT, proxy, request);
    finding.allocated_at = live->allocated_at;
    FINDING_REPORT(
        &finding, "%s returned %p for %zu bytes, which overlaps the live block of %zu bytes at %p.",
        callback_name(request), address, request->size, (size_t)live->size, live->address);
}

static size_t first_difference(const unsigned char *a, const unsigned char *b, size_t length)
{
    if (memcmp(a, b, length) == 0)
        return length;
    size_t offset = 0;
    while (offset < length && a[offset] == b[offset])
        offset++;
    return offset;
}

static void check_contents(const struct object *proxy, const struct request *request, void *address,
                           const void *copy, size_t kept, size_t original_size)
{
    size_t offset = first_difference(address, copy, kept);
    if (offset == kept)
        return;

    struct finding finding = contract_finding(RULE_REALLOC_LOST_CONTENTS, proxy, request);
    if (offset == kept - 1)
        finding.fix = "the copy is one byte short. Copy min(old size, new size) bytes.";
    FINDING_REPORT(&finding,
                   "pfnReallocation from %zu to %zu bytes must keep the first %zu, but the byte at "
                   "offset %zu changed.",
                   original_size, request->size, kept, offset);
    memcpy(address, copy, kept);
}

static bool check_original_survived(const struct object *proxy, const struct request *request,
                                    const void *original, const void *copy, size_t size)
{
    bool is_mapped = pages_are_mapped(original, size);
    size_t offset = is_mapped ? first_difference(original, copy, size) : 0;
    if (offset == size)
        return true;

    struct finding finding = contract_finding(RULE_REALLOC_FAILURE_DAMAGED, proxy, request);
    FINDING_REPORT(&finding,
                   "pfnReallocation from %zu to %zu bytes failed, and the original at %p is %s "
                   "from offset %zu.",
                   size, request->size, original, is_mapped ? "changed" : "unmapped", offset);
    return false;
}

struct reallocation contract_reallocate(const struct object *proxy, void *original,
                                        size_t original_size, const struct request *request)
{
    /* Where blocks overlap, their contents change for other reasons. */
    bool is_checked = original_size > 0 && !proxy->allocator->overlaps;
    void *copy = is_checked ? malloc(original_size) : NULL;
    if (copy)
        memcpy(copy, original, original_size);
    else if (is_checked)
        log_out_of_memory();

    struct reallocation result = {.address = heap_reallocate(proxy, original, request)};
    size_t kept = original_size < request->size ? original_size : request->size;
    if (copy && result.address)
        check_contents(proxy, request, result.address, copy, kept, original_size);
    else if (copy)
        result.damaged_original =
            !check_original_survived(proxy, request, original, copy, original_size);
    free(copy);
    return result;
}

void *contract_reallocate_to_zero(const struct object *proxy, void *original,
                                  const struct request *request)
{
    void *address = heap_reallocate(proxy, original, request);
    if (address) {
        struct finding finding = contract_finding(RULE_REALLOC_ZERO_NOT_FREE, proxy, request);
        finding.fix = "POSIX realloc may resize to 0 bytes, but Vulkan's reallocation must free: "
                      "when size is 0, free pOriginal and return NULL.";
        FINDING_REPORT(&finding, "pfnReallocation of %p to size 0 returned the block %p.", original,
                       address);
    }
    return address;
}
