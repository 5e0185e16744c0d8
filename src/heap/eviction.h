/*
 * Which blocks leave the quarantine. Beyond quarantine_size, those go that have stayed about as
 * long as they would in a single queue. They may be another allocator's, which the caller cannot
 * release. Younger ones then go only at a limit that lies a little higher, so that allocators
 * which are in use do not push each other out.
 */
#pragma once

#include "heap/held_queue.h"

enum eviction_kind {
    EVICT_OLD_BLOCKS,
    EVICT_DOWN_TO_LIMIT,
    EVICT_ALL,
};

/* The state of a loop over eviction_take. */
struct eviction {
    const struct object *proxy;  /* whose allocator the caller may use, beside the system heap */
    const struct object *source; /* what is to release the blocks that were taken last */
    /* Later blocks stay, since other threads can fill a queue faster than one empties it. */
    uint64_t began_at;
    enum eviction_kind kind;
    bool source_has_no_more;
    bool is_done;
};

/* After quarantine_add has asked for it. */
struct eviction eviction_of_excess(const struct object *proxy);

/* Of `proxy`'s allocator alone. */
struct eviction eviction_of_all(const struct object *proxy);

/* Moves up to `most` blocks to `taken`, and returns how many. Call it until `is_done`. */
size_t eviction_take(struct eviction *eviction, struct held_block *taken, size_t most);

/* Empties the queue of an application's allocator, which may be gone. The memory is not touched. */
void eviction_forget(const struct object *proxy);
