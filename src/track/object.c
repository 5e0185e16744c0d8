#include "track/object.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "os/lock.h"
#include "track/thread.h"

/* A thread keeps this many free slots back, so that a late call still finds its object's record. */
#define SLOTS_RESTING 64U
#define SLOTS_PER_REFILL 64U

#define ONE_GENERATION (UINT64_C(1) << 32)
#define LONGEST_NAME_IN_LABEL 400

struct object object_first_page[OBJECT_PAGE_LENGTH];
struct object *object_pages[OBJECT_PAGE_COUNT];

/* Under LOCK_SLOTS. */
static object_id free_slots;
static _Atomic object_id id_limit = 1;

/* Not initialisers, which would put both arrays into the library's file. */
__attribute__((constructor)) static void make_nobody(void)
{
    object_pages[0] = object_first_page;
    object_nobody->flags = OBJECT_ROOT;
    object_nobody->state = OBJECT_ABANDONED;
}

object_id object_id_limit(void)
{
    return id_limit;
}

static void set_token(struct object *object, uint64_t token)
{
    __atomic_store_n(&object->proxy.pUserData, (void *)(uintptr_t)token, __ATOMIC_RELAXED);
}

/* NULL when out of memory. */
static struct object *take_slot_locked(void)
{
    if (free_slots) {
        struct object *slot = object_at(free_slots);
        free_slots = slot->next;
        return slot;
    }

    object_id id = id_limit;
    if (id / OBJECT_PAGE_LENGTH == OBJECT_PAGE_COUNT)
        return NULL;
    struct object **page = &object_pages[id / OBJECT_PAGE_LENGTH];
    /* From the heap, where an application's LeakSanitizer can see that the names are in use. */
    if (!*page && !(*page = calloc(OBJECT_PAGE_LENGTH, sizeof **page)))
        return NULL;
    set_token(object_at(id), id);
    id_limit = id + 1;
    return object_at(id);
}

static void give_slot_locked(struct object *slot)
{
    slot->next = free_slots;
    free_slots = object_id_of(slot);
}

static uint32_t queue_length(const struct slot_queue *queue)
{
    return queue->end - queue->start;
}

static struct object *take_oldest(struct slot_queue *queue)
{
    return queue->slots[queue->start++ % SLOT_QUEUE_LENGTH];
}

/* Returns one slot, and puts more in front of those that are resting. */
static COLD struct object *refill(struct thread *thread)
{
    struct object *taken[SLOTS_PER_REFILL] = {0};
    uint32_t wanted = thread == &thread_common ? 1 : SLOTS_PER_REFILL;
    uint32_t count = 0;

    lock_acquire(LOCK_SLOTS);
    while (count < wanted && (taken[count] = take_slot_locked()))
        count++;
    lock_release(LOCK_SLOTS);

    struct slot_queue *queue = &thread->free_slots;
    while (count-- > 1)
        queue->slots[--queue->start % SLOT_QUEUE_LENGTH] = taken[count];
    return taken[0];
}

/* Keeps memory flat when one thread creates and another destroys. */
static COLD void spill(struct slot_queue *queue)
{
    lock_acquire(LOCK_SLOTS);
    while (queue_length(queue) > SLOT_QUEUE_LENGTH / 2)
        give_slot_locked(take_oldest(queue));
    lock_release(LOCK_SLOTS);
}

struct object *object_create(enum object_type type, const struct object *parent)
{
    struct slot_queue *queue = &thread_self->free_slots;
    struct object *object =
        likely(queue_length(queue) > SLOTS_RESTING) ? take_oldest(queue) : refill(thread_self);
    if (unlikely(!object))
        return NULL;

    set_token(object, (uintptr_t)object_token(object) + ONE_GENERATION);
    if (unlikely(object->name))
        object_set_name(object, NULL);
    object->allocator = NULL;
    object->user_data = NULL;
    object->created_at = 0;
    object->command = COMMAND_NONE;
    object->type = (uint8_t)type;
    object->flags = 0;
    object->leader = 0;
    atomic_store_explicit(&object->handle, 0, memory_order_relaxed);
    atomic_store_explicit(&object->references, 1, memory_order_relaxed);
    atomic_store_explicit(&object->batch_size, 0, memory_order_relaxed);
    atomic_store_explicit(&object->parent, object_id_of(parent), memory_order_relaxed);
    atomic_store_explicit(&object->marks, 0, memory_order_relaxed);
    object_set_state(object, OBJECT_ALIVE);
    return object;
}

void object_recycle(struct object *object)
{
    atomic_store_explicit(&object->references, 0, memory_order_relaxed);

    if (unlikely(thread_self == &thread_common)) {
        lock_acquire(LOCK_SLOTS);
        give_slot_locked(object);
        lock_release(LOCK_SLOTS);
        return;
    }

    struct slot_queue *queue = &thread_self->free_slots;
    queue->slots[queue->end++ % SLOT_QUEUE_LENGTH] = object;
    if (unlikely(queue_length(queue) == SLOT_QUEUE_LENGTH))
        spill(queue);
}

bool object_try_hold(struct object *object)
{
    uint32_t references = object->references;
    while (references && !(object->flags & OBJECT_ROOT) &&
           !atomic_compare_exchange_weak(&object->references, &references, references + 1)) {
    }
    return references != 0;
}

struct object *object_instance(const struct object *object)
{
    /* Bounded, since the parents of a recycled record may be anything. */
    for (int level = 0; level < 2 && object->type != OBJECT_VkInstance; level++)
        object = object_parent(object);
    return object->type == OBJECT_VkInstance ? (struct object *)object : object_nobody;
}

bool object_set_name(struct object *object, const char *name)
{
    bool wanted = name && *name;
    char *copy = wanted ? strdup(name) : NULL;

    lock_acquire(LOCK_NAMES);
    char *previous = object->name;
    object->name = copy;
    lock_release(LOCK_NAMES);

    free(previous);
    return copy || !wanted;
}

struct object_label object_name(const struct object *object)
{
    struct object_label name;
    lock_acquire(LOCK_NAMES);
    snprintf(name.text, sizeof name.text, "%s", object->name ? object->name : "");
    lock_release(LOCK_NAMES);
    return name;
}

struct object_label object_label_of(enum object_type type, uint64_t handle, const char *name)
{
    struct object_label label;
    const char *type_name = object_type_table[type].name;

    if (!type_name)
        snprintf(label.text, sizeof label.text, "an object that is long gone");
    else if (!handle)
        snprintf(label.text, sizeof label.text, "a new %s", type_name);
    else if (!*name)
        snprintf(label.text, sizeof label.text, "%s 0x%" PRIx64, type_name, handle);
    else
        snprintf(label.text, sizeof label.text, "%s 0x%" PRIx64 " \"%.*s\"", type_name, handle,
                 LONGEST_NAME_IN_LABEL, name);
    return label;
}

struct object_label object_label(const struct object *object)
{
    return object_label_of(object->type, object->handle, object_name(object).text);
}
