/* Objects that are created and destroyed, well or badly. These run on any driver. */
#include <stdio.h>
#include <string.h>

#include "support/objects.h"

struct lifetime {
    struct app app;
    const char *type;
    void *handle;
    const VkAllocationCallbacks *destroy_allocator;
};

static void *destroy(void *argument)
{
    const struct lifetime *lifetime = argument;
    object_destroy(&lifetime->app, lifetime->type, lifetime->handle, lifetime->destroy_allocator);
    return NULL;
}

static void live_once(struct lifetime *lifetime, bool announce)
{
    const VkAllocationCallbacks *allocator = allocator_option("create");
    bool leak = option_is("destroy", "never");
    const char *destroy_with = option("destroy", option("create", "none"));
    lifetime->destroy_allocator = leak ? NULL : allocator_named(destroy_with);

    VkResult result =
        object_try_create(&lifetime->app, lifetime->type, allocator, &lifetime->handle);
    if (announce || result != VK_SUCCESS)
        say("created type=%s result=%d handle=%#zx", lifetime->type, result,
            (size_t)lifetime->handle);
    if (result != VK_SUCCESS)
        return;

    const char *names[] = {option("name", NULL), option("rename", NULL)};
    for (size_t i = 0; i < COUNT_OF(names) && names[i]; i++)
        object_set_name(&lifetime->app, lifetime->type, lifetime->handle, names[i]);

    if (option_is("on", "thread"))
        on_new_thread(destroy, lifetime);
    else if (!leak)
        destroy(lifetime);
    if (announce && !leak)
        say("destroyed");
}

/*
 * For each of type=A,B,... and times=N over: creates with the allocator create=, gives the name=
 * and then the rename=, and destroys with destroy=, which is the same by default and may be
 * `never`. Under on=thread another thread destroys.
 */
CASE(pair)
{
    struct lifetime lifetime;
    app_init(&lifetime.app);

    char types[1024];
    snprintf(types, sizeof(types), "%s", option("type", "VkBuffer"));
    long times = option_number("times", 1);
    for (char *rest = types; (lifetime.type = strsep(&rest, ","));) {
        for (long i = 0; i < times; i++)
            live_once(&lifetime, times < 10);
    }
    app_finish(&lifetime.app);
}

CASE(null_handles)
{
    struct app app;
    app_init(&app);
    const char *allocators[] = {"none", "first", "other"};
    for (size_t i = 0; i < COUNT_OF(allocators); i++) {
        vkDestroyBuffer(app.device, VK_NULL_HANDLE, allocator_named(allocators[i]));
        vkFreeMemory(app.device, VK_NULL_HANDLE, allocator_named(allocators[i]));
        vkDestroyDevice(VK_NULL_HANDLE, allocator_named(allocators[i]));
        vkDestroyInstance(VK_NULL_HANDLE, allocator_named(allocators[i]));
    }
    app_finish(&app);
}

/* The callbacks struct is gone by the time that the driver uses the pool's allocator. */
CASE(overwritten_callbacks)
{
    struct app app;
    app_init(&app);
    static VkAllocationCallbacks scratch;
    scratch = *allocator_named("first");
    VkCommandPool pool = object_create(&app, "VkCommandPool", &scratch);
    memset(&scratch, 0xff, sizeof(scratch));

    VkCommandBuffer buffer = command_buffer_begin(&app, pool);
    vkCmdSetLineWidth(buffer, 1);
    CHECK(vkEndCommandBuffer(buffer));
    vkFreeCommandBuffers(app.device, pool, 1, &buffer);
    vkDestroyCommandPool(app.device, pool, allocator_named("first"));
    app_finish(&app);
}

/* The same recording functions with another pUserData for each of times= buffers. */
CASE(changing_user_data)
{
    static char names[1000];
    memset(names, 'u', sizeof(names) - 1);
    struct app app;
    app_init(&app);
    for (long i = 0; i < option_number("times", 1); i++) {
        VkAllocationCallbacks allocator = *allocator_named("first");
        allocator.pUserData = &names[sizeof(names) - 2 - (size_t)i % 100];
        vkDestroyBuffer(app.device, object_create(&app, "VkBuffer", &allocator), &allocator);
    }
    app_finish(&app);
}

/* times= instances, one after another, each with a buffer made with create= and freed with NULL. */
CASE(instances)
{
    for (long i = 0; i < option_number("times", 1); i++) {
        struct app app;
        app_init(&app);
        VkBuffer buffer = object_create(&app, "VkBuffer", allocator_option("create"));
        vkDestroyBuffer(app.device, buffer, NULL);
        app_finish(&app);
    }
}
