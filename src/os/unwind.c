#include "os/unwind.h"

#include <stdlib.h>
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

static int backtrace_by_steps(const void *addresses[UNWIND_MAX_DEPTH])
{
    unw_context_t context;
    unw_cursor_t cursor;
    if (unw_getcontext(&context) != 0 || unw_init_local(&cursor, &context) != 0)
        return 0;

    int depth = 0;
    unw_word_t ip = 0;
    while (depth < UNWIND_MAX_DEPTH && unw_step(&cursor) > 0 &&
           unw_get_reg(&cursor, UNW_REG_IP, &ip) == 0)
        addresses[depth++] = (const void *)ip;
    return depth;
}

uint32_t unwind_through_signals(const void *first, const void *addresses[UNWIND_MAX_DEPTH])
{
    int depth = 0;
    if (libunwind_enter()) {
        /* unw_backtrace frees its cache so late in a thread's end that ThreadSanitizer crashes. */
        depth = thread_sanitizer_init ? backtrace_by_steps(addresses)
                                      : unw_backtrace((void **)addresses, UNWIND_MAX_DEPTH);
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

/* A word that the walk depended on: a return address, or a saved frame pointer that it followed. */
struct footprint {
    uintptr_t value;
    uint32_t offset;     /* from the caller's frame */
    int32_t is_relative; /* all bits, if `value` is an offset from there too */
};

struct unwind_trail {
    uintptr_t reach; /* the offset of the last word */
    uint32_t length; /* 0 if it never matches */
    struct footprint footprints[];
};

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

#define READS_ANY_FRAME __attribute__((no_sanitize("address", "thread")))

struct tracker {
    uintptr_t base;
    bool is_lost;
    uint32_t length;
    struct footprint footprints[2 * UNWIND_MAX_DEPTH];
};

static ALWAYS_INLINE void track(struct tracker *tracker, const uintptr_t *word, uintptr_t value,
                                bool is_relative)
{
    if (!tracker)
        return;
    uintptr_t offset = (uintptr_t)word - tracker->base;
    tracker->is_lost |= offset > UINT32_MAX;
    tracker->footprints[tracker->length++] = (struct footprint){
        is_relative ? value - tracker->base : value, (uint32_t)offset, is_relative ? -1 : 0};
}

static ALWAYS_INLINE void lose_track(struct tracker *tracker)
{
    if (tracker)
        tracker->is_lost = true;
}

/* Returns 0 if the rules cannot follow this stack. `tracker` may be NULL. */
READS_ANY_FRAME static ALWAYS_INLINE uint32_t walk(const struct caller *caller,
                                                   const void **addresses, struct tracker *tracker)
{
    const uintptr_t *saved_bp = caller->frame;
    uintptr_t ip = (uintptr_t)caller->address;
    uintptr_t sp = (uintptr_t)(saved_bp + 2);

    if (unlikely(!own_stack.end))
        find_own_stack();
    const uintptr_t stack_end = own_stack.end;
    /* On a fiber, nothing says where the stack ends. */
    if (unlikely(sp < own_stack.start || sp >= stack_end))
        return 0;

    const uint16_t epoch = atomic_load_explicit(&unwind_epoch, memory_order_relaxed);
    for (uint32_t depth = 0;;) {
        track(tracker, (const uintptr_t *)sp - 1, ip, false);
        if (unlikely(!ip))
            return depth;
        addresses[depth++] = (const void *)ip;
        if (unlikely(depth == UNWIND_MAX_DEPTH))
            return depth;

        const struct unwind_place *place = unwind_place_of(ip);
        struct unwind_rule rule = atomic_load_explicit(&place->rule, memory_order_relaxed);
        if (unlikely(rule.epoch != epoch)) {
            rule = learn(ip, sp, *saved_bp);
            if (rule.epoch != epoch)
                lose_track(tracker);
        }

        uintptr_t end = sp + rule.frame_size;
        if (rule.kind == UNWIND_FRAME_POINTER) {
            uintptr_t bp = *saved_bp;
            bool leads_on = bp >= sp && bp < stack_end && bp % sizeof(void *) == 0;
            track(tracker, saved_bp, bp, leads_on);
            if (unlikely(!leads_on))
                return depth;
            end = bp + 2 * sizeof(void *);
            rule.saved_bp = 2;
        } else if (unlikely(rule.kind != UNWIND_FIXED_SIZE)) {
            return rule.kind == UNWIND_OUTERMOST ? depth : 0;
        }
        if (unlikely(end > stack_end)) {
            lose_track(tracker);
            return depth;
        }

        const uintptr_t *words = (const uintptr_t *)end;
        if (rule.saved_bp)
            saved_bp = words - rule.saved_bp;
        ip = words[-1];
        sp = end;
    }
}

READS_ANY_FRAME uint32_t unwind_from(const struct caller *caller,
                                     const void *addresses[UNWIND_MAX_DEPTH])
{
    uint32_t depth = walk(caller, addresses, NULL);
    return likely(depth) ? depth : unwind_through_signals(caller->address, addresses);
}

READS_ANY_FRAME struct unwind_trail *unwind_trail_record(const struct caller *caller)
{
    const void *addresses[UNWIND_MAX_DEPTH];
    struct tracker tracker = {.base = (uintptr_t)caller->frame};
    if (!walk(caller, addresses, &tracker) || tracker.is_lost)
        tracker.length = 0;

    struct unwind_trail *trail = malloc(sizeof *trail + tracker.length * sizeof *trail->footprints);
    if (!trail)
        return NULL;
    *trail = (struct unwind_trail){.length = tracker.length};
    for (uint32_t i = 0; i < trail->length; i++) {
        trail->footprints[i] = tracker.footprints[i];
        if (trail->footprints[i].offset > trail->reach)
            trail->reach = trail->footprints[i].offset;
    }
    return trail;
}

/* In the walk's order, so that no word is read that the walk would not read. */
READS_ANY_FRAME bool unwind_trail_matches(const struct unwind_trail *trail,
                                          const struct caller *caller)
{
    const uintptr_t base = (uintptr_t)caller->frame;
    if (unlikely(!trail->length || base < own_stack.start || base + trail->reach >= own_stack.end))
        return false;

    const struct footprint *end = trail->footprints + trail->length;
    for (const struct footprint *print = trail->footprints; print != end; print++) {
        uintptr_t expected = print->value + (base & (uintptr_t)(intptr_t)print->is_relative);
        if (unlikely(*(const uintptr_t *)(base + print->offset) != expected))
            return false;
    }
    return true;
}

#else

uint32_t unwind_from(const struct caller *caller, const void *addresses[UNWIND_MAX_DEPTH])
{
    return unwind_through_signals(caller->address, addresses);
}

struct unwind_trail *unwind_trail_record(const struct caller *caller)
{
    (void)caller;
    return calloc(1, sizeof(struct unwind_trail));
}

bool unwind_trail_matches(const struct unwind_trail *trail, const struct caller *caller)
{
    (void)trail, (void)caller;
    return false;
}

#endif
