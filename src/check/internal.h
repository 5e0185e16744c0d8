/* The notifications of internal (executable) memory, and internal-unbalanced. */
#pragma once

#include "check/callback.h"

/* Checks, counts and forwards one notification. */
void internal_notify(const struct callback *call, bool is_allocation, size_t size,
                     VkInternalAllocationType type, VkSystemAllocationScope scope);

/* Once the instance has gone. What remains is reported only if it is `expected_to_balance`. */
void internal_close(const struct object *instance, bool expected_to_balance);
