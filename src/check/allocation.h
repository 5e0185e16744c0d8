/* Any allocation, reallocation or free, with every check: check, forward, check, record. */
#pragma once

#include "check/request.h"

void *allocation_allocate(const struct callback *call, struct request *request);
void *allocation_reallocate(const struct callback *call, void *original, struct request *request);
void allocation_free(const struct callback *call, void *address);

/* The second half of allocation_allocate, for when the short path cannot record `address`. */
void *allocation_record_ordinary(struct object *proxy, size_t size, size_t alignment, void *address,
                                 const struct caller *caller);
