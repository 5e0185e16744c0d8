/*
 * Deferred commands. Whoever joins the operation carries on the command's frame, and its handles,
 * its COMMAND blocks and its result are due only at completion.
 */
#pragma once

#include "check/frame.h"

/* In a command that may be deferred. `operation` may be null. */
void deferral_begin(VkDeferredOperationKHR operation);

/* Steals `object`. Returns false if the current command has no deferral. */
bool deferral_await_handles(struct object *object, const void *handles, uint32_t count);

/* In a command on `operation`. Returns whether it has unfinished work, which the frame now is. */
bool deferral_resume(VkDeferredOperationKHR operation);

/* After a resume: what vkGetDeferredOperationResultKHR says. */
void deferral_note_result(VkResult result);

/* When `operation` is destroyed or used again: whatever it has not finished goes unchecked. */
void deferral_abandon(VkDeferredOperationKHR operation);

/* From frame_finish. */
void deferral_leave(VkResult result);
