#include "sources/teardown.h"

#include "heap/eviction.h"
#include "os/memory.h"
#include "rules/growth.h"
#include "rules/internal.h"
#include "rules/leaked_blocks.h"
#include "rules/leaked_objects.h"
#include "settings/options.h"
#include "sources/clocks.h"
#include "sources/malloc_blocks.h"
#include "track/cycles.h"
#include "track/handles.h"
#include "track/pools.h"
#include "track/regions.h"

/* The growing sites of the root that this thread is destroying, from the start of that to its end.
 */
static THREAD_LOCAL struct {
    const struct object *root;
    struct array growths;
} ending;

static void abandon(struct object *object)
{
    struct object *leader = object_leader(object);
    object_set_state(object, OBJECT_ABANDONED);
    object_set_state(leader, OBJECT_ABANDONED);
    if (!type_has(object->type, TYPE_POOL_CHILD))
        cycles_note_leaked(object->type);
    if (options.heap_checks)
        eviction_forget(leader);
}

/* Their records are kept for good, since the driver's threads may go on using them. */
static void abandon_children_of_leaked(const struct object *device)
{
    for (struct object *child = NULL; (child = handles_next_child(device, child));) {
        abandon(child);
        handles_unregister(child);
    }
}

static unsigned marks_for_leaking(enum object_type type)
{
    if (type_has(type, TYPE_NEVER_DESTROYED))
        return 0;
    return OBJECT_HAS_LEAKED_CHILDREN | (type == OBJECT_VkDevice ? OBJECT_HAS_LEAKED_DEVICE : 0) |
           (type_has(type, TYPE_KEEPS_ALLOCATOR) ? OBJECT_HAS_LEAKED_MESSENGER : 0);
}

void teardown_begin(struct object *root)
{
    for (struct region *region; (region = regions_end(root));)
        memory_free(region);
    struct array growths = clocks_close(root);
    const bool has_children = handles_next_child(root, NULL);
    if (has_children)
        leaked_objects_check(root, &growths);

    struct census alive = {0};
    if (growths.length || has_children)
        census_take(&alive);
    growth_report_objects(&growths, &alive);
    census_finish(&alive);
    array_finish(&ending.growths);
    ending.root = root;
    ending.growths = growths;

    for (struct object *child = NULL; (child = handles_next_child(root, child));) {
        abandon(child);
        root->marks |= marks_for_leaking(child->type);
        if (child->type == OBJECT_VkDevice)
            abandon_children_of_leaked(child);
        if (type_has(child->type, TYPE_POOL))
            pool_remove_all_children(child);
    }
}

static void forget_children(const struct object *root)
{
    for (struct object *child = NULL; (child = handles_next_child(root, child));) {
        struct object *leader = object_leader(child);
        handles_unregister(child);
        if (leader != child)
            object_release(leader);
        object_release(child);
    }
}

/* Those that were kept because blocks still referred to them. */
static void recycle_devices(const struct object *instance)
{
    object_id limit = object_id_limit();
    for (object_id id = 1; id < limit; id++) {
        struct object *object = object_at(id);
        if ((object->marks & OBJECT_IS_KEPT) && object_parent(object) == instance) {
            object->marks = 0;
            object_drop_reference(object);
        }
    }
}

/* Only now does it show whether the driver had leaked those blocks, or was just holding on to them.
 */
static void report_growth_of_blocks(const struct object *root)
{
    if (ending.root != root)
        return;
    struct census left = {0};
    if (ending.growths.length)
        census_take(&left);
    growth_report_blocks(&ending.growths, &left);
    census_finish(&left);
    array_finish(&ending.growths);
    ending.root = NULL;
}

void teardown_end(struct object *root)
{
    report_growth_of_blocks(root);
    bool is_referenced = leaked_blocks_check(root) || (root->marks & OBJECT_HAS_LEAKED_DEVICE);
    forget_children(root);
    if (options.track_malloc)
        malloc_blocks_disown(root);

    if (root->type == OBJECT_VkDevice) {
        if (root->marks & OBJECT_HAS_LEAKED_CHILDREN)
            object_parent(root)->marks |= OBJECT_HAS_LEAKED_GRANDCHILDREN;
        if (is_referenced)
            root->marks |= OBJECT_IS_KEPT;
    } else {
        struct internal_account remainder = internal_memory_close(root);
        internal_check_remainder(root, &remainder);
        if (!is_referenced)
            recycle_devices(root);
    }
    if (!is_referenced)
        object_drop_reference(root);
}

void teardown_at_exit(const object_id *instances, size_t count)
{
    if (count == 0)
        return;
    struct census alive;
    census_take(&alive);
    struct array growths = clocks_close(NULL);
    growth_report_objects(&growths, &alive);
    growth_report_blocks(&growths, NULL);
    array_finish(&growths);

    for (size_t i = 0; i < count; i++) {
        leaked_objects_check_at_exit(object_at(instances[i]), &alive);
        leaked_blocks_check_at_exit(object_at(instances[i]));
    }
    census_finish(&alive);
}
