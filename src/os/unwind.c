#include "os/unwind.h"

#include <string.h>

#include "os/libunwind_access.h"
#include "os/unwind_rules.h"

void unwind_forget(void)
{
    if (libunwind_enter()) {
        unw_flush_cache(unw_local_addr_space, 0, 0);
        libunwind_leave();
    }

    /* A rule that was never written has epoch 0. */
    if (++unwind_epoch == 0)
        unwind_epoch++;
}

/* Not NULL in a process that runs under ThreadSanitizer. */
extern void thread_sanitizer_init(void) __asm__("__tsan_init")
    __attribute__((weak, visibility("default")));

static int backtrace_by_steps(const void **addresses, int capacity)
{
    unw_context_t context;
    unw_cursor_t cursor;
    if (unw_getcontext(&context) != 0 || unw_init_local(&cursor, &context) != 0)
        return 0;

    int depth = 0;
    unw_word_t ip = 0;
    while (depth < capacity && unw_step(&cursor) > 0 && unw_get_reg(&cursor, UNW_REG_IP, &ip) == 0)
        addresses[depth++] = (const void *)ip;
    return depth;
}

uint32_t unwind_through_signals(const void *first, const void **addresses, uint32_t capacity)
{
    int depth = 0;
    if (libunwind_enter()) {
        /* unw_backtrace frees its cache so late in a thread's end that ThreadSanitizer crashes. */
        depth = thread_sanitizer_init ? backtrace_by_steps(addresses, (int)capacity)
                                      : unw_backtrace((void **)addresses, (int)capacity);
        libunwind_leave();
    }

    for (int skipped = 0; skipped < depth; skipped++) {
        if (addresses[skipped] == first) {
            memmove(addresses, addresses + skipped, (size_t)(depth - skipped) * sizeof *addresses);
            return (uint32_t)(depth - skipped);
        }
    }
    addresses[0] = first;
    return 1;
}

#ifdef __x86_64__

/* Every word that is read lies between the stack pointer and its end, so no rule can fault. */
static THREAD_LOCAL struct stack_extent own_stack;

static COLD void find_own_stack(void)
{
    own_stack = process_stack_extent();
    if (!own_stack.end)
        own_stack.end = 1; /* so that it is not asked for again */
}

static COLD struct unwind_rule learn(uintptr_t ip, uintptr_t sp, uintptr_t bp)
{
    struct process_manners manners = process_manners_begin();
    struct unwind_rule rule = {.kind = UNWIND_OUTERMOST};
    if (libunwind_enter()) {
        rule = unwind_rule_learn((struct registers){ip, sp, bp}, own_stack);
        libunwind_leave();
    }
    process_manners_end(manners);
    return rule;
}

__attribute__((no_sanitize("address", "thread"))) uint32_t
unwind_from(const struct caller *caller, const void **addresses, uint32_t capacity)
{
    uintptr_t ip = (uintptr_t)caller->address;
    uintptr_t sp = (uintptr_t)caller->frame + 2 * sizeof(void *);
    uintptr_t bp = *(const uintptr_t *)caller->frame;

    if (unlikely(!own_stack.end))
        find_own_stack();
    const uintptr_t stack_end = own_stack.end;
    /* On a fiber, nothing says where the stack ends. */
    if (unlikely(sp < own_stack.start || sp >= stack_end))
        return unwind_through_signals(caller->address, addresses, capacity);

    const uint16_t epoch = atomic_load_explicit(&unwind_epoch, memory_order_relaxed);
    for (uint32_t depth = 0;;) {
        addresses[depth++] = (const void *)ip;

        const struct unwind_place *place = unwind_place_of(ip);
        struct unwind_rule rule = atomic_load_explicit(&place->rule, memory_order_relaxed);
        if (unlikely(rule.epoch != epoch))
            rule = learn(ip, sp, bp);

        uintptr_t end = sp + rule.frame_size;
        if (rule.kind == UNWIND_FRAME_POINTER) {
            end = bp + 2 * sizeof(void *);
            rule.saved_bp = 2;
            if (unlikely(bp < sp || bp >= stack_end || bp % sizeof(void *)))
                return depth;
        } else if (unlikely(rule.kind != UNWIND_FIXED_SIZE)) {
            return rule.kind == UNWIND_OUTERMOST
                       ? depth
                       : unwind_through_signals(caller->address, addresses, capacity);
        }
        if (unlikely(end > stack_end || depth == capacity))
            return depth;

        const uintptr_t *words = (const uintptr_t *)end;
        if (rule.saved_bp)
            bp = words[-rule.saved_bp];
        ip = words[-1];
        sp = end;
        if (unlikely(!ip))
            return depth;
    }
}

#else

uint32_t unwind_from(const struct caller *caller, const void **addresses, uint32_t capacity)
{
    return unwind_through_signals(caller->address, addresses, capacity);
}

#endif
