/* A little real work for a real driver, with the allocator create= on every object. */
#include "support/objects.h"

static void submit(const struct app *app, VkCommandBuffer buffer)
{
    const VkSubmitInfo info = {.sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
                               .commandBufferCount = 1,
                               .pCommandBuffers = &buffer};
    VkQueue queue;
    vkGetDeviceQueue(app->device, 0, 0, &queue);
    CHECK(vkQueueSubmit(queue, 1, &info, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(queue));
}

static void work(const struct app *app, const VkAllocationCallbacks *allocator)
{
    VkDevice device = app->device;
    VkDescriptorSetLayout set_layout = object_create(app, "VkDescriptorSetLayout", allocator);
    VkDescriptorPool set_pool = object_create(app, "VkDescriptorPool", allocator);
    VkPipelineCache cache = object_create(app, "VkPipelineCache", allocator);
    VkCommandPool pool = object_create(app, "VkCommandPool", allocator);
    object_set_name(app, "VkCommandPool", pool, "frame commands");

    const VkPipelineLayoutCreateInfo layout_info = {
        .sType = VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO,
        .setLayoutCount = 1,
        .pSetLayouts = &set_layout,
    };
    const VkDescriptorSetAllocateInfo set_info = {
        .sType = VK_STRUCTURE_TYPE_DESCRIPTOR_SET_ALLOCATE_INFO,
        .descriptorPool = set_pool,
        .descriptorSetCount = 1,
        .pSetLayouts = &set_layout,
    };
    VkPipelineLayout layout;
    VkDescriptorSet set;
    VkPipeline pipelines[2];
    CHECK(vkCreatePipelineLayout(device, &layout_info, allocator, &layout));
    CHECK(vkAllocateDescriptorSets(device, &set_info, &set));
    CHECK(pipelines_create(app, cache, layout, COUNT_OF(pipelines), allocator, pipelines));

    VkCommandBuffer buffer = command_buffer_begin(app, pool);
    vkCmdBindPipeline(buffer, VK_PIPELINE_BIND_POINT_COMPUTE, pipelines[0]);
    vkCmdSetLineWidth(buffer, 1);
    vkCmdDispatch(buffer, 1, 1, 1);
    CHECK(vkEndCommandBuffer(buffer));
    if (option_is("submit", "1"))
        submit(app, buffer);

    /* The layouts go before the set and the pipelines that hold references to them. */
    vkDestroyDescriptorSetLayout(device, set_layout, allocator);
    vkDestroyPipelineLayout(device, layout, allocator);
    CHECK(vkResetCommandPool(device, pool, 0));
    CHECK(vkFreeDescriptorSets(device, set_pool, 1, &set));
    for (size_t i = 0; i < COUNT_OF(pipelines); i++)
        vkDestroyPipeline(device, pipelines[i], allocator);
    vkDestroyPipelineCache(device, cache, allocator);
    vkDestroyDescriptorPool(device, set_pool, allocator);
    vkDestroyCommandPool(device, pool, allocator);
}

CASE(workload)
{
    struct app app;
    app_init(&app);
    const VkAllocationCallbacks *allocator = allocator_option("create");
    for (long i = 0; i < option_number("times", 1); i++)
        work(&app, allocator);
    app_finish(&app);
}
