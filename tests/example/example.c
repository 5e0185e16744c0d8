/*
 * A small Vulkan program with four typical mistakes, each marked MISTAKE. It runs to its end and
 * seems fine without allocsan. Three are found with the default settings, the last with --probe.
 */
#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

static void *VKAPI_CALL engine_allocate(void *engine, size_t size, size_t alignment,
                                        VkSystemAllocationScope scope)
{
    (void)engine, (void)scope;
    void *block = NULL;
    if (posix_memalign(&block, alignment < sizeof(void *) ? sizeof(void *) : alignment, size) != 0)
        return NULL;
    return block;
}

static void *VKAPI_CALL engine_reallocate(void *engine, void *original, size_t size,
                                          size_t alignment, VkSystemAllocationScope scope)
{
    (void)engine, (void)alignment, (void)scope;
    /* MISTAKE: realloc knows no alignment. */
    /* Few drivers reallocate, so it takes the probe to tell. */
    return realloc(original, size);
}

static void VKAPI_CALL engine_free(void *engine, void *block)
{
    (void)engine;
    free(block);
}

static const VkAllocationCallbacks engine_allocator = {
    .pfnAllocation = engine_allocate,
    .pfnReallocation = engine_reallocate,
    .pfnFree = engine_free,
};

static void check(VkResult result, const char *command)
{
    if (result == VK_SUCCESS)
        return;
    fprintf(stderr, "example: %s failed with VkResult %d\n", command, result);
    exit(2);
}

/* Names are optional, and make findings easier to place. */
static void set_name(VkDevice device, VkObjectType type, uint64_t handle, const char *name)
{
    PFN_vkSetDebugUtilsObjectNameEXT set_object_name =
        (PFN_vkSetDebugUtilsObjectNameEXT)vkGetDeviceProcAddr(device,
                                                              "vkSetDebugUtilsObjectNameEXT");
    VkDebugUtilsObjectNameInfoEXT info = {
        .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_OBJECT_NAME_INFO_EXT,
        .objectType = type,
        .objectHandle = handle,
        .pObjectName = name,
    };
    if (set_object_name)
        check(set_object_name(device, &info), "vkSetDebugUtilsObjectNameEXT");
}

static VkInstance create_instance(void)
{
    const char *extension = VK_EXT_DEBUG_UTILS_EXTENSION_NAME;
    VkInstanceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .enabledExtensionCount = 1,
        .ppEnabledExtensionNames = &extension,
    };
    VkInstance instance = VK_NULL_HANDLE;
    check(vkCreateInstance(&info, &engine_allocator, &instance), "vkCreateInstance");
    return instance;
}

static VkDevice create_device(VkInstance instance)
{
    uint32_t count = 1;
    VkPhysicalDevice first = VK_NULL_HANDLE;
    VkResult result = vkEnumeratePhysicalDevices(instance, &count, &first);
    if (count == 0)
        result = VK_ERROR_INCOMPATIBLE_DRIVER;
    check(result == VK_INCOMPLETE ? VK_SUCCESS : result, "vkEnumeratePhysicalDevices");

    float priority = 1;
    VkDeviceQueueCreateInfo queue = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueCount = 1,
        .pQueuePriorities = &priority,
    };
    VkDeviceCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue,
    };
    VkDevice device = VK_NULL_HANDLE;
    check(vkCreateDevice(first, &info, &engine_allocator, &device), "vkCreateDevice");
    return device;
}

static VkBuffer upload_mesh(VkDevice device)
{
    VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = 4096,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT,
    };
    VkBuffer buffer = VK_NULL_HANDLE;
    check(vkCreateBuffer(device, &info, &engine_allocator, &buffer), "vkCreateBuffer");
    set_name(device, VK_OBJECT_TYPE_BUFFER, (uint64_t)buffer, "staging");
    return buffer;
}

static void release_mesh(VkDevice device, VkBuffer buffer)
{
    /* MISTAKE: the buffer was created with the engine's allocator. */
    vkDestroyBuffer(device, buffer, NULL);
}

/* Stands for a library that knows nothing of the engine's allocator. */
static VkCommandPool ui_create_pool(VkDevice device)
{
    VkCommandPoolCreateInfo info = {.sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    VkCommandPool pool = VK_NULL_HANDLE;
    check(vkCreateCommandPool(device, &info, NULL, &pool), "vkCreateCommandPool");
    return pool;
}

static void close_ui(VkDevice device, VkCommandPool pool)
{
    /* MISTAKE: the library created the pool with NULL. */
    vkDestroyCommandPool(device, pool, &engine_allocator);
}

static void draw_frame(VkDevice device)
{
    VkSemaphoreCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    VkSemaphore ready = VK_NULL_HANDLE;
    /* MISTAKE: each frame makes a semaphore, and none is ever destroyed. */
    check(vkCreateSemaphore(device, &info, &engine_allocator, &ready), "vkCreateSemaphore");
    set_name(device, VK_OBJECT_TYPE_SEMAPHORE, (uint64_t)ready, "frame ready");
}

int main(void)
{
    VkInstance instance = create_instance();
    VkDevice device = create_device(instance);
    VkBuffer mesh = upload_mesh(device);
    VkCommandPool ui_pool = ui_create_pool(device);

    for (int frame = 0; frame < 3; frame++)
        draw_frame(device);

    release_mesh(device, mesh);
    close_ui(device, ui_pool);
    vkDestroyDevice(device, &engine_allocator);
    vkDestroyInstance(instance, &engine_allocator);
    return 0;
}
