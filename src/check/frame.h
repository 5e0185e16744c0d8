/*
 * Which command the calling thread is in. Every wrapper runs
 *
 *     if (!frame_is_idle())
 *         (frame_suspend, this wrapper again, frame_resume)
 *     frame_enter(command, root);
 *     ...
 *     frame_leave(result);
 *
 * so that the common path calls nothing but the next layer, and saves no argument. The frame is
 * thread-local and nothing points into the stack, so an exception or a longjmp through a wrapper
 * leaves nothing dangling.
 */
#pragma once

#include "track/object.h"
#include "track/thread.h"

/* Values of frame.command outside any command. */
#define FRAME_IDLE 0xfffeU
#define FRAME_NEVER_ENTERED 0xffffU

/* For a command that returns no VkResult. */
#define NO_RESULT VK_RESULT_MAX_ENUM

struct frame {
    uint16_t command;
    /* These two describe the suspended frames, if there are any. */
    bool is_inside_callback;
    uint32_t first_command_block; /* where this one's part of thread.command_blocks starts */
    struct object *root;          /* the device or instance that the command is called on */

    /* Between commands the rest is 0. Who leaves anything in it sets `needs_finish`. */
    bool needs_finish;
    bool has_cache;
    bool injected_failure;
    /* Where an allocation first failed. */
    stack_id failed_at;
    /* Where a destroy was called, if its handle has no record. */
    stack_id unknown_handle_at;
    /* The object that the command creates, destroys or works on. */
    struct object *subject;
    /* In a destroy: the proxy for the callbacks that it was given, if they are other ones. */
    struct object *stand_in;
    struct deferral *deferral;
    /* While one of the application's callbacks runs: a return address that lies above it. */
    const void *above_callback;
};

extern HIDDEN THREAD_LOCAL struct frame frame;

/* While set, it is called whenever a command returns to the application, on any thread. */
extern HIDDEN void (*_Atomic frame_return_hook)(void);

static ALWAYS_INLINE bool frame_is_idle(void)
{
    return frame.command == FRAME_IDLE;
}

/* Sets the current frame aside in `outer`, and leaves an idle one. */
void frame_push(struct frame *outer);

/* The same before a command, which may be the thread's first or be called from a callback. */
void frame_suspend(struct frame *outer, enum command command);

static inline void frame_resume(const struct frame *outer)
{
    frame = *outer;
}

void frame_finish(VkResult result);

static ALWAYS_INLINE void frame_enter(enum command command, struct object *root)
{
    frame.command = (uint16_t)command;
    frame.root = root;
    counter_add(&thread_self->commands, 1);
}

static ALWAYS_INLINE void frame_leave(VkResult result)
{
    if (unlikely(frame.needs_finish || result == VK_ERROR_OUT_OF_HOST_MEMORY ||
                 atomic_load_explicit(&frame_return_hook, memory_order_relaxed)))
        frame_finish(result);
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
    frame.above_callback = __builtin_return_address(0);
}

static ALWAYS_INLINE void frame_end_callback(void)
{
    frame.above_callback = NULL;
}
