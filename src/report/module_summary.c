#include "report/module_summary.h"

#include "data/json.h"
#include "track/module_usage.h"

static json_t *describe_figures(struct usage usage)
{
    return json_pack("{sI sI sI}", "allocations", (json_int_t)usage.allocations, "live_bytes",
                     (json_int_t)usage.live_bytes, "peak_bytes", (json_int_t)usage.peak_bytes);
}

static json_t *describe_module(const struct module_usage *usage, struct usage total)
{
    json_t *by_source = json_object();
    int failed = 0;
    for (enum block_source source = 0; source < SOURCE_COUNT; source++)
        failed |= json_object_set_new(by_source, source_name(source),
                                      describe_figures(module_usage_read(usage, source)));

    json_t *row = json_pack("{so}", "name", json_foreign_string(usage->module->name));
    failed |= json_object_update_new(row, describe_figures(total));
    failed |= json_object_set_new(row, "by_source", by_source);
    if (!failed)
        return row;
    json_decref(row);
    return NULL;
}

static uint64_t peak_at(const json_t *rows, size_t index)
{
    return (uint64_t)json_integer_value(json_object_get(json_array_get(rows, index), "peak_bytes"));
}

json_t *module_summary_describe(void)
{
    json_t *rows = json_array();
    for (const struct module_usage *usage = NULL; (usage = module_usage_next(usage));) {
        const struct usage total = module_usage_read_all_sources(usage);
        const uint64_t peak = total.peak_bytes;
        size_t place = 0;
        while (peak && peak_at(rows, place) >= peak)
            place++;
        if (peak && json_array_insert_new(rows, place, describe_module(usage, total)) != 0) {
            json_decref(rows);
            return NULL;
        }
    }
    return rows;
}

void module_summary_append_text(struct text *out)
{
    const uint64_t callbacks = module_usage_total(SOURCE_CALLBACKS).peak_bytes;
    const uint64_t from_malloc = module_usage_total(SOURCE_MALLOC).peak_bytes;
    const uint64_t from_mmap = module_usage_total(SOURCE_MMAP).peak_bytes;
    const uint64_t all = callbacks + from_malloc + from_mmap;
    if (all == 0)
        return;
    text_printf(out,
                "  %u%% of the implementation's host memory went through the callbacks: %s, beside "
                "%s from malloc and %s from mmap (sums of each module's peak)\n",
                (unsigned)((100 * callbacks + all / 2) / all), readable_size(callbacks).text,
                readable_size(from_malloc).text, readable_size(from_mmap).text);
}

uint64_t module_summary_events(void)
{
    const struct usage from_malloc = module_usage_total(SOURCE_MALLOC);
    const struct usage from_mmap = module_usage_total(SOURCE_MMAP);
    const uint64_t allocations = from_malloc.allocations + from_mmap.allocations;
    /* A forked child that has done nothing has no news, whatever it has inherited. */
    return allocations ? (allocations << 32) + from_malloc.live_bytes + from_mmap.live_bytes : 0;
}
