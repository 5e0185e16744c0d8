/* What may be written as a value, as a line of the settings file and as a variable. */
#include "scratch.h"

#include "settings/settings.h"

#define FILE_NAME "vk_layer_settings.txt"

static struct settings *load(const struct setting_pair *flag)
{
    struct settings_sources sources = {.flags = flag, .flag_count = flag != NULL};
    struct settings *settings = settings_load(&sources, &scratch_complaints);
    assert_non_null(settings);
    return settings;
}

static void assert_value(const char *key, const char *expected)
{
    struct settings *settings = load(NULL);
    assert_string_equal(settings_text(settings, key), expected);
    settings_destroy(settings);
}

static void values_have_one_canonical_spelling(void **state)
{
    (void)state;
    static const char *const cases[][3] = {
        {"probe", " TRUE ", "true"},
        {"probe", "On", "true"},
        {"probe", "-2", "true"},
        {"supply_allocator", "OFF", "false"},
        {"supply-allocator", "0", "false"},
        {"heap_checks", "Guard-Pages", "guard_pages"},
        {"exit_code", "0xff", "255"},
        {"oom_at", "010", "10"},
        {"oom_at", "2048", "2048"},
        {"budget", "67108864", "64M"},
        {"budget", "1536 kib", "1536K"},
        {"budget", "2048GB", "2T"},
        {"budget", "100 B", "100"},
        {"fail_on", "Allocator , implementation,", "allocator,implementation"},
        {"fail_on", "NONE", "none"},
        {"disabled_rules", "ZERO_SIZE:object-leak", "zero-size,object-leak"},
        {"disabled_rules", "none", ""},
        {"log_file", "StdOut", "stdout"},
        {"log_file", "None", "none"},
        {"log_file", "My Logs/Été.log", "My Logs/Été.log"},
        {"report_file", "none", ""},
        {"oom_site", "00C0FFEE00C0FFEE", "00c0ffee00c0ffee"},
        {"oom_site", "LIST", "list"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct settings *settings = load(&(struct setting_pair){cases[i][0], cases[i][1]});
        assert_complaints("");
        assert_string_equal(settings_text(settings, cases[i][0]), cases[i][2]);
        settings_destroy(settings);
    }
}

static void bad_values_draw_one_complaint(void **state)
{
    (void)state;
    static const struct setting_pair cases[] = {
        {"probe", "maybe"},      {"probe", ""},
        {"exit_code", "256"},    {"exit_code", "-1"},
        {"exit_code", "1.5"},    {"oom_at", "1K"},
        {"oom_at", "0x"},        {"oom_at", "18446744073709551617"},
        {"budget", "16777216T"}, {"budget", "1.5G"},
        {"budget", "64Mb/s"},    {"budget", "M"},
        {"fail_on", "none,all"}, {"fail_on", ""},
        {"fail_on", ","},        {"log_file", ""},
        {"oom_site", "c0ffee"},  {"oom_site", "00c0ffee00c0ffeg"},
        {"stacks", "off,all"},   {"disabled_rules", "zero-size,unheard-of"},
    };
    for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
        struct settings *settings = load(&cases[i]);
        const char *heard = text_string(&scratch_heard);
        assert_false(settings_given(settings, cases[i].key));
        assert_ptr_equal(strstr(heard, settings_find(settings, cases[i].key)->flag), heard);
        assert_ptr_equal(strchr(heard, '\n'), heard + scratch_heard.length - 1);
        text_finish(&scratch_heard);
        settings_destroy(settings);
    }
}

static void typed_readers_agree_with_the_text(void **state)
{
    (void)state;
    struct settings *settings = load(&(struct setting_pair){"budget", "5G"});
    assert_int_equal(settings_number(settings, "budget"), UINT64_C(5) << 30);
    assert_int_equal(settings_number(settings, "quarantine_size"), 64 << 20);
    assert_true(settings_bool(settings, "supply_allocator"));
    assert_false(settings_bool(settings, "probe"));
    assert_true(settings_has(settings, "fail_on", "allocator"));
    assert_false(settings_has(settings, "fail_on", "all"));
    assert_true(settings_has(settings, "stacks", "creates"));
    settings_destroy(settings);
}

static void lines_are_read_as_people_write_them(void **state)
{
    (void)state;
    scratch_write(FILE_NAME, "# caf\xe9, in another code page\n"
                             "khronos_validation.log_level = caf\xe9\n"
                             "\t OSS_Allocsan.Log_Level\t=\tINFO  # comment\n"
                             "oss_allocsan.log_file = \"run #1.log\" # comment\n"
                             "oss_allocsan.report_file=it's a=b.jsonl\n"
                             "#oss_allocsan.probe = true\n"
                             "oss_allocsan.fail_on = \n"
                             "oss_allocsan.stacks = off\n"
                             "oss_allocsan.stacks = all");
    assert_value("log_level", "info");
    assert_value("log_file", "run #1.log");
    assert_value("report_file", "it's a=b.jsonl");
    assert_value("probe", "false");
    assert_value("fail_on", "none");
    assert_value("stacks", "all");
}

