/* overlapping-result: telling a broken allocator from a record that has merely gone stale. */
#pragma once

#include "check/request.h"

/* When a live record has the new block's address. Returns false when out of memory. */
COLD bool overlap_insert_at_live_address(const struct object *proxy, const struct request *request,
                                         const struct block *block);

/* Any overlap at all. It keeps the application's blocks in a tree, so it is not on by default. */
void overlap_check_range(const struct object *proxy, const struct request *request,
                         const struct block *block);
void overlap_forget_range(const struct block *block);
