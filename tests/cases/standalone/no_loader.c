/*
 * Creates and destroys an instance through the layer in argv[1], with nothing below it. A
 * privileged process needs this, since the loader would ignore the variables that lead to the
 * layer.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <string.h>
#include <sys/auxv.h>
#include <vulkan/vk_layer.h>

static void *dispatch_key = &dispatch_key;

static VkResult VKAPI_CALL create_instance(const VkInstanceCreateInfo *info,
                                           const VkAllocationCallbacks *allocator,
                                           VkInstance *instance)
{
    *instance = (VkInstance)&dispatch_key;
    return VK_SUCCESS;
}

static void VKAPI_CALL destroy_instance(VkInstance instance, const VkAllocationCallbacks *allocator)
{
}

static PFN_vkVoidFunction VKAPI_CALL find_command(VkInstance instance, const char *name)
{
    if (strcmp(name, "vkCreateInstance") == 0)
        return (PFN_vkVoidFunction)create_instance;
    return strcmp(name, "vkDestroyInstance") == 0 ? (PFN_vkVoidFunction)destroy_instance : NULL;
}

int main(int argc, char **argv)
{
    void *library = argc == 2 ? dlopen(argv[1], RTLD_NOW) : NULL;
    if (!library)
        return 1;
    PFN_vkNegotiateLoaderLayerInterfaceVersion negotiate =
        dlsym(library, "vkNegotiateLoaderLayerInterfaceVersion");
    VkNegotiateLayerInterface layer = {.sType = LAYER_NEGOTIATE_INTERFACE_STRUCT,
                                       .loaderLayerInterfaceVersion = 2};
    if (negotiate(&layer) != VK_SUCCESS)
        return 1;

    VkLayerInstanceLink link = {.pfnNextGetInstanceProcAddr = find_command};
    VkLayerInstanceCreateInfo chain = {.sType = VK_STRUCTURE_TYPE_LOADER_INSTANCE_CREATE_INFO,
                                       .function = VK_LAYER_LINK_INFO,
                                       .u.pLayerInfo = &link};
    const VkInstanceCreateInfo info = {.sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
                                       .pNext = &chain};
    VkInstance instance;
    PFN_vkVoidFunction create = layer.pfnGetInstanceProcAddr(NULL, "vkCreateInstance");
    if (((PFN_vkCreateInstance)create)(&info, NULL, &instance) != VK_SUCCESS)
        return 1;
    PFN_vkVoidFunction destroy = layer.pfnGetInstanceProcAddr(instance, "vkDestroyInstance");
    ((PFN_vkDestroyInstance)destroy)(instance, NULL);

    printf("process privileged=%lu\n", getauxval(AT_SECURE));
    return 0;
}
