#include "os/companion.h"

#include "os/linux/companion_interface.h"

/* Its address is NULL unless the library has been preloaded. */
extern const struct companion_interface allocsan_companion
    __attribute__((weak, visibility("default")));

static bool is_usable(void)
{
    return &allocsan_companion && allocsan_companion.version == COMPANION_INTERFACE_VERSION;
}

void companion_set_loader_hooks(const struct companion_loader_hooks *hooks)
{
    if (is_usable())
        allocsan_companion.set_loader_hooks(hooks);
}

enum companion_state companion_set_heap_hooks(const struct companion_heap_hooks *hooks)
{
    if (is_usable())
        return allocsan_companion.set_heap_hooks(hooks);
    return &allocsan_companion ? COMPANION_TAKEN : COMPANION_MISSING;
}

void companion_watch_thread(const uint16_t *command)
{
    allocsan_companion.watch_thread(command);
}

/* The heap orders a block's marking before its free, so these need no order of their own. */
void companion_mark(const void *address)
{
    atomic_fetch_add_explicit(&allocsan_companion.marks[companion_mark_index(address)], 1,
                              memory_order_relaxed);
}

void companion_unmark(const void *address)
{
    atomic_fetch_sub_explicit(&allocsan_companion.marks[companion_mark_index(address)], 1,
                              memory_order_relaxed);
}

void companion_prefetch_mark(const void *address)
{
    PREFETCH(&allocsan_companion.marks[companion_mark_index(address)]);
}
