#include "os/unwind.h"

#include <pthread.h>

#define UNW_LOCAL_ONLY
#include <libunwind.h>

#include "base/hash.h"
#include "os/lock.h"

uint32_t unwind_stack(const void **addresses, uint32_t capacity)
{
    /* Only there to hold off a fork, whose child would find libunwind's own locks taken. */
    enum lock lock = LOCK_UNWIND_SHARDS + (hash_word(pthread_self()) >> (64 - LOCK_SHARD_BITS));

    lock_acquire(lock);
    int depth = unw_backtrace((void **)addresses, (int)capacity);
    lock_release(lock);
    return depth > 0 ? (uint32_t)depth : 0;
}
