#include "workloads.h"

#include <malloc.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *VKAPI_CALL allocate(void *user_data, size_t size, size_t alignment,
                                 VkSystemAllocationScope scope)
{
    (void)user_data, (void)scope;
    if (alignment <= alignof(max_align_t))
        return malloc(size);
    void *block = NULL;
    return posix_memalign(&block, alignment, size) == 0 ? block : NULL;
}

static void *VKAPI_CALL reallocate(void *user_data, void *original, size_t size, size_t alignment,
                                   VkSystemAllocationScope scope)
{
    if (size == 0) {
        free(original);
        return NULL;
    }
    void *block = allocate(user_data, size, alignment, scope);
    if (block && original) {
        size_t old_size = malloc_usable_size(original);
        memcpy(block, original, old_size < size ? old_size : size);
        free(original);
    }
    return block;
}

static void VKAPI_CALL release(void *user_data, void *block)
{
    (void)user_data;
    free(block);
}

const VkAllocationCallbacks malloc_allocator = {
    .pfnAllocation = allocate,
    .pfnReallocation = reallocate,
    .pfnFree = release,
};

void check(VkResult result, const char *command)
{
    if (result == VK_SUCCESS)
        return;
    fprintf(stderr, "allocsan_bench: %s failed with VkResult %d\n", command, result);
    exit(1);
}

VkBuffer buffer_create(VkDevice device, const VkAllocationCallbacks *allocator)
{
    static const VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = 256,
        .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT,
    };
    VkBuffer buffer = VK_NULL_HANDLE;
    check(vkCreateBuffer(device, &info, allocator, &buffer), "vkCreateBuffer");
    return buffer;
}

static VkEvent event_create(VkDevice device, const VkAllocationCallbacks *allocator)
{
    static const VkEventCreateInfo info = {.sType = VK_STRUCTURE_TYPE_EVENT_CREATE_INFO};
    VkEvent event = VK_NULL_HANDLE;
    check(vkCreateEvent(device, &info, allocator, &event), "vkCreateEvent");
    return event;
}

static VkSampler sampler_create(VkDevice device, const VkAllocationCallbacks *allocator)
{
    static const VkSamplerCreateInfo info = {.sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO};
    VkSampler sampler = VK_NULL_HANDLE;
    check(vkCreateSampler(device, &info, allocator, &sampler), "vkCreateSampler");
    return sampler;
}

void worker_init(struct worker *worker, VkDevice device, const VkAllocationCallbacks *allocator)
{
    *worker = (struct worker){
        .device = device,
        .allocator = allocator,
        .event = event_create(device, allocator),
    };
    VkCommandPoolCreateInfo pool = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT,
    };
    check(vkCreateCommandPool(device, &pool, allocator, &worker->pool), "vkCreateCommandPool");
    VkCommandBufferAllocateInfo commands = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = worker->pool,
        .commandBufferCount = 1,
    };
    check(vkAllocateCommandBuffers(device, &commands, &worker->commands),
          "vkAllocateCommandBuffers");
}

void worker_finish(struct worker *worker)
{
    vkDestroyCommandPool(worker->device, worker->pool, worker->allocator);
    vkDestroyEvent(worker->device, worker->event, worker->allocator);
}

void workload_churn(const struct worker *worker)
{
    VkDevice device = worker->device;
    const VkAllocationCallbacks *allocator = worker->allocator;

    for (int i = 0; i < BATCH_OPERATIONS; i++) {
        if (i % 3 == 0)
            vkDestroyBuffer(device, buffer_create(device, allocator), allocator);
        else if (i % 3 == 1)
            vkDestroyEvent(device, event_create(device, allocator), allocator);
        else
            vkDestroySampler(device, sampler_create(device, allocator), allocator);
    }
}

void workload_record(const struct worker *worker)
{
    static const VkCommandBufferBeginInfo begin = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
    };
    static const VkViewport viewport = {.width = 640, .height = 480, .maxDepth = 1};

    check(vkBeginCommandBuffer(worker->commands, &begin), "vkBeginCommandBuffer");
    for (int i = 0; i < BATCH_OPERATIONS; i += 2) {
        vkCmdSetViewport(worker->commands, 0, 1, &viewport);
        vkCmdSetLineWidth(worker->commands, 1);
    }
    check(vkEndCommandBuffer(worker->commands), "vkEndCommandBuffer");
    check(vkResetCommandBuffer(worker->commands, 0), "vkResetCommandBuffer");
}

void workload_query(const struct worker *worker)
{
    for (int i = 0; i < BATCH_OPERATIONS; i++)
        vkGetEventStatus(worker->device, worker->event);
}
