/* How the tables of blocks and of handles are split among locks. */
#pragma once

#include <stdint.h>

#include "base/hash.h"
#include "os/lock.h"

/*
 * By 256 KiB region, not by address: allocators give each thread its own regions, so threads then
 * keep to their own shards and their own cache lines.
 */
static inline unsigned shard_of(uint64_t address)
{
    return (unsigned)(hash_word(address >> 18) >> (64 - LOCK_SHARD_BITS));
}

/* Maps a hash evenly onto a table of any length. */
static inline uint32_t shard_position(uint64_t hash, uint32_t length)
{
    return (uint32_t)(((hash >> 32) * length) >> 32);
}
