/* Leaks a named semaphore. Tests of stacks look for the lines that are marked "here". */
#include <stdlib.h>
#include <vulkan/vulkan.h>

static VkInstance instance;
static VkDevice device;

static void require(VkResult result)
{
    if (result < 0)
        abort();
}

__attribute__((always_inline)) static inline VkSemaphore make_semaphore(void)
{
    const VkSemaphoreCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    VkSemaphore semaphore;
    require(vkCreateSemaphore(device, &info, NULL, &semaphore)); /* here: make_semaphore */
    return semaphore;
}

__attribute__((noinline)) static void prepare_frame(void)
{
    VkSemaphore semaphore = make_semaphore(); /* here: prepare_frame */
    const VkDebugUtilsObjectNameInfoEXT name = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = VK_OBJECT_TYPE_SEMAPHORE,
        .objectHandle = (uint64_t)semaphore,
        .pObjectName = "image ready",
    };
    PFN_vkVoidFunction set_name = vkGetInstanceProcAddr(instance, "vkSetDebugUtilsObjectNameEXT");
    require(((PFN_vkSetDebugUtilsObjectNameEXT)set_name)(device, &name));
}

int main(void)
{
    const char *extension = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    const VkInstanceCreateInfo instance_info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                                .enabledExtensionCount = 1,
                                                .ppEnabledExtensionNames = &extension};
    require(vkCreateInstance(&instance_info, NULL, &instance));

    VkPhysicalDevice physical;
    require(vkEnumeratePhysicalDevices(instance, &(uint32_t){1}, &physical));
    const VkDeviceQueueCreateInfo queue = {.sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
                                           .queueCount = 1,
                                           .pQueuePriorities = &(float){1}};
    const VkDeviceCreateInfo device_info = {.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                                            .queueCreateInfoCount = 1,
                                            .pQueueCreateInfos = &queue};
    require(vkCreateDevice(physical, &device_info, NULL, &device));

    prepare_frame(); /* here: main */
    vkDestroyDevice(device, NULL);
    vkDestroyInstance(instance, NULL);
    return 0;
}
