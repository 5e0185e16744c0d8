/* Which blocks leave the quarantine, when, and on which thread. */
#include <pthread.h>

#include "chance.h"
#include "heap/eviction.h"
#include "heap/quarantine.h"
#include "settings/options.h"
#include "track/thread.h"
#include "unit.h"

#define SIZE 200U
#define COST (SIZE + sizeof(struct held_block))
#define CAPACITY 16000U /* blocks */
#define THREADS 3U

/* Nothing reads the poison here, so all blocks can share their memory. */
static char memory[THREADS][50 * SIZE];

/* All under the mutex, which has the threads take turns. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t turn_is_over = PTHREAD_COND_INITIALIZER;
static struct figures {
    uint32_t added;
    uint32_t taken;
    uint32_t taken_of_others;
    uint32_t taken_wrongly; /* for another allocator than the block's */
    uint64_t cost;
    uint64_t most_cost;
    uint32_t most_held;
    uint32_t shortest_stay; /* in blocks that came meanwhile */
    uint32_t longest_stay;
} seen;

static void evict(struct eviction eviction, const void *own_memory)
{
    struct held_block taken[32];
    while (!eviction.is_done) {
        const size_t count = eviction_take(&eviction, taken, ARRAY_LENGTH(taken));
        for (const struct held_block *held = taken; held < taken + count; held++) {
            const uint32_t stay = seen.added - held->freed_at;
            seen.shortest_stay = stay < seen.shortest_stay ? stay : seen.shortest_stay;
            seen.longest_stay = stay > seen.longest_stay ? stay : seen.longest_stay;
            seen.taken++;
            seen.cost -= held->block.size + sizeof *held;
            seen.taken_wrongly += held->block.owner != object_id_of(eviction.source);
            seen.taken_of_others += held->block.address != own_memory;
            held_block_release_owner(held);
        }
    }
}

/* The block's number goes where its stack would. */
static void add_of_size(const struct object *proxy, void *own_memory, unsigned size)
{
    const struct block block = {.address = own_memory, .size = size, .owner = object_id_of(proxy)};
    seen.cost += size + sizeof(struct held_block);
    if (quarantine_add(proxy, &block, ++seen.added) == QUARANTINE_MAY_BE_OVERFULL)
        evict(eviction_of_excess(proxy), own_memory);
    if (seen.added - seen.taken > seen.most_held)
        seen.most_held = seen.added - seen.taken;
    if (seen.cost > seen.most_cost)
        seen.most_cost = seen.cost;
}

static void add(const struct object *proxy, void *own_memory)
{
    add_of_size(proxy, own_memory, SIZE);
}

/* Returns how many it held. */
static uint32_t empty(const struct object *proxy)
{
    const uint32_t before = seen.taken;
    evict(eviction_of_all(proxy), NULL);
    return seen.taken - before;
}

static struct object *object_with_allocator(void)
{
    static struct allocator allocator;
    struct object *object = object_create(OBJECT_VkBuffer, object_nobody);
    object->allocator = &allocator;
    return object;
}

static int start_empty(void **state)
{
    (void)state;
    empty(object_nobody);
    options.quarantine_size = CAPACITY * COST;
    seen = (struct figures){.shortest_stay = UINT32_MAX};
    return 0;
}

/* Says whose turn it is after that many blocks. */
static unsigned (*thread_in_turn)(uint32_t added);

static void *add_in_turns(void *own_memory)
{
    thread_attach();
    pthread_mutex_lock(&mutex);
    while (seen.added < 8 * CAPACITY) {
        if (memory[thread_in_turn(seen.added)] == own_memory) {
            add(object_nobody, own_memory);
            pthread_cond_broadcast(&turn_is_over);
        } else {
            pthread_cond_wait(&turn_is_over, &mutex);
        }
    }
    pthread_mutex_unlock(&mutex);
    return NULL;
}

/* Whoever frees it, a block stays about as long as it would in one queue. */
static void run_threads(unsigned (*schedule)(uint32_t added))
{
    thread_in_turn = schedule;
    pthread_t threads[THREADS];
    for (size_t i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, add_in_turns, memory[i]), 0);
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);

    assert_in_range(seen.most_held, CAPACITY, CAPACITY + THREADS * CAPACITY / 1000);
    assert_in_range(seen.shortest_stay, CAPACITY * 9 / 10, CAPACITY);
    assert_in_range(seen.longest_stay, CAPACITY, CAPACITY * 11 / 10);
}

