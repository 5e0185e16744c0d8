// Throws before and after a finding: the layer's unwinder must not replace the program's.
#include <cstdio>
#include <stdexcept>
#include <vulkan/vulkan.h>

namespace engine
{

struct Guard {
    ~Guard()
    {
        std::puts("unwound");
    }
};

template <typename Tag> struct Renderer {
    VkDevice device;

    __attribute__((noinline)) void leak_and_throw(int)
    {
        Guard guard;
        VkFenceCreateInfo info = {};
        info.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO;
        VkFence fence;
        vkCreateFence(device, &info, nullptr, &fence);
        throw std::runtime_error("caught");
    }
};

} // namespace engine

int main()
{
    VkInstanceCreateInfo instance_info = {};
    instance_info.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO;
    VkInstance instance;
    uint32_t count = 1;
    VkPhysicalDevice physical;
    if (vkCreateInstance(&instance_info, nullptr, &instance) < 0 ||
        vkEnumeratePhysicalDevices(instance, &count, &physical) < 0)
        return 1;

    const float priority = 1;
    const VkDeviceQueueCreateInfo queue = {
        VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, nullptr, 0, 0, 1, &priority};
    VkDeviceCreateInfo device_info = {};
    device_info.sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO;
    device_info.queueCreateInfoCount = 1;
    device_info.pQueueCreateInfos = &queue;

    for (int round = 0; round < 2; round++) {
        engine::Renderer<char> renderer;
        if (vkCreateDevice(physical, &device_info, nullptr, &renderer.device) < 0)
            return 1;
        try {
            renderer.leak_and_throw(round);
        } catch (const std::runtime_error &error) {
            std::puts(error.what());
        }
        vkDestroyDevice(renderer.device, nullptr);
    }
    vkDestroyInstance(instance, nullptr);
}
