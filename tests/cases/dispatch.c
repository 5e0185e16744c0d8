/* Which commands the layer hands out, those that it does not know, and an instance that fails. */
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

typedef VkResult(VKAPI_PTR *PFN_vkFutureCommandTEST)(VkDevice);
typedef VkResult(VKAPI_PTR *PFN_vkCreateFutureBufferTEST)(VkDevice, const VkAllocationCallbacks *,
                                                          VkBuffer *);

struct future_call {
    PFN_vkFutureCommandTEST command;
    VkDevice device;
};

static void *call_future_command(void *argument)
{
    const struct future_call *call = argument;
    CHECK(call->command(call->device));
    return NULL;
}

/* Commands that no header has, one of them on a thread that calls nothing else. */
CASE(future)
{
    struct app app;
    app_init(&app);
    struct future_call call = {option_is("lookup", "instance")
                                   ? INSTANCE_COMMAND(&app, vkFutureCommandTEST)
                                   : DEVICE_COMMAND(&app, vkFutureCommandTEST),
                               app.device};
    if (!call.command)
        give_up("vkFutureCommandTEST is missing");
    call_future_command(&call);
    on_new_thread(call_future_command, &call);

    const VkAllocationCallbacks *allocator = allocator_option("create");
    VkBuffer buffer;
    CHECK(DEVICE_COMMAND(&app, vkCreateFutureBufferTEST)(app.device, allocator, &buffer));
    vkDestroyBuffer(app.device, buffer, allocator);
    CHECK(vkDeviceWaitIdle(app.device));
    app_finish(&app);
}
