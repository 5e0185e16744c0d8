#include "os/lock.h"

#include <assert.h>
#include <errno.h>
#include <sched.h>
#include <stdalign.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SPINS_BEFORE_YIELDING 256
#define SPINS_BEFORE_SLEEPING (SPINS_BEFORE_YIELDING + 8)
#define SLEEPS_BEFORE_GIVING_UP 10000

static struct {
    alignas(CACHE_LINE) struct latch latch;
    char *shards; /* NULL if it has none */
    size_t stride;
} locks[LOCK_COUNT];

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

void latch_wait(struct latch *latch)
{
    unsigned spins = 0;

    while (atomic_load_explicit(&latch->held, memory_order_relaxed) || !latch_try_acquire(latch)) {
        if (spins == SPINS_BEFORE_SLEEPING)
            sleep_briefly();
        else if (++spins > SPINS_BEFORE_YIELDING)
            sched_yield();
    }
}

void lock_acquire(enum lock lock)
{
    assert(!locks[lock].shards);
    latch_acquire(&locks[lock].latch);
}

void lock_release(enum lock lock)
{
    latch_release(&locks[lock].latch);
}

void lock_enrol_shards(enum lock lock, struct latch *first, size_t stride)
{
    locks[lock].shards = (char *)first;
    locks[lock].stride = stride;
}

/* In the order of nesting, until `visit` returns false. Returns whether it never did. */
static bool visit_latches(bool (*visit)(struct latch *latch))
{
    for (enum lock lock = 0; lock < LOCK_COUNT; lock++) {
        if (!visit(&locks[lock].latch))
            return false;
        for (size_t i = 0; locks[lock].shards && i < LOCK_SHARDS; i++) {
            if (!visit((struct latch *)(locks[lock].shards + i * locks[lock].stride)))
                return false;
        }
    }
    return true;
}

static bool becomes_free(struct latch *latch)
{
    for (unsigned sleeps = 0; latch->held; sleeps++) {
        if (sleeps == SLEEPS_BEFORE_GIVING_UP)
            return false;
        sleep_briefly();
    }
    return true;
}

static bool acquire(struct latch *latch)
{
    latch_acquire(latch);
    return true;
}

static bool release(struct latch *latch)
{
    latch_release(latch);
    return true;
}

bool lock_none_is_stuck(void)
{
    return visit_latches(becomes_free);
}

void lock_acquire_all(void)
{
    visit_latches(acquire);
}

void lock_release_all(void)
{
    visit_latches(release);
}
