/*
 * Which command the calling thread is in. Every wrapper runs
 *
 *     struct frame outer;
 *     frame_enter(&outer, command, root);
 *     ...
 *     frame_leave(&outer, result);
 *
 * The frame is thread-local, and `outer` is written only when commands nest. Nothing points into
 * the stack, so an exception or a longjmp through a wrapper leaves nothing dangling.
 */
#pragma once

#include "track/object.h"
#include "track/thread.h"

/* Values of frame.command outside any command. */
#define FRAME_IDLE 0xfffeU
#define FRAME_NEVER_ENTERED 0xffffU

/* For a command that returns no VkResult. */
#define NO_RESULT VK_RESULT_MAX_ENUM

/* Between commands, everything after `root` is 0. Who leaves more in it sets `needs_finish`. */
struct frame {
    uint16_t command;
    struct object *root; /* the device or instance that the command is called on */

    bool needs_finish;
    bool is_nested;
    bool has_cache;
    bool injected_failure;
    /* Where an allocation first failed. */
    stack_id failed_at;
    /* Where this command's part of thread.command_blocks starts. */
    uint32_t first_command_block;
    /* The object that the command creates, destroys or works on. */
    struct object *subject;
    /* In a destroy: the proxy for the callbacks that it was given, if they are other ones. */
    struct object *stand_in;
    struct deferral *deferral;
    /* While one of the application's callbacks runs: how deep the stack was when it was called. */
    const void *callback_depth;
};

extern HIDDEN THREAD_LOCAL struct frame frame;

/* While set, it is called whenever a command returns to the application, on any thread. */
extern HIDDEN void (*_Atomic frame_return_hook)(void);

/* Saves the current frame in `outer`, and starts a blank one inside it. */
void frame_nest(struct frame *outer, enum command command);

COLD void frame_enter_unusually(struct frame *outer, enum command command);
void frame_finish(const struct frame *outer, VkResult result);

static ALWAYS_INLINE void frame_enter(struct frame *outer, enum command command,
                                      struct object *root)
{
    if (unlikely(frame.command != FRAME_IDLE))
        frame_enter_unusually(outer, command);
    frame.command = (uint16_t)command;
    frame.root = root;
    counter_add(&thread_self->commands, 1);
}

static ALWAYS_INLINE void frame_leave(const struct frame *outer, VkResult result)
{
    if (unlikely(frame.needs_finish ||
                 atomic_load_explicit(&frame_return_hook, memory_order_relaxed)))
        frame_finish(outer, result);
    else
        frame.command = FRAME_IDLE;
}

static inline void frame_note_cache(const void *cache)
{
    if (cache)
        frame.has_cache = frame.needs_finish = true;
}

/* Around each call of one of the application's callbacks. */
static ALWAYS_INLINE void frame_begin_callback(void)
{
    frame.callback_depth = __builtin_frame_address(0);
}

static ALWAYS_INLINE void frame_end_callback(void)
{
    frame.callback_depth = NULL;
}
