/*
 * The companion library, which is preloaded into the program and tells the layer of its calls of
 * malloc and mmap, and of the loader's commands before the loader sees them. A system that has no
 * such library answers COMPANION_UNSUPPORTED, and the other functions are then never called.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "os/unwind.h"

enum companion_state {
    COMPANION_READY,
    COMPANION_MISSING,
    COMPANION_UNSUPPORTED,
    /* It is from another build, or another copy of the layer has it. */
    COMPANION_TAKEN,
    COMPANION_BESIDE_SANITIZER,
    /* A definition of malloc comes before the library's. */
    COMPANION_BYPASSED,
};

/* A thread's calls are passed on while the number that it is watched by is less than this. */
#define COMPANION_IDLE 0xfffeU

/*
 * What a hook itself allocates does not come back to the hooks. Nor do the calls that the layer,
 * the dynamic linker and the allocator make directly. The last error is kept.
 */
struct companion_heap_hooks {
    /* On a watched thread, and for every call that a layer or the loader makes directly. */
    void (*allocated)(void *address, size_t size, const struct caller *caller);
    void (*mapped)(void *start, size_t bytes, const struct caller *caller);

    /* For each marked address, and some others. Returns whether the heap is to get the block. */
    bool (*freeing)(void *address, const struct caller *caller);

    /* Must call `next`. `caller` is NULL if the result is not to be recorded. */
    void *(*reallocate)(void *original, size_t size, const struct caller *caller,
                        void *(*next)(void *, size_t));

    /* For every range. Returns whether any of it had been recorded. */
    bool (*unmapping)(void *start, size_t bytes);

    /* Whether the thread that `caller` starts is the implementation's. It then begins with this. */
    bool (*starts_own_thread)(const struct caller *caller);
    void (*own_thread_begins)(void);
};

/*
 * The loader's commands in which it keeps the application's callbacks. Each hook must call `next`,
 * which has the command's own type. The arguments are the command's, and a result is a VkResult.
 */
struct companion_loader_hooks {
    int (*create_instance)(void (*next)(void), const void *create_info, const void *allocator,
                           void *instance, const struct caller *caller);
    void (*destroy_instance)(void (*next)(void), void *instance, const void *allocator,
                             const struct caller *caller);
    int (*create_device)(void (*next)(void), void *physical_device, const void *create_info,
                         const void *allocator, void *device, const struct caller *caller);
    void (*destroy_device)(void (*next)(void), void *device, const void *allocator,
                           const struct caller *caller);
};

/* The hooks must stay valid. The first is called as soon as the layer is loaded. */
void companion_set_loader_hooks(const struct companion_loader_hooks *hooks);
enum companion_state companion_set_heap_hooks(const struct companion_heap_hooks *hooks);

/* `command` is a variable of the calling thread's, or a constant. */
void companion_watch_thread(const uint16_t *command);

/* Marks are counted, so each call of the first needs one of the second. */
void companion_mark(const void *address);
void companion_unmark(const void *address);

/* For an address that is soon to be given to free, which looks for its mark. */
void companion_prefetch_mark(const void *address);
