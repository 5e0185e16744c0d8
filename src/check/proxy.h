/* The callbacks that the driver gets. */
#pragma once

#include <stdbool.h>
#include <vulkan/vulkan_core.h>

/* Sets all five functions: the loader takes callbacks without notifications for none at all. */
void proxy_fill(VkAllocationCallbacks *proxy);

bool proxy_is_ours(const VkAllocationCallbacks *callbacks);
