/* Random numbers that are the same everywhere for one seed. */
#pragma once

#include <stdint.h>

static _Thread_local uint64_t random_state;

static inline unsigned below(unsigned limit)
{
    random_state = random_state * UINT64_C(6364136223846793005) + 1442695040888963407;
    return (unsigned)(random_state >> 33) % limit;
}
