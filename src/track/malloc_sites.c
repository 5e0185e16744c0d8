#include "track/malloc_sites.h"

#include "base/bits.h"
#include "base/hash.h"
#include "base/relaxed.h"
#include "os/companion.h"
#include "os/memory.h"

#define BUCKET_BITS 14

/* A site gets this many stacks when it has grown in 4 commands, in 8, in 16 and so on. */
#define STACKS_FOR_A_RISE 16U
#define LEAST_RISES 4U

/* Lists that only ever grow at the head. */
static struct malloc_site *_Atomic buckets[1U << BUCKET_BITS];
static _Atomic uint32_t site_count;

struct malloc_site *_Atomic malloc_sites_recent[1U << 12];
struct malloc_site *_Atomic malloc_sites_by_whole_stack[1U << 16];

static ALWAYS_INLINE struct malloc_site *_Atomic *bucket_of(struct malloc_site_key key)
{
    uint64_t word = (uintptr_t)key.location.module + key.location.offset;
    return &buckets[hash_word(word + ((uint64_t)key.command << 32)) >> (64 - BUCKET_BITS)];
}

static ALWAYS_INLINE struct malloc_site *find(struct malloc_site *site, struct malloc_site_key key)
{
    while (site && (site->key.location.offset != key.location.offset ||
                    site->key.location.module != key.location.module ||
                    site->key.command != key.command || site->key.type != key.type))
        site = site->next;
    return site;
}

struct malloc_site *malloc_site_search(stack_id stack, unsigned command, unsigned type)
{
    const struct stack_frame *asker = asking_frame(stack);
    if (!asker)
        return NULL;
    const struct malloc_site_key key = {asker->location, (uint16_t)command, (uint8_t)type};
    struct malloc_site *site =
        find(atomic_load_explicit(bucket_of(key), memory_order_acquire), key);
    if (site && stack_at(stack)->depth == 1) {
        SET(site->asked_at, stack);
        atomic_store_explicit(malloc_site_cached(stack, command), site, memory_order_release);
    } else if (site && stack < ARRAY_LENGTH(malloc_sites_by_whole_stack)) {
        atomic_store_explicit(&malloc_sites_by_whole_stack[stack], site, memory_order_release);
    }
    return site;
}

/* A messenger may call any library, so its frame counts anywhere below the command's own. */
static bool serves_application(const struct stack *stack)
{
    for (uint32_t i = 0; i < stack->depth; i++) {
        const struct module *module = stack->frames[i].location.module;
        if (module_is_in_chain(module))
            return false;
        const struct module_usage *usage = module ? module_usage_of(module) : NULL;
        if (usage && usage->is_application)
            return true;
    }
    return false;
}

struct malloc_site *malloc_site_add(struct malloc_site_key key, stack_id asked_at, stack_id stack)
{
    struct malloc_site *fresh = asked_at ? memory_allocate_array(1, sizeof *fresh) : NULL;
    if (!fresh)
        return NULL;
    fresh->key = key;
    fresh->asked_at = asked_at;
    fresh->index = site_count++;
    if (key.location.module->kind != MODULE_SELF && !serves_application(stack_at(stack)))
        fresh->usage = module_usage_of(key.location.module);

    fresh->next = *bucket_of(key);
    do {
        struct malloc_site *other = find(fresh->next, key);
        if (other) {
            memory_free(fresh);
            return other;
        }
    } while (!atomic_compare_exchange_weak(bucket_of(key), &fresh->next, fresh));
    return fresh;
}

uint32_t malloc_sites_count(void)
{
    return site_count;
}

bool malloc_site_wants_stack(struct malloc_site *site, uint32_t time)
{
    const int32_t live = GET(site->live_blocks) + 1;
    if (unlikely(live > GET(site->most_blocks))) {
        SET(site->most_blocks, live);
        if (time != GET(site->time_of_last_rise)) {
            const uint32_t rises = GET(site->rises) + 1;
            SET(site->time_of_last_rise, time);
            SET(site->rises, rises);
            if (rises >= LEAST_RISES && is_power_of_two(rises))
                SET(site->stacks_due, STACKS_FOR_A_RISE);
        }
    }

    const uint32_t due = GET(site->stacks_due);
    if (unlikely(due))
        SET(site->stacks_due, due - 1);
    return due;
}

/* The site of a block from malloc or mmap has been added before the block is recorded. */
static COLD struct malloc_site *add_site_of_callbacks(struct block block)
{
    const struct stack_frame *asker = asking_frame(block.allocated_at);
    INVARIANT(block.source == SOURCE_CALLBACKS);
    return asker ? malloc_site_add(
                       (struct malloc_site_key){asker->location, block.command, block.type},
                       block.allocated_at, 0)
                 : NULL;
}

/* `change` is 1 or -1. */
static ALWAYS_INLINE void count(const struct block *block, int32_t change, bool is_allocation)
{
    struct malloc_site *site = malloc_site_of(block);
    if (unlikely(!site) && change > 0)
        site = add_site_of_callbacks(*block);
    struct module_usage *usage = site ? site->usage : NULL;
    if (unlikely(!usage))
        return;
    if (block->source != SOURCE_CALLBACKS)
        SET(site->live_blocks, GET(site->live_blocks) + change);

    /* The loader's blocks from the callbacks are marked too, in case it gives one to free. */
    const bool is_marked =
        block->source == SOURCE_MALLOC || (block->source == SOURCE_CALLBACKS && usage->is_loader);
    module_usage_change(usage, block->source, change * (int64_t)block->size, is_allocation);
    if (is_marked && change > 0)
        companion_mark(block->address);
    else if (is_marked)
        companion_unmark(block->address);
}

void malloc_sites_count_words(void *address, uint64_t first, uint64_t second, bool is_allocation)
{
    count(&(struct block){.address = address, .first_word = first, .second_word = second}, 1,
          is_allocation);
}

void malloc_sites_discount_words(void *address, uint64_t first, uint64_t second)
{
    count(&(struct block){.address = address, .first_word = first, .second_word = second}, -1,
          false);
}
