/* Stands in for libFuzzer's main with any compiler: runs the target once on each file named. */
#include <stdio.h>

#include "fuzz.h"
#include "os/system.h"

int main(int argc, char **argv)
{
    FUZZ_REQUIRE(argc > 1);
    for (int i = 1; i < argc; i++) {
        struct text bytes = {0};
        fprintf(stderr, "%s\n", argv[i]);
        FUZZ_REQUIRE(system_read_file(argv[i], &bytes) == NULL);
        LLVMFuzzerTestOneInput((const uint8_t *)text_string(&bytes), bytes.length);
        text_finish(&bytes);
    }
    return 0;
}
