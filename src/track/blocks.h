/*
 * The table of every live block, by address and outside the block. Each source of memory calls
 * block_record and block_release, and the rules read what they return. A freed block's record stays
 * for a while, to tell a double free from an unknown pointer.
 */
#pragma once

#include "settings/options.h"
#include "track/block_shard.h"
#include "track/malloc_sites.h"
#include "track/ranges.h"
#include "track/usage.h"

/* Before the first block. */
void blocks_init(void);

enum block_recording {
    BLOCK_RECORDED,
    /* Not recorded. The live record may be stale, or empty, or the allocator may be broken. */
    BLOCK_ADDRESS_IS_LIVE,
    /* Not recorded, and nor is its range. It may overlap another. */
    BLOCK_RANGE_IS_LEFT,
    BLOCK_OUT_OF_MEMORY,
};

enum block_recording_flag {
    RECORD_AS_ALLOCATION = 1 << 0,  /* the result of a reallocation is not one */
    RECORD_BESIDE_LIVE = 1 << 1,    /* even if the address has a live record */
    RECORD_WITHOUT_MODULE = 1 << 2, /* the caller knows that track_malloc is off */
    RECORD_WITH_RANGE = 1 << 3,     /* add its range first, which stays whatever follows */
};

/* Whether the ranges are to have a block of that size from `proxy`. */
static ALWAYS_INLINE bool block_has_range(const struct object *proxy, uint64_t size)
{
    return options.checks_any_overlap && proxy->allocator && size > 0;
}

/*
 * The place for a record of `address`, past any live ones. NULL when out of memory. It is not COLD,
 * which would have its loops over a whole table compiled for size.
 */
NOINLINE struct block *blocks_make_place_locked(struct block_shard *shard, const void *address);

/*
 * Puts a block into the table and the figures. The caller keeps `owner` and `proxy`, which are
 * the block's, valid meanwhile.
 */
static ALWAYS_INLINE enum block_recording
block_record(const struct block *block, struct object *owner, struct object *proxy, unsigned flags)
{
    INVARIANT(block->address && !(block->flags & BLOCK_FREED));
    INVARIANT(block->owner == object_id_of(owner) && block->proxy == object_id_of(proxy));

    struct block_shard *shard = block_shard_lock(block->address);
    if ((flags & RECORD_WITH_RANGE) &&
        unlikely(!ranges_try_add_locked(shard, range_of_block(block)))) {
        block_shard_unlock(shard);
        return BLOCK_RANGE_IS_LEFT;
    }
    struct block *record = block_shard_probe(shard, block->address);
    if (unlikely(!(record->flags & BLOCK_FREED) || (!record->address && !shard->room))) {
        bool is_refused = !(record->flags & BLOCK_FREED) && !(flags & RECORD_BESIDE_LIVE);
        record = is_refused ? NULL : blocks_make_place_locked(shard, block->address);
        if (!record) {
            block_shard_unlock(shard);
            return is_refused ? BLOCK_ADDRESS_IS_LIVE : BLOCK_OUT_OF_MEMORY;
        }
    }

    if (unlikely(!record->address))
        shard->room--;
    block_store(record, block);
    const uint64_t first_word = record->first_word;
    const uint64_t second_word = record->second_word;
    if (likely(!(owner->flags & OBJECT_ROOT)))
        block_shard_hold_owner(shard, owner, block->owner);
    if (unlikely(proxy != owner))
        object_hold(proxy);
    block_shard_unlock(shard);

    if (block->source == SOURCE_CALLBACKS)
        usage_add(block->size, block->scope, block->type, block->command,
                  flags & RECORD_AS_ALLOCATION);
    if (!(flags & RECORD_WITHOUT_MODULE) && options.track_malloc)
        malloc_sites_count_words(block->address, first_word, second_word,
                                 flags & RECORD_AS_ALLOCATION);
    return BLOCK_RECORDED;
}

enum blocks_lookup {
    BLOCKS_LIVE,
    BLOCKS_FREED,
    BLOCKS_UNKNOWN,
};

