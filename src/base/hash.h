/* Hashes. The stable ones end up in reports as ids, so their results must never change. */
#pragma once

#include <stdint.h>

#define HASH_STABLE_SEED UINT64_C(0xcbf29ce484222325)

/* FNV-1a over the text and its terminator. NULL hashes as the empty text. */
static inline uint64_t hash_stable_text(uint64_t hash, const char *text)
{
    const unsigned char *byte = (const unsigned char *)(text ? text : "");
    do {
        hash = (hash ^ *byte) * UINT64_C(0x100000001b3);
    } while (*byte++);
    return hash;
}

static inline uint64_t hash_stable_number(uint64_t hash, uint64_t number)
{
    for (unsigned shift = 0; shift < 64; shift += 8)
        hash = (hash ^ ((number >> shift) & 0xff)) * UINT64_C(0x100000001b3);
    return hash;
}

/* For tables in memory. Only the high bits of the result are well mixed. */
static inline uint64_t hash_word(uint64_t word)
{
    return word * UINT64_C(0x9e3779b97f4a7c15);
}

static inline uint32_t hash_half_word(uint32_t word)
{
    return word * 0x9e3779b1U;
}

/* As hash_word, for addresses, whose low four bits are mostly 0. */
static inline uint64_t hash_address(const void *address)
{
    return (uintptr_t)address * (hash_word(1) >> 4);
}

static inline uint64_t hash_combine(uint64_t hash, uint64_t word)
{
    return hash_word(((hash << 27) | (hash >> 37)) ^ word);
}
