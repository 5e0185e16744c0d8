/* Finds objects by handle. Equal handles are normal, even within one type and parent. */
#pragma once

#include "track/object.h"

/* Cannot fail: when memory runs out, look-ups only get slower. */
void handles_register(struct object *object);
void handles_unregister(struct object *object);

/* NULL if there is no such object. */
struct object *handles_find(const struct object *parent, enum object_type type, uint64_t handle);

/*
 * Finds and unregisters. Among equal handles it prefers the one that was created with `allocator`,
 * which may be NULL.
 */
struct object *handles_take(const struct object *parent, enum object_type type, uint64_t handle,
                            const VkAllocationCallbacks *allocator);

/*
 * The registered child of `parent` after `previous`, or the first for NULL. It walks every slot, so
 * it is for when `parent` goes, and nothing else may then create or destroy its children.
 */
struct object *handles_next_child(const struct object *parent, const struct object *previous);
