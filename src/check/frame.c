#include "check/frame.h"

#include "check/command_scope.h"
#include "check/deferral.h"
#include "check/injection.h"
#include "report/finding.h"
#include "report/log.h"

THREAD_LOCAL struct frame frame = {.command = FRAME_NEVER_ENTERED};
void (*_Atomic frame_return_hook)(void);

void frame_push(struct frame *outer)
{
    *outer = frame;
    frame = (struct frame){
        .command = FRAME_IDLE,
        .is_inside_callback = outer->is_inside_callback || outer->callback_depth,
        .first_command_block = (uint32_t)thread_self->command_blocks.length,
        .root = object_nobody,
    };
}

static void report_call_in_callback(enum command called)
{
    stack_id here = stack_capture(CALLER);
    struct finding finding = {.rule = RULE_VULKAN_CALL_IN_CALLBACK,
                              .command = called,
                              .site = here,
                              .here = "called at",
                              .here_stack = here};
    FINDING_REPORT(&finding, "%s is called from an allocation callback, during %s.",
                   command_label(called), command_label(frame.command));
}

void frame_suspend(struct frame *outer, enum command command)
{
    if (frame.command == FRAME_NEVER_ENTERED) {
        thread_attach();
        if (thread_self == &thread_common)
            log_out_of_memory();
        frame.command = FRAME_IDLE;
    }

    /* A callback that was left by an exception or a longjmp is no longer above this call. */
    if ((uintptr_t)__builtin_frame_address(0) >= (uintptr_t)frame.callback_depth)
        frame.callback_depth = NULL;
    if (frame.callback_depth)
        report_call_in_callback(command);
    frame_push(outer);
}

void frame_finish(VkResult result)
{
    if (frame.injected_failure || result == VK_ERROR_OUT_OF_HOST_MEMORY)
        injection_note_result(result);

    if (frame.deferral) {
        deferral_leave(result);
    } else {
        command_scope_check();
        injection_check_result(frame.failed_at, result);
    }

    frame = (struct frame){.command = FRAME_IDLE,
                           .is_inside_callback = frame.is_inside_callback,
                           .first_command_block = frame.first_command_block};

    void (*hook)(void) = frame_return_hook;
    if (hook && !frame.is_inside_callback)
        hook();
}
