#include "track/module_usage.h"

#include "base/hash.h"
#include "os/memory.h"

#define BUCKET_BITS 5

/* Lists that only ever grow at the head. */
static struct module_usage *_Atomic buckets[1U << BUCKET_BITS];

static _Atomic uint32_t next_tally = TALLY_MODULES;

static size_t bucket_of(const struct module *module)
{
    return (size_t)(hash_address(module) >> (64 - BUCKET_BITS));
}

static ALWAYS_INLINE struct module_usage *find(struct module_usage *usage,
                                               const struct module *module)
{
    while (usage && usage->module != module)
        usage = usage->next;
    return usage;
}

static COLD struct module_usage *add(const struct module *module)
{
    struct module_usage *fresh = memory_allocate_array(1, sizeof *fresh);
    if (!fresh)
        return NULL;
    fresh->module = module;
    const uint32_t first = atomic_fetch_add(&next_tally, MODULE_TALLY_COUNT);
    fresh->first_tally = first + MODULE_TALLY_COUNT <= MODULE_TALLIES_OF_THE_REST
                             ? first
                             : MODULE_TALLIES_OF_THE_REST;
    fresh->is_loader = module->kind == MODULE_LOADER;
    fresh->is_application = module->kind == MODULE_PROGRAM;

    struct module_usage *_Atomic *bucket = &buckets[bucket_of(module)];
    fresh->next = *bucket;
    do {
        struct module_usage *other = find(fresh->next, module);
        if (other) {
            memory_free(fresh);
            return other;
        }
    } while (!atomic_compare_exchange_weak(bucket, &fresh->next, fresh));
    return fresh;
}

struct module_usage *module_usage_of(const struct module *module)
{
    struct module_usage *usage =
        find(atomic_load_explicit(&buckets[bucket_of(module)], memory_order_acquire), module);
    return likely(usage) ? usage : add(module);
}

void module_usage_note_messenger(void (*callback)(void))
{
    const struct module *module = stack_site(stack_of_function(callback)).module;
    struct module_usage *usage =
        module && !module_is_in_chain(module) ? module_usage_of(module) : NULL;
    if (usage)
        usage->is_application = true;
}

struct module_usage *module_usage_next(const struct module_usage *usage)
{
    struct module_usage *next = usage ? usage->next : NULL;
    for (size_t i = usage ? bucket_of(usage->module) + 1 : 0; !next && i < ARRAY_LENGTH(buckets);
         i++)
        next = buckets[i];
    return next;
}

struct usage module_usage_read(const struct module_usage *usage, enum block_source source)
{
    struct usage figures = tally_read(usage->first_tally + source, &usage->tallies[source]);
    figures.allocations += usage->allocations[source];
    return figures;
}

struct usage module_usage_read_all_sources(const struct module_usage *usage)
{
    struct usage all = {.peak_bytes = tally_read(usage->first_tally + MODULE_TALLY_OF_ALL,
                                                 &usage->tallies[MODULE_TALLY_OF_ALL])
                                          .peak_bytes};
    for (enum block_source source = 0; source < SOURCE_COUNT; source++) {
        const struct usage part = module_usage_read(usage, source);
        all.allocations += part.allocations;
        all.live_bytes += part.live_bytes;
        /* Busy threads put each peak off in another way, and the figures must agree. */
        const uint64_t least = part.peak_bytes > all.live_bytes ? part.peak_bytes : all.live_bytes;
        if (all.peak_bytes < least)
            all.peak_bytes = least;
    }
    return all;
}

struct usage module_usage_total(enum block_source source)
{
    struct usage total = {0};
    for (const struct module_usage *usage = NULL; (usage = module_usage_next(usage));) {
        struct usage part = module_usage_read(usage, source);
        total.allocations += part.allocations;
        total.live_bytes += part.live_bytes;
        total.peak_bytes += part.peak_bytes;
    }
    return total;
}

void module_usage_after_fork(void)
{
    for (struct module_usage *usage = NULL; (usage = module_usage_next(usage));) {
        for (size_t i = 0; i < MODULE_TALLY_COUNT; i++)
            tally_restart(usage->first_tally + i, &usage->tallies[i]);
        for (enum block_source source = 0; source < SOURCE_COUNT; source++)
            usage->allocations[source] = 0;
    }
}
