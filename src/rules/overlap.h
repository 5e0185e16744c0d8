/* overlapping-result: telling a broken allocator from a record that has merely gone stale. */
#pragma once

#include "track/block.h"
#include "track/callback.h"

/* For a new block whose address has a live record already. It drops the records that are stale. */
COLD void overlap_check_address(const struct object *proxy, const struct request *request,
                                const struct block *block);

/*
 * Any overlap at all, for a new block that is to have a range which block_record has not added.
 * That takes an index, so it is off by default.
 */
void overlap_check_range(const struct object *proxy, const struct request *request,
                         const struct block *block);

/* `live` is a block in use, of which only the address, the size and the stack are read. */
void overlap_report(const struct object *proxy, const struct request *request, const void *address,
                    const struct block *live);
