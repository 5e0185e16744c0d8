#include "track/handles.h"

#include <stdalign.h>
#include <stdlib.h>

#include "track/shard.h"

#define FIRST_BUCKET_COUNT 64U

/* Chains through object.next. Without `buckets` there is one chain. */
struct shard {
    alignas(CACHE_LINE) struct latch latch;
    object_id *buckets;
    uint32_t bucket_count;
    uint32_t object_count;
    object_id only_chain;
};

static struct shard shards[LOCK_SHARDS];

__attribute__((constructor)) static void enrol_shards(void)
{
    lock_enrol_shards(LOCK_HANDLE_SHARDS, &shards->latch, sizeof *shards);
}

static ALWAYS_INLINE struct shard *lock_shard(uint64_t handle)
{
    struct shard *shard = &shards[shard_of(handle)];
    latch_acquire(&shard->latch);
    return shard;
}

static ALWAYS_INLINE object_id *chain_of(struct shard *shard, enum object_type type,
                                         uint64_t handle)
{
    if (unlikely(!shard->buckets))
        return &shard->only_chain;
    uint64_t hash = hash_word(handle + ((uint64_t)type << 40));
    return &shard->buckets[shard_position(hash, shard->bucket_count)];
}

static ALWAYS_INLINE void link_locked(struct shard *shard, struct object *object)
{
    object_id *chain = chain_of(shard, object->type, object->handle);
    object->next = *chain;
    *chain = object_id_of(object);
}

static COLD void grow_locked(struct shard *shard)
{
    uint32_t bucket_count = FIRST_BUCKET_COUNT + 2 * shard->object_count;
    object_id *buckets = calloc(bucket_count, sizeof *buckets);
    if (!buckets)
        return;

    object_id *old_buckets = shard->buckets;
    const object_id *chains = old_buckets ? old_buckets : &shard->only_chain;
    const uint32_t chain_count = old_buckets ? shard->bucket_count : 1;
    shard->buckets = buckets;
    shard->bucket_count = bucket_count;

    for (uint32_t i = 0; i < chain_count; i++) {
        for (object_id id = chains[i]; id;) {
            struct object *object = object_at(id);
            id = object->next;
            link_locked(shard, object);
        }
    }
    free(old_buckets);
}

void handles_register(struct object *object)
{
    struct shard *shard = lock_shard(object->handle);
    if (unlikely(shard->object_count >= shard->bucket_count))
        grow_locked(shard);
    link_locked(shard, object);
    shard->object_count++;
    atomic_store_explicit(&object->registered, true, memory_order_release);
    latch_release(&shard->latch);
}

static ALWAYS_INLINE struct object *unlink_locked(struct shard *shard, object_id *link)
{
    struct object *object = object_at(*link);
    *link = object->next;
    shard->object_count--;
    atomic_store_explicit(&object->registered, false, memory_order_relaxed);
    return object;
}

void handles_unregister(struct object *object)
{
    struct shard *shard = lock_shard(object->handle);
    object_id *link = chain_of(shard, object->type, object->handle);
    while (object_at(*link) != object)
        link = &object_at(*link)->next;
    unlink_locked(shard, link);
    latch_release(&shard->latch);
}

/* The first link at or after `link` that leads to such an object, or NULL. */
static ALWAYS_INLINE object_id *next_match(object_id *link, const struct object *parent,
                                           enum object_type type, uint64_t handle)
{
    while (*link) {
        struct object *object = object_at(*link);
        if (likely(object->handle == handle && object->type == type &&
                   object->parent == object_id_of(parent)))
            return link;
        link = &object->next;
    }
    return NULL;
}

struct object *handles_find(const struct object *parent, enum object_type type, uint64_t handle)
{
    struct shard *shard = lock_shard(handle);
    const object_id *link = next_match(chain_of(shard, type, handle), parent, type, handle);
    struct object *object = link ? object_at(*link) : NULL;
    latch_release(&shard->latch);
    return object;
}

/* Of the matches from `first` on, the one whose allocator is most like `allocator`. */
static COLD object_id *best_match(object_id *first, const struct object *parent,
                                  const VkAllocationCallbacks *allocator)
{
    const struct object *sought = object_at(*first);
    object_id *best = first;
    for (object_id *link = first; link;
         link = next_match(&object_at(*link)->next, parent, sought->type, sought->handle)) {
        const struct object *object = object_at(*link);
        if (object_was_given(object, allocator))
            return link;
        if (allocator && object->allocator && allocator_has_functions(object->allocator, allocator))
            best = link;
    }
    return best;
}

struct object *handles_take(const struct object *parent, enum object_type type, uint64_t handle,
                            const VkAllocationCallbacks *allocator)
{
    struct shard *shard = lock_shard(handle);
    object_id *link = next_match(chain_of(shard, type, handle), parent, type, handle);
    struct object *object = NULL;
    if (likely(link)) {
        if (unlikely(object_at(*link)->next) &&
            next_match(&object_at(*link)->next, parent, type, handle))
            link = best_match(link, parent, allocator);
        object = unlink_locked(shard, link);
    }
    latch_release(&shard->latch);
    return object;
}

struct object *handles_next_child(const struct object *parent, const struct object *previous)
{
    object_id limit = object_id_limit();
    for (object_id id = previous ? object_id_of(previous) + 1 : 1; id < limit; id++) {
        struct object *object = object_at(id);
        if (object->registered && object->parent == object_id_of(parent))
            return object;
    }
    return NULL;
}
