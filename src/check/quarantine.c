#include "check/quarantine.h"

#include "base/hash.h"
#include "check/guard_pages.h"
#include "check/heap.h"
#include "check/poison.h"
#include "os/lock.h"
#include "os/pages.h"

#define BUCKET_BITS 16

struct inmate {
    struct inmate *next;
    uint64_t arrival;   /* how many came before it, to any queue */
    struct block block; /* holds its owner */
    void *owner_token;  /* a root cannot be held, and this tells whether it is still the same */
    stack_id freed_at;
    enum command freed_in;
};

/* Exists only while it has inmates. */
struct queue {
    struct queue *next;
    const struct object *proxy;
    struct inmate *oldest;
    struct inmate *newest;
};

/* Under LOCK_QUARANTINE. */
static struct queue *buckets[1U << BUCKET_BITS];
static uint64_t total_cost;
static _Atomic uint64_t arrivals; /* may be read without the lock */

static struct queue **link_locked(const struct object *proxy)
{
    struct queue **link = &buckets[hash_word((uintptr_t)proxy) >> (64 - BUCKET_BITS)];
    while (*link && (*link)->proxy != proxy)
        link = &(*link)->next;
    return link;
}

/* Guarded blocks hold no memory by then, but each uses up mappings. */
static uint64_t cost_of(const struct inmate *inmate)
{
    return inmate->block.size +
           (inmate->block.flags & BLOCK_HAS_GUARD_PAGE ? 2 * pages_size() : sizeof *inmate);
}

static bool push(const struct object *proxy, struct inmate *inmate)
{
    lock_acquire(LOCK_QUARANTINE);
    inmate->arrival = arrivals++;
    struct queue **link = link_locked(proxy);
    struct queue *queue = *link;
    if (queue) {
        queue->newest->next = inmate;
        queue->newest = inmate;
    } else if ((queue = *link = malloc(sizeof *queue))) {
        *queue = (struct queue){NULL, proxy, inmate, inmate};
    }
    if (queue)
        total_cost += cost_of(inmate);
    lock_release(LOCK_QUARANTINE);
    return queue;
}

/*
 * The oldest of the queue, if the whole quarantine costs more than `allowed` and it arrived before
 * `cutoff`. Without a cutoff, a loop over this need never end: other threads can fill a queue
 * faster than one empties it.
 */
static struct inmate *pop(const struct object *proxy, uint64_t allowed, uint64_t cutoff)
{
    lock_acquire(LOCK_QUARANTINE);
    struct queue **link = link_locked(proxy);
    struct queue *queue = total_cost > allowed ? *link : NULL;
    struct inmate *inmate = queue && queue->oldest->arrival < cutoff ? queue->oldest : NULL;
    if (inmate) {
        total_cost -= cost_of(inmate);
        queue->oldest = inmate->next;
        if (!queue->oldest) {
            *link = queue->next;
            free(queue);
        }
    }
    lock_release(LOCK_QUARANTINE);
    return inmate;
}

static struct finding use_after_free(const struct inmate *inmate)
{
    const struct object *owner = object_at(inmate->block.owner);
    return (struct finding){.rule = RULE_USE_AFTER_FREE,
                            .command = inmate->freed_in,
                            .object = object_token(owner) == inmate->owner_token ? owner : NULL,
                            .type = inmate->block.type,
                            .site = inmate->block.allocated_at,
                            .allocated_at = inmate->block.allocated_at,
                            .freed_at = inmate->freed_at};
}

static void check_poison(const struct inmate *inmate)
{
    const struct block *block = &inmate->block;
    size_t damage = poison_find_damage(block->address, block->size, POISON_FREED);
    if (damage == block->size)
        return;
    struct finding finding = use_after_free(inmate);
    FINDING_REPORT(&finding,
                   "The block of %zu bytes at %p, from %s, was written at offset %zu after %s had "
                   "freed it.",
                   (size_t)block->size, block->address, command_label(block->command), damage,
                   command_label(inmate->freed_in));
}

static void release_memory(const struct object *proxy, const struct block *block)
{
    if (block->flags & BLOCK_HAS_GUARD_PAGE)
        guard_pages_free(block);
    else
        heap_free(proxy, block->address);
}

static void inmate_destroy(struct inmate *inmate)
{
    struct object *owner = object_at(inmate->block.owner);
    if (object_token(owner) == inmate->owner_token)
        object_release(owner);
    free(inmate);
}

static void evict(const struct object *proxy, uint64_t allowed)
{
    const uint64_t cutoff = arrivals;
    for (struct inmate *inmate; (inmate = pop(proxy, allowed, cutoff));) {
        if (!(inmate->block.flags & BLOCK_HAS_GUARD_PAGE) && poison_is_reliable(proxy))
            check_poison(inmate);
        release_memory(proxy, &inmate->block);
        inmate_destroy(inmate);
    }
}

void quarantine_add(struct object *proxy, const struct block *block, stack_id freed_at)
{
    if (!proxy->allocator)
        proxy = object_nobody;
    struct inmate *inmate = malloc(sizeof *inmate);
    if (!inmate) {
        release_memory(proxy, block);
        return;
    }

    struct object *owner = object_at(block->owner);
    object_hold(owner);
    *inmate = (struct inmate){NULL, 0, *block, object_token(owner), freed_at, frame.command};
    if (block->flags & BLOCK_HAS_GUARD_PAGE)
        guard_pages_forbid(block);
    else
        memset(block->address, POISON_FREED, block->size);

    if (!push(proxy, inmate)) {
        release_memory(proxy, block);
        inmate_destroy(inmate);
    }
    evict(object_nobody, options.quarantine_size);
    evict(proxy, options.quarantine_size);
}

void quarantine_drain(struct object *proxy)
{
    evict(proxy, 0);
}

void quarantine_forget(struct object *proxy)
{
    const uint64_t cutoff = arrivals;
    for (struct inmate *inmate; (inmate = pop(proxy, 0, cutoff));)
        inmate_destroy(inmate);
}

bool quarantine_find_guarded(const void *address, struct block *block, struct finding *finding)
{
    lock_acquire(LOCK_QUARANTINE);
    const struct queue *queue = *link_locked(object_nobody);
    const struct inmate *inmate = queue ? queue->oldest : NULL;
    while (inmate && !guard_pages_cover(&inmate->block, address))
        inmate = inmate->next;
    if (inmate) {
        *block = inmate->block;
        *finding = use_after_free(inmate);
    }
    lock_release(LOCK_QUARANTINE);
    return inmate;
}
