/* The options of a sweep. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "tool/invocation.h"

enum sweep_option {
    SWEEP_OPTION_JOBS,
    SWEEP_OPTION_TIMEOUT,
    SWEEP_OPTION_SHARD,
};

struct plan {
    uint64_t jobs;
    /* In seconds, and 0 if not given. */
    double timeout;
    /* Counted from 1. */
    uint64_t shard;
    uint64_t shard_count;
};

/* False after a message. */
bool plan_init(struct plan *plan, const struct invocation *invocation);

/* Goes by the site alone, so shards agree even if their runs meet the sites in another order. */
bool plan_includes(const struct plan *plan, const char *site);

/* The time limit of a trial, given how long the undisturbed run took. */
double plan_timeout(const struct plan *plan, double undisturbed_seconds);
