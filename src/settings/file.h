/* vk_layer_settings.txt, which all layers share: lines of `oss_allocsan.key = value`. */
#pragma once

#include "settings/store.h"

/* `content` is from text_file_read. */
void settings_file_apply(struct settings *settings, const char *content, const char *path);
