/* The return addresses on the calling thread's stack. */
#pragma once

#include <stdint.h>

/* Innermost first. Returns how many it stored. */
uint32_t unwind_stack(const void **addresses, uint32_t capacity);
