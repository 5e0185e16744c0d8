/* How the tables of blocks and of handles are split among locks. */
#pragma once

#include <stdint.h>

#include "base/hash.h"
#include "os/lock.h"

/*
 * By region, not by address: allocators give each thread its own regions, so threads then keep to
 * their own shards and their own cache lines.
 */
#define SHARD_REGION_BITS 18
/*
 * A quarantine walks the live blocks through all of its memory. In narrow regions they would come
 * to a cold table every thousand blocks. Still wider ones are a little faster, but then more frees
 * share what one shard remembers, and a double free is sooner taken for an unknown pointer.
 */
#define SHARD_WIDE_REGION_BITS 22

static inline size_t shard_of_region(uint64_t region)
{
    return hash_half_word((uint32_t)region) >> (32 - LOCK_SHARD_BITS);
}

static inline size_t shard_of(uint64_t address)
{
    return shard_of_region(address >> SHARD_REGION_BITS);
}

/* Maps a hash evenly onto a table of any length. */
static inline size_t shard_position(uint64_t hash, uint32_t length)
{
    return (size_t)((hash >> 32) * length >> 32);
}
