#include "fuzz.h"
#include "settings/file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    size_t count = 0;
    struct complaints complaints = fuzz_complaints(&count);
    struct text content = {0};

    if (fuzz_decode(&content, data, size, &complaints)) {
        struct settings *settings = store_create();
        FUZZ_REQUIRE(settings);
        settings->complaints = &complaints;
        settings_file_apply(settings, text_string(&content), FUZZ_PATH);
        fuzz_require_canonical(settings);
        settings_destroy(settings);
    } else {
        FUZZ_REQUIRE(count == 1);
    }
    text_finish(&content);
    return 0;
}
