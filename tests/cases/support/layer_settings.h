/* VK_EXT_layer_settings, which older headers lack. */
#pragma once

#include <vulkan/vulkan.h>

#define LAYER_SETTINGS_STRUCTURE_TYPE ((VkStructureType)1000496000)

enum layer_setting_type {
    LAYER_SETTING_BOOL32,
    LAYER_SETTING_INT32,
    LAYER_SETTING_INT64,
    LAYER_SETTING_UINT32,
    LAYER_SETTING_UINT64,
    LAYER_SETTING_FLOAT32,
    LAYER_SETTING_FLOAT64,
    LAYER_SETTING_STRING,
};

struct layer_setting {
    const char *layer, *key;
    enum layer_setting_type type;
    uint32_t count;
    const void *values;
};

struct layer_settings_info {
    VkStructureType type;
    const void *next;
    uint32_t count;
    const struct layer_setting *settings;
};
