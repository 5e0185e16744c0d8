/*
 * The record of a Vulkan object, which is also the proxy allocator that the driver gets for it.
 *
 * A driver may keep the proxy, or a pointer to it, past the object's life. So records live in
 * slots that are never freed, and the proxy's pUserData holds the slot's index and generation.
 */
#pragma once

#include <assert.h>
#include <stdatomic.h>
#include <stdint.h>

#include "stack/stack.h"
#include "track/allocator.h"
#include "track/registry.h"

static_assert(sizeof(void *) == 8, "pUserData and handles are taken to hold 64 bits");

/* 0 is object_nobody. */
typedef uint32_t object_id;

enum object_state {
    OBJECT_DESTROYED, /* or its create failed, or the slot was never used */
    OBJECT_ALIVE,     /* from the start of its create to the end of its destroy */
    OBJECT_ABANDONED, /* its parent went first, so nothing is asked of its blocks */
};

enum object_flag {
    /* The application passed callbacks, even if they were unusable. */
    OBJECT_GIVEN_ALLOCATOR = 1 << 0,
    /* The driver got `proxy`. */
    OBJECT_PROXIED = 1 << 1,
    /* It or a parent has an allocator of the application's. */
    OBJECT_UNDER_APPLICATION = 1 << 2,
    /* An instance or device. Blocks do not count in its `references`: threads would contend. */
    OBJECT_ROOT = 1 << 3,
};

/* What has been learnt about a root. */
enum object_mark {
    OBJECT_HAS_UNKNOWN_COMMANDS = 1 << 0,
    OBJECT_HAS_LEAKED_CHILDREN = 1 << 1,
    OBJECT_HAS_LEAKED_GRANDCHILDREN = 1 << 2,
    OBJECT_HAS_LEAKED_DEVICE = 1 << 3,
    OBJECT_HAS_LEAKED_MESSENGER = 1 << 4,
    /* A destroyed device that blocks still refer to. It waits for its instance to go. */
    OBJECT_IS_KEPT = 1 << 5,
};

struct object {
    /* Fixed before the driver sees the proxy. */
    VkAllocationCallbacks proxy;
    struct allocator *allocator; /* NULL stands for the system heap */
    void *user_data;
    stack_id created_at;
    uint16_t command;
    uint8_t type;
    uint8_t flags;

    /* Fixed when the create returns. One batch has one proxy, which is its leader's. */
    _Atomic uint64_t handle;
    object_id leader; /* 0 for the leader itself, and outside a batch */

    /* Under the handle table's lock while it is registered, and else the free list's link. */
    object_id next;

    /* Under LOCK_NAMES. Owned. */
    char *name;

    /* Any thread's. A sweep reads these in every slot, used or not. */
    _Atomic uint32_t references; /* held by its life, its blocks and each member of its batch */
    union {
        _Atomic uint32_t batch_size;  /* of a leader: how many of its batch are alive, less one */
        _Atomic stack_id driver_site; /* of a root: some place in its driver */
    };
    _Atomic object_id parent;
    _Atomic uint8_t state;
    _Atomic uint8_t marks;
    atomic_bool registered;
};

#define OBJECT_PAGE_LENGTH 4096U
#define OBJECT_PAGE_COUNT 65536U

extern HIDDEN struct object *object_pages[OBJECT_PAGE_COUNT];
extern HIDDEN struct object object_first_page[OBJECT_PAGE_LENGTH];

/* The parent of instances, and the owner and system-heap allocator of blocks that have no other. */
#define object_nobody (&object_first_page[0])

static inline struct object *object_at(object_id id)
{
    return &object_pages[id / OBJECT_PAGE_LENGTH][id % OBJECT_PAGE_LENGTH];
}

static inline void *object_token(const struct object *object)
{
    return __atomic_load_n(&object->proxy.pUserData, __ATOMIC_RELAXED);
}

static inline object_id object_id_of_token(const void *token)
{
    return (object_id)(uintptr_t)token;
}

static inline object_id object_id_of(const struct object *object)
{
    return object_id_of_token(object_token(object));
}

static inline enum object_state object_state(const struct object *object)
{
    return atomic_load_explicit(&object->state, memory_order_acquire);
}

static inline void object_set_state(struct object *object, enum object_state state)
{
    atomic_store_explicit(&object->state, state, memory_order_release);
}

static inline struct object *object_parent(const struct object *object)
{
    return object_at(object->parent);
}

/* The record whose proxy and blocks are this object's. */
static inline struct object *object_leader(struct object *object)
{
    return object->leader ? object_at(object->leader) : object;
}

/* Whether two records stand for one object, as when a driver returns a handle twice. */
static inline bool object_is_same(const struct object *a, const struct object *b)
{
    return a == b ||
           (a->handle && a->handle == b->handle && a->type == b->type && a->parent == b->parent);
}

/* Itself if it is a root. Both give object_nobody if it belongs to none. */
static inline struct object *object_root(const struct object *object)
{
    return object->flags & OBJECT_ROOT ? (struct object *)object : object_parent(object);
}

struct object *object_instance(const struct object *object);

/* New: alive, with one reference, and blank but for the arguments. NULL when out of memory. */
struct object *object_create(enum object_type type, const struct object *parent);

/* Ids below this may be passed to object_at. */
object_id object_id_limit(void);

/* The record stays readable, as a destroyed object, until the slot is used again. */
void object_recycle(struct object *object);

/* For an object that is known not to be a root. */
static inline void object_hold_child_times(struct object *object, uint32_t times)
{
    atomic_fetch_add_explicit(&object->references, times, memory_order_relaxed);
}

static inline void object_hold_child(struct object *object)
{
    object_hold_child_times(object, 1);
}

static inline void object_release_child(struct object *object)
{
    if (atomic_fetch_sub_explicit(&object->references, 1, memory_order_acq_rel) == 1)
        object_recycle(object);
}

static inline void object_hold(struct object *object)
{
    if (!(object->flags & OBJECT_ROOT))
        object_hold_child(object);
}

static inline void object_release(struct object *object)
{
    if (!(object->flags & OBJECT_ROOT))
        object_release_child(object);
}

/* Whether `given`, which may be NULL, is just what the object was created with. */
static inline bool object_was_given(const struct object *object, const VkAllocationCallbacks *given)
{
    if (!given)
        return !(object->flags & OBJECT_GIVEN_ALLOCATOR);
    return object->allocator && object->user_data == given->pUserData &&
           allocator_has_functions(object->allocator, given);
}

/* For a record that may have been recycled. Returns false if it has. */
bool object_try_hold(struct object *object);

/* Copies `name`. NULL or "" takes the name away. Returns false when out of memory. */
bool object_set_name(struct object *object, const char *name);

/* A copy, cut short if need be. Returned by value, so that .text can be an argument. */
struct object_label {
    char text[512];
};
struct object_label object_name(const struct object *object);

/* VkBuffer 0x55d0c8a0 "staging" */
struct object_label object_label(const struct object *object);
struct object_label object_label_of(enum object_type type, uint64_t handle, const char *name);
