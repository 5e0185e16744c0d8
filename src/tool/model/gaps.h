/* What a report lacks, counted while it is read and put into words for its reader. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

#include "tool/model/process.h"

/* Starts as {0}. */
struct gaps {
    uint64_t ended_early;
    uint64_t died_in_probe;
    uint64_t incomplete;
    uint64_t omitted_findings;
    uint64_t undescribed_findings;
    uint64_t cut_lines;
    uint64_t sites_not_reached;
    uint64_t sites_not_tried;
    bool counts_inexact;
};

/* Each appends sentences to the array `notes`: the first few cases by name, the rest as totals. */
void gaps_add_process(struct gaps *gaps, const struct process *process, json_t *notes);
void gaps_add_cut_line(struct gaps *gaps, const char *source, uint64_t line, json_t *notes);
void gaps_add_totals(const struct gaps *gaps, json_t *notes);
