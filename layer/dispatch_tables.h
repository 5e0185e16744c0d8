/* The validation layers' dispatch tables, which have moved and changed their names. */
#pragma once

#include <vulkan/vulkan.h>

#include <vulkan/vk_layer.h>

#if __has_include(<vulkan/utility/vk_dispatch_table.h>)
#include <vulkan/utility/vk_dispatch_table.h>
typedef VkuInstanceDispatchTable instance_dispatch_table;
typedef VkuDeviceDispatchTable device_dispatch_table;
#else
#include <vulkan/vk_layer_dispatch_table.h>
typedef VkLayerInstanceDispatchTable instance_dispatch_table;
typedef VkLayerDispatchTable device_dispatch_table;
#endif
