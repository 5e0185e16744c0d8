/* The process and thread that the layer finds itself in. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

uint32_t process_id(void);
uint32_t process_thread_id(void);

/* The executable's path, or failing that its name. Borrowed. */
const char *process_program(void);

uint64_t process_clock_ns(void);

/* A number that no other process is likely to draw. */
uint64_t process_nonce(void);

/* Stops the debugger. Returns false, having done nothing, where that would kill the process. */
bool process_break(void);

struct process_hooks {
    void (*before_fork)(void);
    void (*in_parent)(void);
    void (*in_child)(void);
    /* Runs after every other exit handler and destructor. Returns the status to exit with. */
    int (*at_exit)(int status);
};

/* At most once. `hooks` must stay valid. */
void process_set_hooks(const struct process_hooks *hooks);

/* Calls `function(value)` when this thread ends. Every caller must pass the same function. */
bool process_at_thread_exit(void (*function)(void *), void *value);

/* The stack that the calling thread was started with. Slow, and empty if it cannot be told. */
struct stack_extent {
    uintptr_t start;
    uintptr_t end;
};
struct stack_extent process_stack_extent(void);

/*
 * Calls `function(context)` with a megabyte of stack to spare, on another thread if this one has
 * less, and not at all if that is not to be had.
 */
void process_call_with_deep_stack(void *(*function)(void *), void *context);

/* The layer's file operations must neither change errno nor let a thread be cancelled. */
struct process_manners {
    int saved_errno;
    int cancel_state;
};
struct process_manners process_manners_begin(void);
void process_manners_end(struct process_manners manners);