static unsigned all_alike(uint32_t added)
{
    return added / 50 % THREADS;
}

static void busy_threads_release_their_own_blocks(void **state)
{
    (void)state;
    run_threads(all_alike);
    assert_in_range(seen.taken_of_others, 0, seen.taken / 50);
}

static unsigned one_stops_and_one_is_slow(uint32_t added)
{
    if (added < CAPACITY)
        return 0;
    return added % 5000 == 0 ? 1 : 2;
}

static void idle_and_slow_threads_keep_their_blocks_as_long_as_others(void **state)
{
    (void)state;
    run_threads(one_stops_and_one_is_slow);
    empty(object_nobody);
    assert_int_equal(seen.taken, seen.added);
}

static void one_thread_keeps_the_exact_order(void **state)
{
    (void)state;
    while (seen.added < 3 * CAPACITY)
        add(object_nobody, memory[0]);
    assert_int_equal(seen.shortest_stay, CAPACITY);
}

static void an_allocators_queue_is_its_own_and_holds_its_owner(void **state)
{
    (void)state;
    struct object *objects[100];
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++) {
        objects[i] = object_with_allocator();
        for (size_t block = 0; block < i; block++)
            add(objects[i], memory[0]);
        assert_int_equal(objects[i]->references, i > 0 ? 2 : 1);
    }

    assert_int_equal(empty(object_nobody), 0);
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++) {
        assert_int_equal(empty(objects[i]), i);
        assert_int_equal(objects[i]->references, 1);
    }
}

static void assert_bounded(void)
{
    assert_int_equal(seen.taken_wrongly, 0);
    assert_in_range(seen.most_cost, CAPACITY * COST,
                    CAPACITY * COST / 64 * 65 + CAPACITY * COST / 64);
}

/* With so many pairs, some share a shard with each other and some with the system heap. */
static void allocators_in_a_regular_loop_each_keep_their_share(void **state)
{
    const unsigned sizes[][2] = {{500, 500}, {1000, 9000}, {200, 4000}};
    const struct object *second = object_with_allocator();
    for (unsigned pair = 0; pair < 150; pair++) {
        start_empty(state);
        const struct object *both[] = {object_with_allocator(), pair % 2 ? second : object_nobody};
        const unsigned *size = sizes[pair % ARRAY_LENGTH(sizes)];
        const unsigned rounds = CAPACITY * COST / (size[0] + size[1] + 2 * (COST - SIZE));
        for (unsigned i = 0; i < 2 * 4 * rounds; i++)
            add_of_size(both[i % 2], memory[0], size[i % 2]);

        assert_bounded();
        assert_in_range(seen.shortest_stay, 2 * rounds * 9 / 10, 2 * rounds + 2);
        assert_true(empty(both[0]) >= rounds * 9 / 10);
        assert_true(empty(both[1]) >= rounds * 9 / 10);
    }
}

static void many_allocators_beside_an_idle_one_keep_the_bound(void **state)
{
    (void)state;
    static const struct object *objects[2000];
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++)
        objects[i] = object_with_allocator();
    while (seen.added < CAPACITY)
        add(objects[0], memory[0]);
    while (seen.added < 10 * CAPACITY)
        add(objects[1 + below(ARRAY_LENGTH(objects) - 1)], memory[0]);

    assert_bounded();
    assert_int_equal(empty(objects[0]), CAPACITY);
    for (size_t i = 0; i < ARRAY_LENGTH(objects); i++)
        empty(objects[i]);
    assert_int_equal(seen.taken, seen.added);
}

static void a_size_of_zero_holds_nothing(void **state)
{
    (void)state;
    options.quarantine_size = 0;
    add(object_with_allocator(), memory[0]);
    add(object_nobody, memory[0]);
    assert_int_equal(seen.most_held, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(one_thread_keeps_the_exact_order, start_empty),
        cmocka_unit_test_setup(busy_threads_release_their_own_blocks, start_empty),
        cmocka_unit_test_setup(idle_and_slow_threads_keep_their_blocks_as_long_as_others,
                               start_empty),
        cmocka_unit_test_setup(an_allocators_queue_is_its_own_and_holds_its_owner, start_empty),
        cmocka_unit_test_setup(allocators_in_a_regular_loop_each_keep_their_share, start_empty),
        cmocka_unit_test_setup(many_allocators_beside_an_idle_one_keep_the_bound, start_empty),
        cmocka_unit_test_setup(a_size_of_zero_holds_nothing, start_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
