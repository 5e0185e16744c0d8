/* Makes a valid object of any of a number of types, which go by their Vulkan names. */
#pragma once

#include "app.h"

VkResult object_try_create(const struct app *app, const char *type,
                           const VkAllocationCallbacks *allocator, void **handle);

/* Gives up if the command fails. */
void *object_create(const struct app *app, const char *type,
                    const VkAllocationCallbacks *allocator);
void object_destroy(const struct app *app, const char *type, void *handle,
                    const VkAllocationCallbacks *allocator);

/* Through VK_EXT_debug_utils, or under naming=marker through VK_EXT_debug_marker. */
void object_set_name(const struct app *app, const char *type, void *handle, const char *name);

/* Makes up to four compute pipelines in one command. `layout` may be VK_NULL_HANDLE. */
VkResult pipelines_create(const struct app *app, VkPipelineCache cache, VkPipelineLayout layout,
                          uint32_t count, const VkAllocationCallbacks *allocator,
                          VkPipeline *pipelines);

VkCommandBuffer command_buffer_begin(const struct app *app, VkCommandPool pool);
