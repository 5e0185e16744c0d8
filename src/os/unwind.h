/* The return addresses on the calling thread's stack, innermost first. */
#pragma once

#include <stdint.h>

/* Who called a function. */
struct caller {
    const void *address;
    const void *frame; /* the called function's frame record */
};

/* A pointer to a local, so no tail call can take the frame away while it is in use. */
#define CALLER (&(const struct caller){__builtin_return_address(0), __builtin_frame_address(0)})

/* Both store the address that they start from and what follows it, and return how many that is. */
uint32_t unwind_from(const struct caller *caller, const void **addresses, uint32_t capacity);
uint32_t unwind_through_signals(const void *first, const void **addresses, uint32_t capacity);

/* Call when libraries may have come and gone. */
void unwind_forget(void);