static void bad_lines_are_named_and_the_rest_is_read(void **state)
{
    (void)state;
    scratch_write(FILE_NAME, "oss_allocsan.staks = all\n"
                             "oss_allocsan.log_level = warn\n"
                             "oss_allocsan.probe true\n"
                             "oss_alocsan.probe = true\n"
                             "VK_ALLOCSAN_PROFILE=1\n"
                             "oss_allocsan.log_file = \"open\n"
                             "oss_allocsan.log_file = caf\xe9\n"
                             "oss_allocsan.exit_code = 9\n");
    assert_value("exit_code", "9");
    assert_complaints(
        "vk_layer_settings.txt:1: oss_allocsan.staks: unknown setting; did you mean "
        "oss_allocsan.stacks?\n"
        "vk_layer_settings.txt:2: oss_allocsan.log_level: bad value \"warn\" (allowed: error, "
        "warning or info); did you mean warning?\n"
        "vk_layer_settings.txt:3: expected layer.key = value: \"oss_allocsan.probe true\"\n"
        "vk_layer_settings.txt:4: oss_alocsan.probe: the key must start with \"oss_allocsan.\", "
        "as in oss_allocsan.probe\n"
        "vk_layer_settings.txt:5: VK_ALLOCSAN_PROFILE: the key must start with "
        "\"oss_allocsan.\", as in oss_allocsan.profile\n"
        "vk_layer_settings.txt:6: the quotes must enclose the whole value: "
        "\"oss_allocsan.log_file = \"open\"\n"
        "vk_layer_settings.txt:7: the value is not UTF-8; save the file as UTF-8: \"caf\xe9\"\n");
}

static void another_kind_of_file_does_not_flood_the_log(void **state)
{
    (void)state;
    struct text prose = {0};
    for (int i = 0; i < 1000; i++)
        text_append(&prose, "prose\n");
    text_append(&prose, "oss_allocsan.probe = 1");
    scratch_write(FILE_NAME, text_string(&prose));
    text_finish(&prose);

    assert_value("probe", "true");
    assert_string_equal(strstr(text_string(&scratch_heard), ":20: "),
                        ":20: expected layer.key = value: \"prose\"\n" FILE_NAME
                        ": and 980 more\n");
    text_finish(&scratch_heard);
}

static void misspelt_variables_get_a_suggestion(void **state)
{
    (void)state;
    setenv("VK_ALLOCSAN_ENABLE", "1", 1);
    setenv("VK_ALLOCSAN_DISABLE", "0", 1);
    setenv("VK_OSS_ALLOCSAN_LOGFILE", "x", 1);
    setenv("VK_ALLOCSAN_ENABLED", "1", 1);
    setenv("VK_ALLOCSAN_DISABLED_RULES", "zero-size,wrong-tread", 1);
    assert_value("disabled_rules", "");
    assert_complaints(
        "VK_OSS_ALLOCSAN_LOGFILE: unknown setting; did you mean VK_OSS_ALLOCSAN_LOG_FILE?\n"
        "VK_ALLOCSAN_ENABLED: unknown setting; did you mean VK_ALLOCSAN_ENABLE?\n"
        "VK_ALLOCSAN_DISABLED_RULES: bad value \"wrong-tread\" (allowed: none, or a "
        "comma-separated list of names such as invalid-callbacks); did you mean wrong-thread?\n");
}

static void an_empty_variable_clears_only_what_can_be_empty(void **state)
{
    (void)state;
    scratch_write(FILE_NAME, "oss_allocsan.fail_on = all\noss_allocsan.suppressions = known.json");
    setenv("VK_ALLOCSAN_FAIL_ON", "", 1);
    setenv("VK_ALLOCSAN_SUPPRESSIONS", "", 1);
    assert_value("fail_on", "all");
    assert_value("suppressions", "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(values_have_one_canonical_spelling),
        SCRATCH_TEST(bad_values_draw_one_complaint),
        SCRATCH_TEST(typed_readers_agree_with_the_text),
        SCRATCH_TEST(lines_are_read_as_people_write_them),
        SCRATCH_TEST(bad_lines_are_named_and_the_rest_is_read),
        SCRATCH_TEST(another_kind_of_file_does_not_flood_the_log),
        SCRATCH_TEST(misspelt_variables_get_a_suggestion),
        SCRATCH_TEST(an_empty_variable_clears_only_what_can_be_empty),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
