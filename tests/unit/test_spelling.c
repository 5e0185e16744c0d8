#include "unit.h"

#include "base/compiler.h"
#include "base/spelling.h"

static const char *suggest(const char *word)
{
    static const char *const names[] = {"log_file", "log_level", "probe", "profile", "warning"};
    struct spelling spelling = {.word = span_of(word)};
    for (size_t i = 0; i < ARRAY_LENGTH(names); i++)
        spelling_consider(&spelling, names[i]);
    return spelling.nearest ? spelling.nearest : "nothing";
}

static void only_near_names_are_suggested(void **state)
{
    (void)state;
    assert_string_equal(suggest("logfile"), "log_file");
    assert_string_equal(suggest("LOG-LEVLE"), "log_level");
    assert_string_equal(suggest("porbe"), "probe");
    assert_string_equal(suggest("profle"), "profile");
    assert_string_equal(suggest("warn"), "warning");
    assert_string_equal(suggest("colour"), "nothing");
    assert_string_equal(suggest(""), "nothing");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_near_names_are_suggested),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
