/* The same fault at 5,000 places in the code. */
#include "support/objects.h"

#define TIMES_5(code) code code code code code
#define TIMES_10(code) TIMES_5(code code)
#define TIMES_5000(code) TIMES_5(TIMES_10(TIMES_10(TIMES_10(code))))

static struct app app;

static VkBuffer make(void)
{
    return object_create(&app, "VkBuffer", allocator_named("first"));
}

CASE(many_sites) /* NOLINT(readability-function-size): its size is its purpose. */
{
    app_init(&app);
    TIMES_5000(vkDestroyBuffer(app.device, make(), NULL);)
    app_finish(&app);
}
