#include "check/lifetime.h"

#include <string.h>

#include "check/compatibility.h"
#include "check/deferral.h"
#include "check/leaks.h"
#include "check/options.h"
#include "check/probe.h"
#include "check/proxy.h"
#include "check/quarantine.h"
#include "check/session.h"
#include "report/log.h"
#include "track/handles.h"

/* A NULL `given` stands for the system heap. Returns false when out of memory. */
static ALWAYS_INLINE bool set_allocator(struct object *object, const VkAllocationCallbacks *given)
{
    if (given) {
        object->allocator = allocator_intern(given);
        object->user_data = given->pUserData;
        object->flags |= OBJECT_UNDER_APPLICATION;
    }
    proxy_fill(&object->proxy);
    return !given || object->allocator;
}

static bool can_track(enum object_type type, const VkAllocationCallbacks *given)
{
    /* A driver that is built on Vulkan may pass a proxy on. Its blocks have a record already. */
    if (given && proxy_is_ours(given))
        return false;
    return type == OBJECT_VkInstance ? session_is_running() : frame.root != object_nobody;
}

const VkAllocationCallbacks *lifetime_begin_create(const VkAllocationCallbacks *given,
                                                   const struct caller *caller)
{
    enum object_type type = command_table[frame.command].type;
    if (unlikely(!can_track(type, given)))
        return given;

    const VkAllocationCallbacks *usable = compatibility_validate(given, caller);
    struct object *object = object_create(type, frame.root);
    if (unlikely(!object || !set_allocator(object, usable))) {
        log_out_of_memory();
        if (object)
            lifetime_discard(object);
        return given;
    }

    object->command = frame.command;
    object->created_at =
        options.stacks == STACKS_OFF ? stack_of_site(caller) : stack_capture(caller);
    object->flags |= frame.root->flags & OBJECT_UNDER_APPLICATION;
    if (given)
        object->flags |= OBJECT_GIVEN_ALLOCATOR;
    bool wants_proxy =
        given || (options.supply_allocator && !(object->flags & OBJECT_UNDER_APPLICATION));
    if (wants_proxy && !type_has(type, TYPE_KEEPS_ALLOCATOR))
        object->flags |= OBJECT_PROXIED;

    frame.subject = object;
    if (unlikely(type_has(type, TYPE_ROOT))) {
        object->flags |= OBJECT_ROOT;
        frame.root = object;
        if (type == OBJECT_VkInstance)
            session_add_instance(object);
    }
    if (unlikely(options.probe) && usable)
        probe_allocator(object);
    return object->flags & OBJECT_PROXIED ? &object->proxy : usable;
}

void lifetime_clear_handles(void *handles, uint32_t count)
{
    if (handles)
        memset(handles, 0, count * sizeof(uint64_t));
}

static uint64_t handle_at(const void *handles, uint32_t index)
{
    uint64_t handle = 0;
    memcpy(&handle, (const char *)handles + index * sizeof handle, sizeof handle);
    return handle;
}

static void register_handle(struct object *object, uint64_t handle)
{
    atomic_store_explicit(&object->handle, handle, memory_order_relaxed);
    handles_register(object);
}

/* A record with the same identity and allocator, and a proxy of its own. NULL if out of memory. */
static struct object *create_twin(const struct object *object)
{
    struct object *twin = object_create(object->type, object_parent(object));
    if (!twin) {
        log_out_of_memory();
        return NULL;
    }
    twin->allocator = object->allocator;
    twin->user_data = object->user_data;
    twin->created_at = object->created_at;
    twin->command = object->command;
    twin->flags = object->flags & ~OBJECT_ROOT;
    return twin;
}

static void register_member(struct object *leader, uint64_t handle)
{
    /* Counted even without a record, since the proxy must then stay alive for good. */
    leader->batch_size++;
    object_hold(leader);

    struct object *member = create_twin(leader);
    if (member) {
        member->leader = object_id_of(leader);
        register_handle(member, handle);
    }
}

bool lifetime_register(struct object *object, VkResult result, const void *handles, uint32_t count)
{
    bool handles_are_valid = result >= VK_SUCCESS || type_has(object->type, TYPE_FAILS_SINGLY);
    if (!handles_are_valid || !handles)
        return false;

    for (uint32_t i = 0; i < count; i++) {
        uint64_t handle = handle_at(handles, i);
        if (handle && !object->handle)
            register_handle(object, handle);
        else if (handle)
            register_member(object, handle);
    }
    return object->handle != 0;
}

static COLD void discard_root(struct object *root)
{
    bool is_unused = leaks_check_blocks(root);
    if (root->type == OBJECT_VkInstance)
        session_remove_instance(root);
    if (is_unused)
        object_recycle(root);
}

static void end_life(struct object *object)
{
    if (unlikely(options.heap_checks))
        quarantine_drain(object);
    object_set_state(object, OBJECT_DESTROYED);
}

