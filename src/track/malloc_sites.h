/*
 * The places that ask for host memory under track_malloc. A whole stack for every block would cost
 * more than all the rest, so a block has only the frame that asked for it, unless its site keeps
 * growing. Takes no lock.
 */
#pragma once

#include "track/module_usage.h"

/* What tells sites apart. A library that is loaded again, elsewhere, keeps its sites. */
struct malloc_site_key {
    struct location location;
    uint16_t command;
    uint8_t type;
};

/* Never freed. */
struct malloc_site {
    struct malloc_site *next;
    struct malloc_site_key key;
    _Atomic stack_id asked_at; /* of one frame, where the library was last loaded */
    uint32_t index;            /* less than malloc_sites_count() */
    /* NULL if the place serves the application or this layer, whose blocks are not recorded. */
    struct module_usage *usage;

    /* These only decide which blocks get a stack, so threads may lose each other's changes. */
    _Atomic int32_t live_blocks;
    _Atomic int32_t most_blocks;
    _Atomic uint32_t rises;
    _Atomic uint32_t time_of_last_rise;
    _Atomic uint32_t stacks_due;
};

/* A cache, by the stack of one frame that nearly every block has. */
extern HIDDEN struct malloc_site *_Atomic malloc_sites_recent[1U << 12];
/* Another, by id. A whole stack nearly always comes with the same command. */
extern HIDDEN struct malloc_site *_Atomic malloc_sites_by_whole_stack[1U << 16];

static ALWAYS_INLINE struct malloc_site *_Atomic *malloc_site_cached(stack_id stack,
                                                                     unsigned command)
{
    return &malloc_sites_recent[(stack + 61 * command) % ARRAY_LENGTH(malloc_sites_recent)];
}

NOINLINE struct malloc_site *malloc_site_search(stack_id stack, unsigned command, unsigned type);

/* NULL if there is none yet, or if the stack shows nobody who asks. */
static ALWAYS_INLINE struct malloc_site *malloc_site_find(stack_id stack, unsigned command,
                                                          unsigned type)
{
    struct malloc_site *site =
        atomic_load_explicit(malloc_site_cached(stack, command), memory_order_acquire);
    if (!site || atomic_load_explicit(&site->asked_at, memory_order_relaxed) != stack)
        site = stack < ARRAY_LENGTH(malloc_sites_by_whole_stack)
                   ? atomic_load_explicit(&malloc_sites_by_whole_stack[stack], memory_order_acquire)
                   : NULL;
    return likely(site && site->key.command == command && site->key.type == type)
               ? site
               : malloc_site_search(stack, command, type);
}

/* That of a recorded block. */
static ALWAYS_INLINE struct malloc_site *malloc_site_of(const struct block *block)
{
    return malloc_site_find(block->allocated_at, block->command, block->type);
}

/* `stack` is the whole of the calling thread's. NULL when out of memory. */
struct malloc_site *malloc_site_add(struct malloc_site_key key, stack_id asked_at, stack_id stack);

uint32_t malloc_sites_count(void);

/* Whether a new block is to get a whole stack. `time` differs from one command to the next. */
bool malloc_site_wants_stack(struct malloc_site *site, uint32_t time);

/*
 * These keep the figures and the companion's marks in step with the table, for any source. They
 * take a record's words, since copying the struct just after it was written stalls.
 */
NOINLINE void malloc_sites_count_words(void *address, uint64_t first, uint64_t second,
                                       bool is_allocation);
NOINLINE void malloc_sites_discount_words(void *address, uint64_t first, uint64_t second);

static ALWAYS_INLINE void malloc_sites_discount_block(struct block block)
{
    malloc_sites_discount_words(block.address, block.first_word, block.second_word);
}
