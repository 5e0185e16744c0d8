/* What came of failing one allocation, from the trial's report and the way that it ended. */
#pragma once

#include <jansson.h>

#include "tool/sweep/trial.h"

enum outcome_kind {
    OUTCOME_NOT_REACHED,
    OUTCOME_HANDLED,
    OUTCOME_CRASHED,
    OUTCOME_HUNG,
};

struct outcome {
    enum outcome_kind kind;
    /* An array of `finding` records: the layer's, and then one for a crash or a hang. */
    json_t *findings;
    /* From the summaries: occurrences and leaked bytes by finding id. */
    json_t *counts;
    json_t *bytes;
};

/* The trial has ended. False after a message; finish the outcome either way. */
bool outcome_init(struct outcome *outcome, const struct trial *trial);
void outcome_finish(struct outcome *outcome);
