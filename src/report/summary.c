#include "report/summary.h"

#include <inttypes.h>

#include "data/json.h"
#include "report/defects.h"
#include "report/findings.h"
#include "report/holdings_text.h"
#include "report/log.h"
#include "report/module_summary.h"
#include "settings/options.h"
#include "track/device_memory.h"
#include "track/unknown_commands.h"
#include "track/usage.h"

#define SITES_ALIVE 20
#define SITES_HELD 8
/* Each summary repeats their stacks, so a site must have held enough to be worth it. */
#define LEAST_WEIGHT_HELD 65536U

static uint64_t events_at_last_record;

uint64_t summary_count_events(void)
{
    struct usage_calls calls = usage_read_calls();
    return calls.commands + calls.reallocations + calls.frees +
           usage_read(TALLY_TOTAL).allocations + findings_totals().occurrences +
           module_summary_events();
}

bool summary_is_stale(void)
{
    return summary_count_events() != events_at_last_record;
}

void summary_after_fork(void)
{
    events_at_last_record = 0;
}

static json_t *describe_usage(struct usage usage)
{
    return json_pack("{sI sI sI}", "allocations", (json_int_t)usage.allocations, "live_bytes",
                     (json_int_t)usage.live_bytes, "peak_bytes", (json_int_t)usage.peak_bytes);
}

/* Steals `row`, and leaves it out if nothing was counted in it. */
static void append_row(json_t *rows, json_t *row, struct usage usage)
{
    if ((usage.allocations || usage.peak_bytes) &&
        (json_object_update_new(row, describe_usage(usage)) != 0 ||
         json_array_append(rows, row) != 0))
        log_out_of_memory();
    json_decref(row);
}

static json_t *describe_tallies(enum tally_index first, enum tally_index end)
{
    json_t *rows = json_array();
    for (enum tally_index index = first; index < end; index++) {
        struct usage usage = usage_read(index);
        if (usage.allocations || usage.peak_bytes)
            append_row(rows, json_pack("{ss}", "name", usage_name(index)), usage);
    }
    return rows;
}

static json_t *describe_device_memory(void)
{
    const struct device_memory device = device_memory_read();
    json_t *by_heap = json_array();
    for (unsigned heap = 0; heap < HEAP_OF_SWAPCHAINS; heap++) {
        if (device.heaps[heap].peak_bytes)
            append_row(by_heap,
                       json_pack("{si sb}", "heap", (int)(heap % VK_MAX_MEMORY_HEAPS),
                                 "device_local", heap >= HEAP_IS_DEVICE_LOCAL),
                       device.heaps[heap]);
    }
    json_t *by_type = json_array();
    append_row(by_type, json_pack("{ss sb}", "name", "VkDeviceMemory", "estimated", false),
               device.allocated);
    append_row(by_type, json_pack("{ss sb}", "name", "VkSwapchainKHR", "estimated", true),
               device.heaps[HEAP_OF_SWAPCHAINS]);

    json_t *fields =
        json_pack("{sI so so}", "estimated_bytes", (json_int_t)device.estimated_at_peak, "by_heap",
                  by_heap, "by_type", by_type);
    if (json_object_update_new(fields, describe_usage(device.total)) == 0)
        return fields;
    json_decref(fields);
    return NULL;
}

/* `alive` and `held`. */
static json_t *describe_sites(void)
{
    struct holding largest[SITES_ALIVE];
    struct census census;
    census_take(&census);
    json_t *alive =
        holdings_describe(largest, census_largest(&census.holdings, largest, SITES_ALIVE));
    census_finish(&census);

    size_t count = census_largest_ever(largest, SITES_HELD);
    while (count > 0 && amounts_weight(&largest[count - 1].amounts) < LEAST_WEIGHT_HELD)
        count--;
    return json_pack("{so so}", "alive", alive, "held", holdings_describe(largest, count));
}

static json_t *describe_unchecked_commands(void)
{
    json_t *names = json_array();
    for (size_t i = 0; unknown_commands_name(i); i++)
        json_array_append_new(names, json_foreign_string(unknown_commands_name(i)));
    return names;
}

