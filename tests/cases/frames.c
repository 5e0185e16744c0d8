/* A program with frames to profile, on the test driver. */
#include <unistd.h>

#include "support/objects.h"

static void draw_frame(const struct app *app)
{
    vkDestroyBuffer(app->device, object_create(app, "VkBuffer", NULL), NULL);
    VkQueue queue;
    vkGetDeviceQueue(app->device, 0, 0, &queue);
    const VkPresentInfoKHR info = {.sType = VK_STRUCTURE_TYPE_PRESENT_INFO_KHR};
    CHECK(vkQueuePresentKHR(queue, &info));
}

/*
 * Presents frames= frames, pause_us= apart. Each has a buffer of its own, and adds a semaphore
 * under grow=1. A fence called "spike" exists for a moment in the frame spike=.
 */
CASE(frames)
{
    struct app app;
    app_init(&app);
    for (long frame = 0; frame < option_number("frames", 1); frame++) {
        if (option_is("grow", "1"))
            object_create(&app, "VkSemaphore", NULL);
        if (frame == option_number("spike", -1)) {
            VkFence fence = object_create(&app, "VkFence", NULL);
            object_set_name(&app, "VkFence", fence, "spike");
            vkDestroyFence(app.device, fence, NULL);
        }
        draw_frame(&app);
        if (option("pause_us", NULL))
            usleep((useconds_t)option_number("pause_us", 0));
    }
    app_finish(&app);
}
