/* Where the manifest and vk_layer_settings.txt are looked for. */
#pragma once

#include "settings/manifest.h"

/*
 * Initialises `manifest` from the first one on the loader's search path, since a layer is not told
 * which the loader used; else from the one beside `library_path`, which may be NULL; else as {0}.
 */
void search_manifest(struct manifest *manifest, const char *library_path,
                     struct settings *settings);

/* New: the path of the settings file. NULL if there is none. */
char *search_settings_file(struct settings *settings);
