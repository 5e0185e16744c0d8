/* There is nothing like preloading here, and each DLL may have a malloc of its own. */
#include "os/companion.h"

enum companion_state companion_set_heap_hooks(const struct companion_heap_hooks *hooks)
{
    (void)hooks;
    return COMPANION_UNSUPPORTED;
}

void companion_set_loader_hooks(const struct companion_loader_hooks *hooks)
{
    (void)hooks;
}

void companion_watch_thread(const uint16_t *command)
{
    (void)command;
}

void companion_mark(const void *address)
{
    (void)address;
}

void companion_unmark(const void *address)
{
    (void)address;
}

void companion_prefetch_mark(const void *address)
{
    (void)address;
}
