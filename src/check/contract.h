/* The rules on what the application's allocator returns. The proxies and the probe share them. */
#pragma once

#include "check/request.h"

/* A finding against the callback of `proxy`'s allocator that serves `request`. */
struct finding contract_finding(enum rule rule, const struct object *proxy,
                                const struct request *request);

COLD void contract_report_misaligned(const struct object *proxy, const struct request *request,
                                     const void *address);

static ALWAYS_INLINE void contract_check_alignment(const struct object *proxy,
                                                   const struct request *request,
                                                   const void *address)
{
    if (unlikely((uintptr_t)address & (request->alignment - 1)))
        contract_report_misaligned(proxy, request, address);
}

/* `live` is a block in use, of which only the address, the size and the stack are read. */
void contract_report_overlap(const struct object *proxy, const struct request *request,
                             const void *address, const struct block *live);

struct reallocation {
    void *address;
    /* It failed, and the allocator may have let go of the original. */
    bool damaged_original;
};

/*
 * Reallocates a block to a size above 0, through the application's allocator. It checks the
 * contents, and puts them right if the allocator has lost any.
 */
struct reallocation contract_reallocate(const struct object *proxy, void *original,
                                        size_t original_size, const struct request *request);

/* Returns what the allocator did, which should be NULL. */
void *contract_reallocate_to_zero(const struct object *proxy, void *original,
                                  const struct request *request);
