/*
 * Totals for each call stack. Allocations are counted as they happen, in a table for each thread.
 * Live bytes cost nothing until they are wanted, and are then found by walking every block.
 */
#pragma once

#include <jansson.h>

#include "check/options.h"
#include "track/object.h"

struct site_key {
    stack_id allocated_at;
    /* Continues `allocated_at` when that is only the function that asked for the block. */
    stack_id owner_created_at;
    uint16_t command;
    uint16_t type;
};

static inline struct site_key site_key(stack_id allocated_at, const struct object *owner,
                                       enum object_type type, enum command command)
{
    return (struct site_key){allocated_at, options.block_stacks ? 0 : owner->created_at,
                             (uint16_t)command, (uint16_t)type};
}

void sites_count(struct site_key key, size_t size, uint64_t frame);

/* The caller of the rest holds LOCK_PROFILE. */

/* Takes each site's live bytes now for its bytes at the peak. */
void sites_mark_peak_locked(void);

/* A site whose live bytes rise from each such check to the next is `growing`. */
void sites_check_growth_locked(void);

/* Sets a profile's `sites` and `omitted_sites`. Returns false when out of memory. */
bool sites_describe_locked(json_t *profile, uint64_t frames);

void sites_reset(void);
