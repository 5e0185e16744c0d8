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
        .is_inside_callback = outer->is_inside_callback || outer->above_callback,
        .first_command_block = (uint32_t)thread_self->command_blocks.length,
        .root = object_nobody,
    };
}

static bool stack_has_address(const struct stack *stack, const void *address)
{
    for (uint32_t i = 0; i < stack->depth; i++) {
        if (stack->frames[i].address == address)
            return true;
    }
    return false;
}

static void check_call_in_callback(enum command called)
{
    /* A callback that was left by an exception or a longjmp is no longer above this call. */
    stack_id here = stack_capture(CALLER);
    if (!stack_has_address(stack_at(here), frame.above_callback)) {
        frame_end_callback();
        return;
    }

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

    if (frame.above_callback)
        check_call_in_callback(command);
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
