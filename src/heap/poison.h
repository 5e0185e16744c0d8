/* The patterns of heap_checks. None makes a valid pointer or a plausible count. */
#pragma once

#include <stddef.h>
#include <string.h>

#include "track/object.h"

enum poison {
    POISON_FRESH = 0xcd,
    POISON_FREED = 0xdd,
    POISON_REDZONE = 0xfd,
};

static inline bool poison_fills(const void *start, size_t length, enum poison poison)
{
    const unsigned char *bytes = start;
    return length == 0 || (bytes[0] == poison && memcmp(bytes, bytes + 1, length - 1) == 0);
}

/* For a length that is a small constant, and a multiple of 8. */
static ALWAYS_INLINE bool poison_fills_words(const void *start, size_t length, enum poison poison)
{
    uint64_t difference = 0;
    for (size_t offset = 0; offset < length; offset += sizeof difference) {
        uint64_t word = 0;
        memcpy(&word, (const char *)start + offset, sizeof word);
        difference |= word ^ (UINT64_MAX / 0xff * poison);
    }
    return difference == 0;
}

/* The offset of the first byte that is not `poison`, or `length`. */
static inline size_t poison_find_damage(const void *start, size_t length, enum poison poison)
{
    const unsigned char *bytes = start;
    size_t offset = 0;
    while (offset < length && bytes[offset] == poison)
        offset++;
    return offset;
}

/* Where an allocator hands memory out twice, the driver is not to blame for what changes in it. */
static inline bool poison_is_reliable(const struct object *proxy)
{
    return !proxy->allocator || !proxy->allocator->overlaps;
}
