/* What the layer hands out, and what it does when it is handed nothing. */
#include <stdio.h>
#include <string.h>

#include "support/objects.h"

/* Says for each name on stdin whether the instance and the device have such a command. */
CASE(lookup)
{
    struct app app;
    app_init(&app);
    for (char name[256]; fgets(name, sizeof(name), stdin);) {
        name[strcspn(name, "\n")] = '\0';
        say("command name=%s instance=%d device=%d", name,
            vkGetInstanceProcAddr(app.instance, name) != NULL,
            vkGetDeviceProcAddr(app.device, name) != NULL);
    }
    app_finish(&app);
}

/* Device commands of an instance extension, which the driver need not have. */
CASE(labels)
{
    struct app app;
    app_init(&app);
    PFN_vkCmdBeginDebugUtilsLabelEXT begin = INSTANCE_COMMAND(&app, vkCmdBeginDebugUtilsLabelEXT);
    PFN_vkCmdEndDebugUtilsLabelEXT end = INSTANCE_COMMAND(&app, vkCmdEndDebugUtilsLabelEXT);
    const VkDebugUtilsLabelEXT label = {.sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_LABEL_EXT,
                                        .pLabelName = "pass"};

    VkCommandPool pool = object_create(&app, "VkCommandPool", NULL);
    object_set_name(&app, "VkCommandPool", pool, "labelled");
    VkCommandBuffer buffer = command_buffer_begin(&app, pool);
    begin(buffer, &label);
    end(buffer);
    CHECK(vkEndCommandBuffer(buffer));
    vkFreeCommandBuffers(app.device, pool, 1, &buffer);
    vkDestroyCommandPool(app.device, pool, NULL);
    app_finish(&app);
}

/* Tries for an instance, and says how that went. */
CASE(try_instance)
{
    const VkAllocationCallbacks *allocator = allocator_option("instance");
    VkInstance instance;
    VkResult result = app_create_instance(allocator, &instance);
    say("created type=VkInstance result=%d", result);
    if (result == VK_SUCCESS)
        vkDestroyInstance(instance, allocator);
}
