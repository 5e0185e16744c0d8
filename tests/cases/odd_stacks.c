/* Buffers that are made, and leaked, on stacks that are hard to walk. */
#include <alloca.h>
#include <signal.h>

#include "support/objects.h"

#define FRAME __attribute__((noinline, used)) static

static struct app app;

/* Counted after each call, so that none is a tail call. */
static volatile int returns;

FRAME void leak_buffer(void)
{
    object_create(&app, "VkBuffer", NULL);
    returns++;
}

FRAME void through_alloca(void)
{
    volatile char *room = alloca((size_t)returns + 1000);
    room[0] = 1;
    leak_buffer();
    returns++;
}

FRAME void through_realigned_frame(void)
{
    _Alignas(256) volatile char aligned = 1;
    volatile char *room = alloca((size_t)returns + 1000);
    room[0] = aligned;
    leak_buffer();
    returns++;
}

FRAME void through_large_frame(void)
{
    volatile char room[600 * 1024];
    room[returns] = 1;
    leak_buffer();
    returns += room[0];
}

FRAME void through_recursion(void) /* NOLINT(misc-no-recursion) */
{
    static int depth;
    if (++depth < 2000)
        through_recursion();
    else
        leak_buffer();
    depth--;
    returns++;
}

FRAME void leak_on_signal(int signal_number)
{
    leak_buffer();
    returns++;
}

FRAME void through_signal(void)
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = leak_on_signal}, NULL);
    raise(SIGUSR1);
    returns++;
}

FRAME void through_fiber(void)
{
    on_fiber(through_alloca);
}

/* through= names one of the functions above. It runs twice, since a walk may be cached. */
CASE(odd_stack)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } ways[] = {
        {"alloca", through_alloca},           {"realigned_frame", through_realigned_frame},
        {"large_frame", through_large_frame}, {"recursion", through_recursion},
        {"signal", through_signal},           {"fiber", through_fiber},
    };
    app_init(&app);
    for (size_t i = 0; i < 2 * COUNT_OF(ways); i++) {
        if (option_is("through", ways[i / 2].name))
            ways[i / 2].run();
    }
    app_finish(&app);
}

static void *leak_two_buffers(void *unused)
{
    for (volatile int i = 0; i < 2; i++)
        object_create(&app, "VkBuffer", NULL);
    return unused;
}

CASE(leak_on_a_new_thread)
{
    app_init(&app);
    on_new_thread(leak_two_buffers, NULL);
    app_finish(&app);
}
