/* Allocations that fail: on purpose (oom_at, oom_site), and what the command makes of any. */
#pragma once

#include "check/request.h"

void injection_init(const struct settings *settings);

/* Whether to fail this request. The report says so before the driver learns of it. */
bool injection_fails(const struct callback *call, const struct request *request);

/* As the command returns in which the first failure was injected, or any that is out of memory. */
void injection_note_result(VkResult result);

/* oom-misreported. `failed_at` is 0 if no allocation failed in the command. */
void injection_check_result(stack_id failed_at, VkResult result);
