/* The return addresses on the calling thread's stack, innermost first. */
#pragma once

#include <stdint.h>

/* Who called a function. It is good until that caller is returned to. */
struct caller {
    const void *address;
    /* The function's frame record, and the caller's frame pointer, which a tail call overwrites. */
    const void *frame;
    uintptr_t frame_pointer;
};

#define CALLER                                                                \
    ((struct caller){__builtin_return_address(0), __builtin_frame_address(0), \
                     *(const uintptr_t *)__builtin_frame_address(0)})

/* Both store the address that they start from and what follows it, and return how many that is. */
uint32_t unwind_from(struct caller caller, const void **addresses, uint32_t capacity);
uint32_t unwind_through_signals(const void *first, const void **addresses, uint32_t capacity);

/* Call when libraries may have come and gone. */
void unwind_forget(void);
