#include "os/process.h"

#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/hash.h"
#include "os/lock.h"

#define DEEP_STACK_BYTES ((size_t)1 << 20)

static const struct process_hooks *installed_hooks;

uint32_t process_id(void)
{
    return (uint32_t)getpid();
}

uint32_t process_thread_id(void)
{
    return (uint32_t)gettid();
}

static char program[PATH_MAX];

static void find_program(void)
{
    if (readlink("/proc/self/exe", program, sizeof program - 1) <= 0)
        snprintf(program, sizeof program, "%s", program_invocation_name);
}

const char *process_program(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_program);
    return program;
}

uint64_t process_clock_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

uint64_t process_nonce(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t nonce = hash_stable_number(HASH_STABLE_SEED, process_id());
    nonce = hash_stable_number(nonce, (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec);
    return hash_stable_number(nonce, process_clock_ns());
}

static bool is_traced(void)
{
    static const char label[] = "TracerPid:";
    bool traced = false;
    FILE *status = fopen("/proc/self/status", "re");
    if (!status)
        return false;
    for (char line[256]; fgets(line, sizeof line, status);) {
        if (strncmp(line, label, sizeof label - 1) == 0)
            traced = strtol(line + sizeof label - 1, NULL, 10) != 0;
    }
    fclose(status);
    return traced;
}

bool process_break(void)
{
    struct sigaction action;
    bool handled = sigaction(SIGTRAP, NULL, &action) == 0 && action.sa_handler != SIG_DFL;
    return (handled || is_traced()) && raise(SIGTRAP) == 0;
}

void process_set_hooks(const struct process_hooks *hooks)
{
    installed_hooks = hooks;
    pthread_atfork(hooks->before_fork, hooks->in_parent, hooks->in_child);
}

static void run_exit_hook(int status, void *unused)
{
    (void)unused;
    int wanted = installed_hooks->at_exit(status & 0xff);
    /* glibc lets a handler call exit: it goes on with the remaining ones and the new status. */
    if (wanted != (status & 0xff))
        exit(wanted);
}

/*
 * Applications destroy their instance in static destructors, some of which run after this one.
 * A handler that is registered now runs after them all, and is told the exit status.
 */
__attribute__((destructor)) static void queue_exit_hook(void)
{
    if (installed_hooks && on_exit(run_exit_hook, NULL) != 0)
        installed_hooks->at_exit(0);
}

bool process_at_thread_exit(void (*function)(void *), void *value)
{
    static pthread_key_t key;
    static bool key_exists;

    lock_acquire(LOCK_THREADS);
    if (!key_exists)
        key_exists = pthread_key_create(&key, function) == 0;
    bool usable = key_exists;
    lock_release(LOCK_THREADS);
    return usable && pthread_setspecific(key, value) == 0;
}

struct stack_extent process_stack_extent(void)
{
    pthread_attr_t attributes;
    void *lowest = NULL;
    size_t size = 0;

    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &lowest, &size);
        pthread_attr_destroy(&attributes);
    }
    return (struct stack_extent){(uintptr_t)lowest, (uintptr_t)lowest + size};
}

/* False on a fiber's or a signal's stack too, whose size is not known. */
static bool stack_is_deep(void)
{
    struct stack_extent stack = process_stack_extent();
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    return here < stack.end && here >= stack.start + DEEP_STACK_BYTES;
}

void process_call_with_deep_stack(void *(*function)(void *), void *context)
{
    if (stack_is_deep()) {
        function(context);
        return;
    }

    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return;
    pthread_attr_setstacksize(&attributes, 8 * DEEP_STACK_BYTES);

    /* The application's signals must not be delivered to a thread that it knows nothing of. */
    sigset_t all;
    sigset_t previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    pthread_t thread;
    bool started = pthread_create(&thread, &attributes, function, context) == 0;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    pthread_attr_destroy(&attributes);

    if (started)
        pthread_join(thread, NULL);
}

struct process_manners process_manners_begin(void)
{
    struct process_manners manners = {.saved_errno = errno};
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &manners.cancel_state);
    return manners;
}

void process_manners_end(struct process_manners manners)
{
    pthread_setcancelstate(manners.cancel_state, NULL);
    errno = manners.saved_errno;
}
