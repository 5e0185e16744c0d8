#include "messenger.h"

#include <inttypes.h>
#include <string.h>

#include "objects.h"

static char user_data[] = "cases";

static VkBool32 VKAPI_CALL on_message(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                      VkDebugUtilsMessageTypeFlagsEXT types,
                                      const VkDebugUtilsMessengerCallbackDataEXT *data, void *user)
{
    const VkDebugUtilsObjectNameInfoEXT *object =
        data->objectCount > 0 ? data->pObjects : &(VkDebugUtilsObjectNameInfoEXT){0};
    say("message id=%s severity=%s type=%d handle=%#" PRIx64 " name=%s user=%s",
        data->pMessageIdName,
        severity == VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT ? "error" : "warning",
        object->objectType, object->objectHandle, object->pObjectName ? object->pObjectName : "",
        (const char *)user);
    say("text %s", data->pMessage);
    return VK_FALSE;
}

static VkBool32 VKAPI_CALL on_report(VkDebugReportFlagsEXT flags, VkDebugReportObjectTypeEXT type,
                                     uint64_t object, size_t location, int32_t code,
                                     const char *prefix, const char *message, void *user)
{
    if (strcmp(prefix, "Loader Message") == 0)
        return VK_FALSE;
    say("message severity=%s type=%d handle=%#" PRIx64 " user=%s",
        flags & VK_DEBUG_REPORT_ERROR_BIT_EXT ? "error" : "warning", type, object,
        (const char *)user);
    say("text %s", message);
    return VK_FALSE;
}

const VkDebugUtilsMessengerCreateInfoEXT messenger_info = {
    .sType = VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT,
    .messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT |
                       VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT,
    .messageType = VK_DEBUG_UTILS_MESSAGE_TYPE_VALIDATION_BIT_EXT,
    .pfnUserCallback = on_message,
    .pUserData = user_data,
};

const VkDebugReportCallbackCreateInfoEXT report_callback_info = {
    .sType = VK_STRUCTURE_TYPE_DEBUG_REPORT_CALLBACK_CREATE_INFO_EXT,
    .flags = VK_DEBUG_REPORT_ERROR_BIT_EXT | VK_DEBUG_REPORT_WARNING_BIT_EXT,
    .pfnCallback = on_report,
    .pUserData = user_data,
};

const void *messenger_chained(void)
{
    return option_is("messenger", "chained") ? &messenger_info : NULL;
}

void messenger_init(struct app *app)
{
    VkDebugUtilsMessengerCreateInfoEXT info = messenger_info;
    bool errors_only = option_is("messenger", "errors-only");
    if (errors_only)
        info.messageSeverity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_ERROR_BIT_EXT;

    if (errors_only || option_is("messenger", "utils"))
        CHECK(INSTANCE_COMMAND(app, vkCreateDebugUtilsMessengerEXT)(app->instance, &info, NULL,
                                                                    &app->messenger));
    if (option_is("messenger", "report"))
        app->report_callback = object_create(app, "VkDebugReportCallbackEXT", NULL);
}

void messenger_finish(struct app *app)
{
    if (app->messenger)
        object_destroy(app, "VkDebugUtilsMessengerEXT", app->messenger, NULL);
    if (app->report_callback)
        object_destroy(app, "VkDebugReportCallbackEXT", app->report_callback, NULL);
}
