#include "unit.h"

#include <fnmatch.h>
#include <string.h>

#include "base/compiler.h"
#include "base/glob.h"

static bool matches(const char *pattern, const char *subject)
{
    return glob_matches(span_of(pattern), span_of(subject));
}

static void globs_match_whole_texts(void **state)
{
    (void)state;
    assert_true(matches("vk*buffer", "vkCreateBuffer"));
    assert_false(matches("vk*Buffer", "vkCreateBufferView"));
    assert_true(matches("*", ""));
    assert_false(matches("", "a"));
    assert_true(matches("caf?", "café"));
    assert_true(matches("caf?", "caf\xe9"));
    assert_true(matches("[à-ü][!0-9]", "éx"));
    assert_false(matches("[à-ü][!0-9]", "é7"));
}

static void special_characters_can_be_plain(void **state)
{
    (void)state;
    assert_true(matches("a\\*\\?\\[1]\\\\", "a*?[1]\\"));
    assert_false(matches("a\\*", "ab"));
    assert_true(matches("operator[](int)", "operator[](int)"));
    assert_true(matches("ends in \\", "ends in \\"));
}

static void many_stars_do_not_explode(void **state)
{
    (void)state;
    char subject[2000] = "";
    memset(subject, 'a', sizeof subject - 1);
    assert_false(matches("*a*a*a*a*a*a*a*a*a*a*a*a*a*a*a*a*b", subject));
}

static void globs_agree_with_fnmatch(void **state)
{
    (void)state;
    static const char *const parts[] = {"", "a", "b", "*", "?", "[ab]", "[!a]", "[]-a]", "\\*"};
    static const char *const subjects[] = {"", "a", "b", "*", "ab", "ba", "aab", "a*b", "]abab"};
    const size_t count = ARRAY_LENGTH(parts);

    for (size_t choice = 0; choice < count * count * count * count; choice++) {
        char pattern[32] = "";
        char *end = pattern;
        for (size_t rest = choice; rest; rest /= count)
            end = stpcpy(end, parts[rest % count]);
        for (size_t i = 0; i < ARRAY_LENGTH(subjects); i++) {
            if (matches(pattern, subjects[i]) != (fnmatch(pattern, subjects[i], 0) == 0))
                fail_msg("\"%s\" against \"%s\"", pattern, subjects[i]);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(globs_match_whole_texts),
        cmocka_unit_test(special_characters_can_be_plain),
        cmocka_unit_test(many_stars_do_not_explode),
        cmocka_unit_test(globs_agree_with_fnmatch),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
