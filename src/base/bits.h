/* Powers of two. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

static inline bool is_power_of_two(size_t value)
{
    /* Only then does taking 1 away flip a bit that is higher than any that is left. */
    return (value ^ (value - 1)) > value - 1;
}

/* `unit` is a power of two. */
static inline size_t round_up(size_t value, size_t unit)
{
    return (value + unit - 1) & ~(unit - 1);
}