void lifetime_discard(struct object *object)
{
    end_life(object);
    if (unlikely(object->flags & OBJECT_ROOT))
        discard_root(object);
    else
        object_release(object);
}

struct object *lifetime_end_create(VkResult result, const void *handles, uint32_t count)
{
    struct object *object = frame.subject;
    if (unlikely(!object))
        return NULL;
    frame.subject = NULL;

    if (unlikely(result == VK_OPERATION_DEFERRED_KHR)) {
        if (!deferral_await_handles(object, handles, count))
            object_set_state(object, OBJECT_ABANDONED);
        return NULL;
    }
    if (likely(result == VK_SUCCESS && count == 1 && handles && handle_at(handles, 0))) {
        register_handle(object, handle_at(handles, 0));
        return object;
    }
    if (lifetime_register(object, result, handles, count))
        return object;
    lifetime_discard(object);
    return NULL;
}

static ALWAYS_INLINE const VkAllocationCallbacks *creating_allocator(struct object *object)
{
    if (likely(object->flags & OBJECT_PROXIED))
        return &object_leader(object)->proxy;
    if (!object->allocator)
        return NULL;

    VkAllocationCallbacks *copy = &thread_self->repaired_allocator;
    *copy = object->allocator->functions;
    copy->pUserData = object->user_data;
    return copy;
}

/* The driver may have kept the first proxy too, and each must lead to its own callbacks. */
static COLD const VkAllocationCallbacks *stand_in_for(struct object *object,
                                                      const VkAllocationCallbacks *given)
{
    if (!(object->flags & OBJECT_PROXIED))
        return given;

    struct object *stand_in = create_twin(object_leader(object));
    if (!stand_in)
        return creating_allocator(object);
    stand_in->handle = object_leader(object)->handle;
    frame.stand_in = stand_in;
    if (set_allocator(stand_in, given))
        return &stand_in->proxy;
    log_out_of_memory();
    return creating_allocator(object);
}

/* It was made by a command newer than the headers, or it has been destroyed before. */
static COLD void note_unknown_handle(const struct caller *caller)
{
    frame.unknown_handle_at = stack_capture(caller);
    frame.needs_finish = true;
}

static ALWAYS_INLINE const VkAllocationCallbacks *
begin_with_allocator(const void *handle, struct object *object, const VkAllocationCallbacks *given,
                     const struct caller *caller)
{
    if (unlikely(!object)) {
        if (handle)
            note_unknown_handle(caller);
        return given;
    }
    frame.subject = object;
    return likely(object_was_given(object, given)) || !compatibility_allows(object, given, caller)
               ? creating_allocator(object)
               : stand_in_for(object, given);
}

const VkAllocationCallbacks *lifetime_begin_destroy(const void *handle,
                                                    const VkAllocationCallbacks *given,
                                                    const struct caller *caller)
{
    enum object_type type = command_table[frame.command].type;
    if (likely(!type_has(type, TYPE_ROOT)))
        return begin_with_allocator(
            handle, handles_take(frame.root, type, (uintptr_t)handle, given), given, caller);

    if (frame.root == object_nobody)
        return given;
    handles_unregister(frame.root);
    const VkAllocationCallbacks *passed = begin_with_allocator(handle, frame.root, given, caller);
    leaks_check_objects(frame.root);
    return passed;
}

const VkAllocationCallbacks *lifetime_begin_borrow(const void *handle,
                                                   const VkAllocationCallbacks *given,
                                                   const struct caller *caller)
{
    enum object_type type = command_table[frame.command].type;
    return begin_with_allocator(handle, handles_find(frame.root, type, (uintptr_t)handle), given,
                                caller);
}

void lifetime_end_borrow(void)
{
    if (unlikely(frame.stand_in)) {
        lifetime_discard(frame.stand_in);
        frame.stand_in = NULL;
    }
    frame.subject = NULL;
}

static COLD void discard_batch_member(struct object *member)
{
    struct object *leader = object_leader(member);
    if (atomic_fetch_sub(&leader->batch_size, 1) == 0)
        end_life(leader);
    if (member != leader)
        lifetime_discard(member);
    object_release(leader);
}

void lifetime_end_destroy(void)
{
    struct object *object = frame.subject;
    lifetime_end_borrow();
    if (!object)
        return;
    if (unlikely(object->leader || (!(object->flags & OBJECT_ROOT) && object->batch_size != 0)))
        discard_batch_member(object);
    else
        lifetime_discard(object);
}

struct object *lifetime_begin_use(enum object_type type, const void *handle)
{
    /* It may be the device's child, the instance's, or the instance itself. */
    const struct object *parent = frame.root;
    frame.subject = handles_find(parent, type, (uintptr_t)handle);
    while (!frame.subject && parent != object_nobody) {
        parent = object_parent(parent);
        frame.subject = handles_find(parent, type, (uintptr_t)handle);
    }
    return frame.subject;
}

void lifetime_end_use(void)
{
    frame.subject = NULL;
}
