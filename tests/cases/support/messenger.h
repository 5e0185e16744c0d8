/*
 * Prints the messages of the validation kind that the application receives. messenger= says
 * through what: utils, errors-only (a messenger too), report, or chained (on the create info).
 */
#pragma once

#include "app.h"

extern const VkDebugUtilsMessengerCreateInfoEXT messenger_info;
extern const VkDebugReportCallbackCreateInfoEXT report_callback_info;

/* For the pNext of VkInstanceCreateInfo. */
const void *messenger_chained(void);

void messenger_init(struct app *app);
void messenger_finish(struct app *app);
