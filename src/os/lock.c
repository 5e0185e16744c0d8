#include "os/lock.h"

#include <errno.h>
#include <sched.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SPINS_BEFORE_YIELDING 256
#define SPINS_BEFORE_SLEEPING (SPINS_BEFORE_YIELDING + 8)
#define SLEEPS_BEFORE_GIVING_UP 10000

struct lock_word lock_words[LOCK_COUNT];

/*
 * Sleeping lets a holder of lower priority run, which yielding does not. It is a raw system call
 * because nanosleep is a cancellation point, and the caller may hold other locks.
 */
static void sleep_briefly(void)
{
    int saved_errno = errno;
    syscall(SYS_nanosleep, &(struct timespec){.tv_nsec = 50000}, NULL);
    errno = saved_errno;
}

void lock_wait(enum lock lock)
{
    atomic_bool *held = &lock_words[lock].held;
    unsigned spins = 0;

    while (atomic_load_explicit(held, memory_order_relaxed) ||
           atomic_exchange_explicit(held, true, memory_order_acquire)) {
        if (spins == SPINS_BEFORE_SLEEPING)
            sleep_briefly();
        else if (++spins > SPINS_BEFORE_YIELDING)
            sched_yield();
    }
}

bool lock_none_is_stuck(void)
{
    unsigned sleeps = 0;
    for (enum lock lock = 0; lock < LOCK_COUNT; lock++) {
        while (lock_words[lock].held) {
            if (++sleeps == SLEEPS_BEFORE_GIVING_UP)
                return false;
            sleep_briefly();
        }
    }
    return true;
}

void lock_acquire_all(void)
{
    for (enum lock lock = 0; lock < LOCK_COUNT; lock++)
        lock_acquire(lock);
}

void lock_release_all(void)
{
    for (enum lock lock = 0; lock < LOCK_COUNT; lock++)
        lock_release(lock);
}
