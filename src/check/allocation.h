/* Any allocation, reallocation or free, with every check: check, forward, check, record. */
#pragma once

#include "check/heap_checks.h"

void *allocation_allocate(const struct callback *call, struct request *request);
void *allocation_reallocate(const struct callback *call, void *original, struct request *request);
void allocation_free(const struct callback *call, void *address);

/* The second half of allocation_allocate, once the allocator has answered. */
void *allocation_record(const struct callback *call, const struct request *request,
                        struct checked_memory memory);