json_t *summary_describe(void)
{
    struct usage_calls calls = usage_read_calls();
    struct usage total = usage_read(TALLY_TOTAL);
    json_t *summary = json_pack(
        "{sI sI sI sI sI sI sI so so so so}", "commands", (json_int_t)calls.commands, "allocations",
        (json_int_t)total.allocations, "reallocations", (json_int_t)calls.reallocations, "frees",
        (json_int_t)calls.frees, "peak_bytes", (json_int_t)total.peak_bytes, "live_bytes",
        (json_int_t)total.live_bytes, "omitted_findings", (json_int_t)findings_totals().omitted,
        "by_type", describe_tallies(TALLY_TYPES, TALLY_COMMANDS), "by_scope",
        describe_tallies(TALLY_SCOPES, TALLY_TYPES), "by_command",
        describe_tallies(TALLY_COMMANDS, TALLY_MODULES), "internal",
        describe_usage(usage_read(TALLY_INTERNAL)));

    if (!findings_add_counts(summary) || json_object_update_new(summary, describe_sites()) != 0 ||
        json_object_set_new(summary, "device_memory", describe_device_memory()) != 0 ||
        (options.track_malloc &&
         json_object_set_new(summary, "by_module", module_summary_describe()) != 0) ||
        json_object_set_new(summary, "unchecked_commands", describe_unchecked_commands()) != 0 ||
        json_object_set_new(summary, "incomplete", json_boolean(log_is_incomplete())) != 0) {
        json_decref(summary);
        summary = NULL;
    }
    return summary;
}

void summary_write_record(void)
{
    events_at_last_record = summary_count_events();
    if (log_has_report())
        log_record("summary", summary_describe());
}

static void append_unchecked_commands(struct text *out)
{
    if (!unknown_commands_name(0))
        return;
    text_append(out, "  not checked, being newer than the headers that the layer was built with:");
    for (size_t i = 0; unknown_commands_name(i); i++) {
        text_append(out, i ? ", " : " ");
        text_append_printable(out, unknown_commands_name(i));
    }
    text_append(out, "\n");
}

void summary_write_text(void)
{
    if (summary_count_events() == 0)
        return;

    struct finding_totals findings = findings_totals();
    struct usage total = usage_read(TALLY_TOTAL);
    struct text out = {0};

    text_append(&out, "allocsan: summary: ");
    text_append_count(&out, findings.distinct[SEVERITY_ERROR], "error");
    text_append(&out, ", ");
    text_append_count(&out, findings.distinct[SEVERITY_WARNING], "warning");
    if (findings.distinct[SEVERITY_INFO])
        text_printf(&out, ", %u info", findings.distinct[SEVERITY_INFO]);
    if (findings.suppressed)
        text_printf(&out, ", %u suppressed", findings.suppressed);
    if (findings.omitted)
        text_printf(&out, ", %" PRIu64 " left out beyond the limit of %d", findings.omitted,
                    FINDING_LIMIT);
    text_append(&out, "; ");
    text_append_count(&out, usage_read_calls().commands, "command");
    text_append(&out, ", ");
    text_append_count(&out, total.allocations, "allocation");
    text_printf(&out, ", peak %s", readable_size(total.peak_bytes).text);
    const struct device_memory device = device_memory_read();
    if (device.total.peak_bytes)
        text_printf(&out, "; device memory peak %s%s", device.estimated_at_peak ? "about " : "",
                    readable_size(device.total.peak_bytes).text);
    text_append(&out, "\n");

    if (total.allocations == 0 && !options.track_malloc)
        text_append(&out, "  the driver made no allocation through the layer, so only the "
                          "application's side was checked\n");
    module_summary_append_text(&out);
    defects_append_harmless(&out);
    append_unchecked_commands(&out);
    findings_append_unused_suppressions(&out);

    if (!out.failed)
        log_text(text_string(&out));
    text_finish(&out);
}