/* What a block that has left the table still holds. 0 stands for none. */
struct block_references {
    object_id owner;
    object_id proxy;
};

static ALWAYS_INLINE void block_drop_references(struct block_references references)
{
    if (references.proxy)
        object_release(object_at(references.proxy));
    if (references.owner)
        running_release_owner(object_at(references.owner));
}

/*
 * Ends a live record and its part in the callbacks' figures. Every release comes down to this. The
 * source and the scope are the record's, passed so that a caller's constants reach the figures.
 */
static ALWAYS_INLINE struct block_references
block_end_locked(struct block_shard *shard, struct block *record, enum block_source source,
                 VkSystemAllocationScope scope, stack_id freed_at)
{
    INVARIANT(lock_is_held(LOCK_BLOCK_SHARDS) && !(record->flags & BLOCK_FREED) &&
              record->source == source && record->scope == scope);
    const struct block_references references = {
        block_shard_leave_owner(shard, record->owner) ? record->owner : 0,
        record->proxy == record->owner ? 0 : record->proxy};
    block_shard_mark_freed(shard, record, freed_at);
    if (source == SOURCE_CALLBACKS)
        usage_remove((size_t)record->size, scope, record->type, record->command);
    return references;
}

struct released_block {
    enum blocks_lookup lookup;
    struct block block; /* as it was, unless it is unknown */
    struct block_references references;
};

/*
 * Takes a live block out of the table, the ranges and the figures. Call it before the memory is
 * given back, since the address may be handed out again at once. Among records of one address,
 * `proxy`'s comes first. A live result ends in block_finish_release, and until then its owner's
 * record is valid if the caller `needs_owner`. The caller keeps `proxy` valid itself.
 */
void block_release(struct released_block *released, const void *address, enum block_source source,
                   object_id proxy, stack_id freed_at, bool needs_owner);

static inline void block_finish_release(const struct released_block *released)
{
    INVARIANT(released->lookup == BLOCKS_LIVE);
    block_drop_references(released->references);
}

/*
 * The same, only for a block of OBJECT scope and with no flags that `proxy` has served, of which no
 * rule needs to hear. Returns false, with nothing changed, for any other. `by_module` is
 * track_malloc, passed so that a caller's constant takes effect.
 */
static ALWAYS_INLINE bool block_release_if_plain(const void *address, object_id proxy,
                                                 stack_id freed_at, bool by_module,
                                                 struct block_references *references)
{
    INVARIANT(by_module == options.track_malloc);
    struct block_shard *shard = block_shard_lock(address);
    struct block *record = block_shard_probe(shard, address);
    const bool is_plain = !record->flags && record->scope == VK_SYSTEM_ALLOCATION_SCOPE_OBJECT &&
                          record->proxy == proxy &&
                          (!by_module || record->source == SOURCE_CALLBACKS);
    const uint64_t first_word = record->first_word;
    const uint64_t second_word = record->second_word;
    if (likely(is_plain))
        *references = block_end_locked(shard, record, SOURCE_CALLBACKS,
                                       VK_SYSTEM_ALLOCATION_SCOPE_OBJECT, freed_at);
    block_shard_unlock(shard);
    if (by_module && is_plain)
        malloc_sites_discount_words((void *)address, first_word, second_word);
    return is_plain;
}

/* Copies the record that block_release would choose among those of the callbacks. */
enum blocks_lookup blocks_peek(const void *address, object_id proxy, struct block *found);

/*
 * Called for a live record under its shard's latch, so it must not record blocks or report. It may
 * set flags. It returns false to have the record released, as that of a block that went unseen.
 */
typedef bool blocks_visitor(struct block *block, void *context);

/* The first two see only the blocks of the callbacks. */
void blocks_visit_address(const void *address, blocks_visitor *visit, void *context);
void blocks_visit_all(blocks_visitor *visit, void *context);
void blocks_visit_every_source(blocks_visitor *visit, void *context);
