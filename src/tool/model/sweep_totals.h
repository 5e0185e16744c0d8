/* The figures of a `sweep` record. */
#pragma once

#include <jansson.h>
#include <stdint.h>

struct sweep_totals {
    uint64_t sites;
    uint64_t runs;
    uint64_t crashed;
    uint64_t hung;
    uint64_t not_reached;
};

/* Adds those of a record, so that the shards of one sweep merge. */
void sweep_totals_add(struct sweep_totals *totals, const json_t *record);

/* New. */
json_t *sweep_totals_to_json(const struct sweep_totals *totals);
