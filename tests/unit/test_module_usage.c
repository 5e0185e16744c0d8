/*
 * Random blocks against plain sums, for long enough that threads share in batches. Of the three
 * modules, two come too late for a place in the threads' records.
 */
#include <pthread.h>

#include "chance.h"
#include "track/module_usage.h"
#include "unit.h"

#define STEPS 350000
#define THREADS 3

static const struct module modules[3];
static const struct module idle_modules[100];

/* All under the mutex, which gives the threads' changes an order. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct model_block {
    uint64_t size; /* 0 if it is not live */
    unsigned module;
    enum block_source source;
} blocks[200];
static struct usage model[ARRAY_LENGTH(modules)][SOURCE_COUNT];
static struct usage model_of_all[ARRAY_LENGTH(modules)];
static uint64_t worst_peak_error;
static unsigned wrong_counts;
static unsigned steps_with_unshared_bytes;

static void compare(struct usage found, struct usage *expected, int64_t bytes)
{
    expected->allocations += bytes > 0;
    expected->live_bytes += (uint64_t)bytes;
    if (expected->live_bytes > expected->peak_bytes)
        expected->peak_bytes = expected->live_bytes;

    wrong_counts +=
        found.allocations != expected->allocations || found.live_bytes != expected->live_bytes;
    const uint64_t error = found.peak_bytes > expected->peak_bytes
                               ? found.peak_bytes - expected->peak_bytes
                               : expected->peak_bytes - found.peak_bytes;
    if (error > worst_peak_error)
        worst_peak_error = error;
}

static void toggle(struct model_block *block, unsigned step)
{
    const bool is_new = !block->size;
    if (is_new)
        *block = (struct model_block){1 + below(1 + step / 100), below(8) ? 0 : 1 + below(2),
                                      below(2) ? SOURCE_MALLOC : SOURCE_CALLBACKS};
    const int64_t bytes = is_new ? (int64_t)block->size : -(int64_t)block->size;
    if (!is_new)
        block->size = 0;
    struct module_usage *usage = module_usage_of(&modules[block->module]);
    module_usage_change(usage, block->source, bytes, is_new);

    const struct usage found = module_usage_read(usage, block->source);
    compare(found, &model[block->module][block->source], bytes);
    compare(module_usage_read_all_sources(usage), &model_of_all[block->module], bytes);
    steps_with_unshared_bytes += (uint64_t)usage->tallies[block->source].live != found.live_bytes;
}

static void *toggle_blocks(void *first_step)
{
    const unsigned first = *(unsigned *)first_step;
    thread_attach();
    random_state = thread_self->number;
    for (unsigned step = first; step < first + STEPS; step++) {
        pthread_mutex_lock(&mutex);
        toggle(&blocks[below(ARRAY_LENGTH(blocks))], step);
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

static void one_thread_is_exact(void **state)
{
    (void)state;
    assert_int_equal(module_usage_of(&modules[0])->first_tally, TALLY_MODULES);
    for (size_t i = 0; i < ARRAY_LENGTH(idle_modules); i++)
        assert_non_null(module_usage_of(&idle_modules[i]));
    assert_int_equal(module_usage_of(&modules[1])->first_tally, MODULE_TALLIES_OF_THE_REST);

    toggle_blocks(&(unsigned){0});
    assert_true(steps_with_unshared_bytes > 0);
    assert_int_equal(wrong_counts, 0);
    assert_int_equal(worst_peak_error, 0);
}

static void several_threads_put_peaks_off_by_a_batch_each(void **state)
{
    (void)state;
    pthread_t threads[THREADS - 1];
    unsigned first_step = STEPS;
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, toggle_blocks, &first_step), 0);
    toggle_blocks(&first_step);
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++)
        pthread_join(threads[i], NULL);

    assert_int_equal(wrong_counts, 0);
    assert_in_range(worst_peak_error, 0, (THREADS - 1) * TALLY_BATCH_BYTES);
}

static void a_forked_child_counts_anew_and_keeps_the_live_bytes(void **state)
{
    (void)state;
    module_usage_after_fork();
    for (size_t i = 0; i < ARRAY_LENGTH(modules); i++) {
        const struct usage found = module_usage_read_all_sources(module_usage_of(&modules[i]));
        assert_int_equal(found.allocations, 0);
        assert_int_equal(found.live_bytes, model_of_all[i].live_bytes);
        assert_int_equal(found.peak_bytes, found.live_bytes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_thread_is_exact),
        cmocka_unit_test(several_threads_put_peaks_off_by_a_batch_each),
        cmocka_unit_test(a_forked_child_counts_anew_and_keeps_the_live_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
