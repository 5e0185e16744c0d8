/* The few compiler extensions in use, under names that say what they are for. */
#pragma once

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Keeps rare work out of line, so that its caller's common path stays short. */
#define COLD __attribute__((cold, noinline))
#define NOINLINE __attribute__((noinline))
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define PRINTF_LIKE(format_index, first_argument) \
    __attribute__((format(printf, format_index, first_argument)))

/* For code that reads the frames of other functions, which sanitizers would take for a fault. */
#define READS_ANY_FRAME __attribute__((no_sanitize("address", "thread")))

/* On a declaration: lets other files reach a variable directly, not through the GOT. */
#define HIDDEN __attribute__((visibility("hidden")))

/* The layer is loaded late, and any other model then makes a call on each access. */
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

#define CACHE_LINE 64
