#include "fuzz.h"
#include "settings/manifest.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t count = 0;
    struct complaints complaints = fuzz_complaints(&count);
    struct text content = {0};
    struct manifest manifest;

    if (fuzz_decode(&content, data, size, &complaints) &&
        manifest_init(&manifest, text_string(&content), FUZZ_PATH, &complaints)) {
        struct settings *settings = store_create();
        FUZZ_REQUIRE(settings);
        settings->complaints = &complaints;
        manifest_apply_defaults(&manifest, settings);
        manifest_apply_preset(&manifest, settings);
        manifest_finish(&manifest);
        fuzz_require_canonical(settings);
        settings_destroy(settings);
    }
    text_finish(&content);
    return 0;
}
