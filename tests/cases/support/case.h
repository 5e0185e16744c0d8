/*
 * Declaring a case, reading its options, and telling the test what happened. Every case takes
 * status=N (what main returns), stderr=closed, and handler=1 (SIGSEGV ends it with status 77).
 */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <vulkan/vulkan.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

struct test_case {
    const char *name;
    void (*run)(void);
    struct test_case *next;
};

void case_register(struct test_case *test_case);

#define CASE(name)                                                  \
    static void case_##name(void);                                  \
    __attribute__((constructor)) static void register_##name(void)  \
    {                                                               \
        static struct test_case entry = {#name, case_##name, NULL}; \
        case_register(&entry);                                      \
    }                                                               \
    static void case_##name(void)

/* The value of KEY=VALUE on the command line. */
const char *option(const char *key, const char *fallback);
long option_number(const char *key, long fallback);
bool option_is(const char *key, const char *value);

/* One unbuffered line on stdout: a word, then KEY=VALUE pairs. */
__attribute__((format(printf, 1, 2))) void say(const char *format, ...);

/* Ends the process with status 70. */
__attribute__((format(printf, 1, 2))) _Noreturn void give_up(const char *format, ...);

#define CHECK(call) check_result((call), #call)
void check_result(VkResult result, const char *call);

pthread_t start_thread(void *(*function)(void *), void *argument);

/* These run `function` elsewhere, and wait for it. */
void on_new_thread(void *(*function)(void *), void *argument);
void on_fiber(void (*function)(void));
