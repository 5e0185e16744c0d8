/* Random blocks against plain sums, for long enough that threads come to share in batches. */
#include <pthread.h>

#include "chance.h"
#include "track/usage.h"
#include "unit.h"

#define STEPS 300000
#define BLOCKS 200
#define THREADS 3

struct model_block {
    size_t size; /* 0 if it is not live */
    VkSystemAllocationScope scope;
    enum object_type type;
    enum command command;
};

static const enum object_type types[] = {OBJECT_VkBuffer, OBJECT_VkEvent, OBJECT_VkCommandPool};
static const enum command commands[] = {COMMAND_vkCreateBuffer, COMMAND_vkCmdDraw};

/* All under the mutex, which gives the threads' changes an order. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct model_block blocks[BLOCKS];
static struct usage model[TALLY_COUNT];
static uint64_t worst_peak_error;
static unsigned wrong_counts;
static unsigned batching_threads;

static void change_model(enum tally_index index, int64_t bytes)
{
    struct usage *expected = &model[index];
    expected->allocations += bytes > 0;
    expected->live_bytes += (uint64_t)bytes;
    if (expected->live_bytes > expected->peak_bytes)
        expected->peak_bytes = expected->live_bytes;

    struct usage found = usage_read(index);
    wrong_counts +=
        found.allocations != expected->allocations || found.live_bytes != expected->live_bytes;
    uint64_t error = found.peak_bytes > expected->peak_bytes
                         ? found.peak_bytes - expected->peak_bytes
                         : expected->peak_bytes - found.peak_bytes;
    if (error > worst_peak_error)
        worst_peak_error = error;
}

/* Blocks grow with `step`, so that peaks keep being passed, by a little and by a lot. */
static void toggle(struct model_block *block, unsigned step)
{
    int64_t bytes = -(int64_t)block->size;
    if (block->size) {
        usage_remove(block->size, block->scope, block->type, block->command);
        block->size = 0;
    } else {
        unsigned largest = below(2000) ? 1 + step / 50 : 3 * TALLY_BATCH_BYTES;
        *block = (struct model_block){1 + below(largest), below(SCOPE_COUNT),
                                      types[below(ARRAY_LENGTH(types))],
                                      commands[below(ARRAY_LENGTH(commands))]};
        usage_add(block->size, block->scope, block->type, block->command, true);
        bytes = (int64_t)block->size;
    }
    change_model(TALLY_TOTAL, bytes);
    change_model(TALLY_SCOPES + block->scope, bytes);
    change_model(TALLY_TYPES + block->type, bytes);
    change_model(TALLY_COMMANDS + block->command, bytes);
}

static void *toggle_blocks(void *first_step)
{
    const unsigned first = *(unsigned *)first_step;
    thread_attach();
    random_state = thread_self->number * (uint64_t)(first != 0);
    for (unsigned step = first; step < first + STEPS; step++) {
        pthread_mutex_lock(&mutex);
        toggle(&blocks[below(BLOCKS)], step);
        batching_threads += step == first + STEPS - 1 && thread_self->most_room;
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

static void one_thread_is_exact(void **state)
{
    (void)state;
    toggle_blocks(&(unsigned){0});
    assert_int_equal(batching_threads, 1);
    assert_int_equal(wrong_counts, 0);
    assert_int_equal(worst_peak_error, 0);
    assert_int_equal(usage_live_estimate(), model[TALLY_TOTAL].live_bytes);
}

static void several_threads_put_peaks_off_by_a_batch_each(void **state)
{
    (void)state;
    pthread_t threads[THREADS - 1];
    unsigned first_step = STEPS;
    batching_threads = 0;
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, toggle_blocks, &first_step), 0);
    toggle_blocks(&first_step);
    for (size_t i = 0; i < ARRAY_LENGTH(threads); i++)
        pthread_join(threads[i], NULL);

    assert_int_equal(batching_threads, THREADS);
    assert_int_equal(wrong_counts, 0);
    assert_in_range(worst_peak_error, 0, THREADS * TALLY_BATCH_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_thread_is_exact),
        cmocka_unit_test(several_threads_put_peaks_off_by_a_batch_each),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
