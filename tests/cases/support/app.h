/*
 * An instance and a device, as the options ask:
 *
 *   instance=, device=   Their allocators.
 *   layer=NAME           Goes into ppEnabledLayerNames.
 *   setting=KEY value=V  Goes into a chained VkLayerSettingsCreateInfoEXT.
 *   messenger=           See messenger.h.
 *   end=                 In place of the clean-up: keep-device, keep-instance, _exit or kill.
 */
#pragma once

#include "allocators.h"
#include "case.h"

struct app {
    VkInstance instance;
    VkPhysicalDevice physical;
    VkDevice device;
    const VkAllocationCallbacks *instance_allocator, *device_allocator;
    VkDebugUtilsMessengerEXT messenger;
    VkDebugReportCallbackEXT report_callback;
};

#define INSTANCE_COMMAND(app, name) ((PFN_##name)vkGetInstanceProcAddr((app)->instance, #name))
#define DEVICE_COMMAND(app, name) ((PFN_##name)vkGetDeviceProcAddr((app)->device, #name))

void app_init(struct app *app);
void app_finish(struct app *app);

/* The halves of app_init. */
void app_init_instance(struct app *app);
void app_init_device(struct app *app);

VkResult app_create_instance(const VkAllocationCallbacks *allocator, VkInstance *instance);
VkResult app_create_device(const struct app *app, const VkAllocationCallbacks *allocator,
                           VkDevice *device);

VkPhysicalDevice app_latest_physical_device(void);
