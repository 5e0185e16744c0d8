/* Cases for the test driver alone. Objects take the allocator create=. */
#include <dlfcn.h>
#include <unistd.h>

#include "support/objects.h"

static void enter_driver_without_command(const struct app *app)
{
    void *driver = dlopen("libtest_driver.so", RTLD_NOW | RTLD_NOLOAD);
    void (*idle)(VkDevice) = driver ? (void (*)(VkDevice))dlsym(driver, "test_driver_idle") : NULL;
    if (!idle)
        give_up("the test driver is not loaded");
    idle(app->device);
    dlclose(driver);
}

/* Calls each kind of command once, in this order, for a script to add to. */
CASE(tour)
{
    struct app app;
    app_init(&app);
    const VkAllocationCallbacks *allocator = allocator_option("create");
    VkPhysicalDeviceFeatures features;
    vkGetPhysicalDeviceFeatures(app.physical, &features);

    void *buffer;
    VkResult result = object_try_create(&app, "VkBuffer", allocator, &buffer);
    say("created type=VkBuffer result=%d handle=%#zx", result, (size_t)buffer);
    if (buffer) {
        VkMemoryRequirements requirements;
        if (option("name", NULL))
            object_set_name(&app, "VkBuffer", buffer, option("name", NULL));
        vkGetBufferMemoryRequirements(app.device, buffer, &requirements);
    }
    enter_driver_without_command(&app);

    VkPipelineCache cache = object_create(&app, "VkPipelineCache", allocator);
    VkPipeline pipeline;
    CHECK(pipelines_create(&app, cache, VK_NULL_HANDLE, 1, allocator, &pipeline));
    VkCommandPool pool = object_create(&app, "VkCommandPool", allocator);
    VkCommandBuffer commands = command_buffer_begin(&app, pool);
    vkCmdSetLineWidth(commands, 1);
    CHECK(vkEndCommandBuffer(commands));
    vkFreeCommandBuffers(app.device, pool, 1, &commands);

    vkDestroyCommandPool(app.device, pool, allocator);
    vkDestroyPipeline(app.device, pipeline, allocator);
    vkDestroyPipelineCache(app.device, cache, allocator);
    vkDestroyBuffer(app.device, buffer, allocator);
    say("destroyed");

    /* Enough objects for the layer to reuse whatever it had for the buffer. */
    for (long i = 0; i < option_number("churn", 0); i++)
        vkDestroyEvent(app.device, object_create(&app, "VkEvent", NULL), NULL);
    say("waited result=%d", vkDeviceWaitIdle(app.device));
    app_finish(&app);
}

/* Destroys the pipelines that were made, but for the one with the index leak=. */
static void destroy_pipelines(const struct app *app, const VkPipeline pipelines[3])
{
    for (long i = 0; i < 3; i++) {
        say("pipeline handle=%#zx", (size_t)pipelines[i]);
        if (i != option_number("leak", -1))
            vkDestroyPipeline(app->device, pipelines[i], allocator_option("create"));
    }
}

CASE(batch)
{
    struct app app;
    app_init(&app);
    VkPipeline pipelines[3];
    pipelines_create(&app, VK_NULL_HANDLE, VK_NULL_HANDLE, COUNT_OF(pipelines),
                     allocator_option("create"), pipelines);
    destroy_pipelines(&app, pipelines);
    app_finish(&app);
}

struct deferral {
    struct app app;
    VkDeferredOperationKHR operation;
    VkResult progress;
};

static void *join(void *argument)
{
    struct deferral *deferral = argument;
    deferral->progress = DEVICE_COMMAND(&deferral->app, vkDeferredOperationJoinKHR)(
        deferral->app.device, deferral->operation);
    return NULL;
}

/* Three pipelines, each made by another joining thread. */
CASE(deferred)
{
    struct deferral deferral;
    const struct app *app = &deferral.app;
    app_init(&deferral.app);
    CHECK(
        DEVICE_COMMAND(app, vkCreateDeferredOperationKHR)(app->device, NULL, &deferral.operation));

    const VkRayTracingPipelineCreateInfoKHR info = {
        .sType = VK_STRUCTURE_TYPE_RAY_TRACING_PIPELINE_CREATE_INFO_KHR};
    const VkRayTracingPipelineCreateInfoKHR infos[] = {info, info, info};
    /* Not handles yet, and nothing for the layer to take for one. */
    VkPipeline pipelines[] = {(VkPipeline)0x100, (VkPipeline)0x200, (VkPipeline)0x300};
    deferral.progress = DEVICE_COMMAND(app, vkCreateRayTracingPipelinesKHR)(
        app->device, deferral.operation, VK_NULL_HANDLE, COUNT_OF(infos), infos,
        allocator_option("create"), pipelines);
    while (deferral.progress > VK_SUCCESS)
        on_new_thread(join, &deferral);
    CHECK(DEVICE_COMMAND(app, vkGetDeferredOperationResultKHR)(app->device, deferral.operation));

    PFN_vkDestroyDeferredOperationKHR destroy = DEVICE_COMMAND(app, vkDestroyDeferredOperationKHR);
    destroy(app->device, deferral.operation, NULL);
    destroy_pipelines(app, pipelines);
    app_finish(&deferral.app);
}

/* For the fault same-handles. They go oldest first unless order=reverse, and leak= one stays. */
CASE(equal_handles)
{
    struct app app, other;
    app_init(&app);
    other = app;
    CHECK(app_create_device(&app, NULL, &other.device));

    struct {
        const struct app *app;
        const char *type, *allocator;
        void *handle;
    } objects[] = {
        {&app, "VkSampler", "first", NULL}, {&app, "VkSampler", "none", NULL},
        {&app, "VkSampler", "other", NULL}, {&app, "VkEvent", "none", NULL},
        {&other, "VkEvent", "first", NULL},
    };
    const long count = COUNT_OF(objects);
    for (long i = 0; i < count; i++)
        objects[i].handle =
            object_create(objects[i].app, objects[i].type, allocator_named(objects[i].allocator));
    for (long n = 0; n < count; n++) {
        long i = option_is("order", "reverse") ? count - 1 - n : n;
        if (i != option_number("leak", -1))
            object_destroy(objects[i].app, objects[i].type, objects[i].handle,
                           allocator_named(objects[i].allocator));
    }
    vkDestroyDevice(other.device, NULL);
    app_finish(&app);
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

/* A surface that is older than the first enumeration, and a display mode. leak=1 keeps it. */
CASE(surface)
{
    struct app app;
    app_init_instance(&app);
    const VkAllocationCallbacks *allocator = allocator_option("create");
    VkSurfaceKHR surface = object_create(&app, "VkSurfaceKHR", allocator);
    app_init_device(&app);

    VkBool32 supported;
    CHECK(vkGetPhysicalDeviceSurfaceSupportKHR(app.physical, 0, surface, &supported));
    const VkDisplayModeCreateInfoKHR info = {.sType =
                                                 VK_STRUCTURE_TYPE_DISPLAY_MODE_CREATE_INFO_KHR};
    VkDisplayModeKHR mode;
    CHECK(vkCreateDisplayModeKHR(app.physical, (VkDisplayKHR)1, &info, allocator, &mode));

    if (!option_is("leak", "1"))
        vkDestroySurfaceKHR(app.instance, surface, allocator);
    app_finish(&app);
}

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
