/* The remembered rules must give the same stacks as libunwind, whatever shape the frames have. */
#include <alloca.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdalign.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "base/compiler.h"
#include "os/unwind.h"

#define CAPACITY 64

static unsigned comparisons;
static unsigned differences;

static NOINLINE void compare_with_libunwind(void)
{
    const void *ours[CAPACITY];
    const void *theirs[CAPACITY];
    uint32_t depth = unwind_from(CALLER, ours, CAPACITY);
    uint32_t their_depth = unwind_through_signals(CALLER->address, theirs, CAPACITY);

    comparisons++;
    differences +=
        depth < 3 || depth != their_depth || memcmp(ours, theirs, depth * sizeof *ours) != 0;
}

/* Keeps a buffer from being optimised away, and a call from becoming a jump. */
static void keep(const void *buffer)
{
    __asm__ volatile("" : : "r"(buffer) : "memory");
}

static NOINLINE void in_large_frame(void)
{
    char buffer[70000] = "";
    keep(buffer);
    compare_with_libunwind();
    keep(buffer);
}

static NOINLINE void in_variable_frame(size_t size, void (*inner)(void))
{
    char *buffer = memset(alloca(size), 0x55, size);
    keep(buffer);
    inner();
    keep(buffer);
}

static NOINLINE void in_realigned_frame(size_t size)
{
    alignas(256) char aligned[256] = "";
    char *buffer = alloca(size);
    keep(aligned);
    keep(buffer);
    in_variable_frame(size, in_large_frame);
    keep(aligned);
}

static int compare_in_qsort(const void *a, const void *b)
{
    compare_with_libunwind();
    return *(const int *)a - *(const int *)b;
}

static void *walk_every_shape(void *unused)
{
    /* The first round learns the rules. The others follow them, with frames of other sizes. */
    for (size_t size = 16; size < 5000; size *= 3) {
        in_variable_frame(size, compare_with_libunwind);
        in_variable_frame(size, in_large_frame);
        in_realigned_frame(size);
        qsort((int[]){5, 3, 9, 1, 7}, 5, sizeof(int), compare_in_qsort);
    }
    return unused;
}

static int reset_counts(void **state)
{
    (void)state;
    comparisons = differences = 0;
    return 0;
}

static void frames_of_every_shape(void **state)
{
    (void)state;
    walk_every_shape(NULL);
    unwind_forget();
    walk_every_shape(NULL);
    assert_true(comparisons > 50);
    assert_int_equal(differences, 0);
}

static void another_thread(void **state)
{
    (void)state;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, walk_every_shape, NULL), 0);
    pthread_join(thread, NULL);
    assert_true(comparisons > 25);
    assert_int_equal(differences, 0);
}

static void compare_in_handler(int signal_number)
{
    compare_with_libunwind();
    keep(&signal_number);
}

static void through_a_signal(void **state)
{
    (void)state;
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = compare_in_handler}, NULL);
    raise(SIGUSR1);
    raise(SIGUSR1);
    assert_int_equal(comparisons, 2);
    assert_int_equal(differences, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(frames_of_every_shape, reset_counts),
        cmocka_unit_test_setup(another_thread, reset_counts),
        cmocka_unit_test_setup(through_a_signal, reset_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
