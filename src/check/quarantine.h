/*
 * Freed blocks that are held back, poisoned or made inaccessible, up to quarantine_size.
 *
 * An application's allocator need not be safe to call while some other object is in use. So each
 * has a queue of its own, which only calls through that allocator shorten. All of the system
 * heap's blocks share the queue of object_nobody.
 */
#pragma once

#include "report/finding.h"
#include "track/blocks.h"

/* Takes over releasing the block's memory through `proxy`. */
void quarantine_add(struct object *proxy, const struct block *block, stack_id freed_at);

/* Checks and releases what is in `proxy`'s queue now. What other threads add meanwhile stays. */
void quarantine_drain(struct object *proxy);

/* Empties the queue without touching the memory: the allocator may be gone. */
void quarantine_forget(struct object *proxy);

/*
 * If `address` is in the pages of a freed guarded block, copies its record and fills in a
 * use-after-free finding.
 */
bool quarantine_find_guarded(const void *address, struct block *block, struct finding *finding);
