/*
 * Allocators by name. These record their calls on stdout under trace=1, and can free each other's
 * blocks:
 *
 *   first, second   The same functions with different pUserData.
 *   first-copy      `first` at another address.
 *   other           Different functions.
 *   plain           `first` without the notifications.
 *
 * `none` is NULL, a path is a library that defines `aligned_allocator`, and the rest are in
 * odd_allocators.c.
 */
#pragma once

#include <vulkan/vulkan.h>

struct named_allocator {
    const char *name;
    VkAllocationCallbacks callbacks;
};

/* Ends with a NULL name. */
extern const struct named_allocator odd_allocators[];

const VkAllocationCallbacks *allocator_named(const char *name);

/* The one that an option names, `none` by default. */
const VkAllocationCallbacks *allocator_option(const char *key);
