#include "settings/value.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include "base/id.h"
#include "base/spelling.h"

/* Above this, a list's choices would bury the message. */
#define MOST_CHOICES_SHOWN 8

static const char size_suffixes[] = "KMGT";

/* The manifest's format has no way to declare a pattern. */
static bool is_site(const struct setting_declaration *declaration)
{
    return strcmp(declaration->key, "oom_site") == 0;
}

static const char *find_name(struct span word, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (span_is_name(word, names[i]))
            return names[i];
    }
    return NULL;
}

static unsigned digit_value(char c)
{
    c = ascii_lower(c);
    if (c >= '0' && c <= '9')
        return (unsigned)(c - '0');
    return c >= 'a' && c <= 'f' ? (unsigned)(c - 'a' + 10) : UINT_MAX;
}

/* False without a digit, or on overflow. */
static bool take_digits(struct span *rest, unsigned base, uint64_t *number)
{
    const char *start = rest->start;
    for (*number = 0; rest->length && digit_value(*rest->start) < base; rest->length--) {
        unsigned digit = digit_value(*rest->start++);
        if (*number > (UINT64_MAX - digit) / base)
            return false;
        *number = *number * base + digit;
    }
    return rest->start != start;
}

static bool read_integer(struct span written, uint64_t *number)
{
    unsigned base = span_skip_name(&written, "0x") ? 16 : 10;
    return take_digits(&written, base, number) && !written.length;
}

/* 64M, 64 MB and 64MiB are all the same. */
static bool read_size(struct span written, uint64_t *bytes)
{
    if (read_integer(written, bytes))
        return true;
    if (!take_digits(&written, 10, bytes))
        return false;

    written = span_trim(written);
    const char *suffix = written.length ? strchr(size_suffixes, ascii_upper(*written.start)) : NULL;
    if (!suffix)
        return span_is_name(written, "b");

    struct span unit = {written.start + 1, written.length - 1};
    unsigned shift = 10 * (unsigned)(suffix - size_suffixes + 1);
    if (*bytes > UINT64_MAX >> shift)
        return false;
    *bytes <<= shift;
    return !unit.length || span_is_name(unit, "b") || span_is_name(unit, "ib");
}

uint64_t value_number(const char *canonical)
{
    uint64_t number = 0;
    return read_size(span_of(canonical), &number) ? number : 0;
}

static bool parse_number(const struct setting_declaration *declaration, struct span written,
                         struct text *canonical)
{
    bool is_size = declaration->kind == SETTING_SIZE;
    uint64_t number = 0;
    if (!(is_size ? read_size : read_integer)(written, &number) || number > declaration->maximum)
        return false;

    size_t steps = 0;
    for (; is_size && number && number % 1024 == 0 && size_suffixes[steps]; steps++)
        number /= 1024;
    text_printf(canonical, "%" PRIu64, number);
    if (steps)
        text_append_bytes(canonical, &size_suffixes[steps - 1], 1);
    return true;
}

static bool parse_bool(struct span written, struct text *canonical)
{
    static const char *const yes[] = {"true", "on", "yes"};
    static const char *const no[] = {"false", "off", "no"};

    uint64_t number = find_name(written, yes, ARRAY_LENGTH(yes)) != NULL;
    if (!number && !find_name(written, no, ARRAY_LENGTH(no))) {
        if (written.length && *written.start == '-')
            written = (struct span){written.start + 1, written.length - 1};
        if (!read_integer(written, &number))
            return false;
    }
    text_append(canonical, number ? "true" : "false");
    return true;
}

static bool parse_choice(const struct setting_declaration *declaration, struct span written,
                         struct text *canonical)
{
    const char *choice = find_name(written, declaration->choices, declaration->choice_count);
    if (choice)
        text_append(canonical, choice);
    return choice != NULL;
}

/* On failure, narrows `written` to the item at fault. Other layers part items with colons. */
static bool parse_list(const struct setting_declaration *declaration, struct span *written,
                       struct text *canonical)
{
    if (span_is_name(*written, "none")) {
        text_append(canonical, "none");
        return true;
    }

    bool any = false;
    for (struct span rest = *written; rest.length;) {
        struct span item = span_trim(span_take_until(&rest, ",:; \t\n"));
        if (!item.length)
            continue;
        text_append(canonical, any ? "," : "");
        any = true;
        if (!parse_choice(declaration, item, canonical)) {
            if (!span_is_name(item, "none"))
                *written = item;
            return false;
        }
    }
    return any;
}

static bool parse_site(struct span written, struct text *canonical)
{
    if (span_is_name(written, "list")) {
        text_append(canonical, "list");
        return true;
    }

    uint64_t site = 0;
    if (written.length != ID_DIGITS || !take_digits(&written, 16, &site) || written.length)
        return false;
    text_append(canonical, id_text(site).text);
    return true;
}

static bool parse_text(const struct setting_declaration *declaration, struct span written,
                       struct text *canonical)
{
    static const char *const streams[] = {"stderr", "stdout", "none"};
    const char *stream = find_name(written, streams, ARRAY_LENGTH(streams));

    if (stream && declaration->kind == SETTING_OUTPUT_PATH)
        written = span_of(stream);
    text_append_bytes(canonical, written.start, written.length);
    return written.length > 0;
}

static bool parse_by_kind(const struct setting_declaration *declaration, struct span *written,
                          struct text *canonical)
{
    switch (declaration->kind) {
    case SETTING_BOOL:
        return parse_bool(*written, canonical);
    case SETTING_INTEGER:
    case SETTING_SIZE:
        return parse_number(declaration, *written, canonical);
    case SETTING_CHOICE:
        return parse_choice(declaration, *written, canonical);
    case SETTING_LIST:
        return parse_list(declaration, written, canonical);
    default:
        return is_site(declaration) ? parse_site(*written, canonical)
                                    : parse_text(declaration, *written, canonical);
    }
}

bool value_is_optional(const struct setting_declaration *declaration)
{
    return declaration->default_text && !*declaration->default_text;
}

bool value_parse(const struct setting_declaration *declaration, struct span written,
                 struct text *canonical, struct text *problem)
{
    written = span_trim(written);
    if (value_is_optional(declaration) && (!written.length || span_is_name(written, "none")))
        return true;
    if (parse_by_kind(declaration, &written, canonical))
        return true;

    struct spelling spelling = {.word = written};
    for (size_t i = 0; i < declaration->choice_count; i++)
        spelling_consider(&spelling, declaration->choices[i]);
    text_printf(problem, "bad value " SPAN_QUOTED " (allowed: %s)%s", SPAN_ARGUMENTS(written),
                declaration->allowed, spelling_hint(&spelling).text);
    return false;
}

static void append_choices(struct text *out, const struct setting_declaration *declaration,
                           const char *last_separator)
{
    for (size_t i = 0; i < declaration->choice_count; i++) {
        if (i)
            text_append(out, i + 1 < declaration->choice_count ? ", " : last_separator);
        text_append(out, declaration->choices[i]);
    }
}

void value_append_allowed(struct text *out, const struct setting_declaration *declaration)
{
    switch (declaration->kind) {
    case SETTING_BOOL:
        text_append(out, "true or false");
        break;
    case SETTING_INTEGER:
        text_append(out, "a whole number from 0");
        if (declaration->maximum < INT64_MAX)
            text_printf(out, " to %" PRIu64, declaration->maximum);
        break;
    case SETTING_SIZE:
        text_append(out, "a whole number of bytes, or of K, M or G, such as 64M");
        break;
    case SETTING_CHOICE:
        append_choices(out, declaration, " or ");
        break;
    case SETTING_LIST:
        text_append(out, "none, or a comma-separated list of ");
        if (declaration->choice_count <= MOST_CHOICES_SHOWN)
            append_choices(out, declaration, ", ");
        else
            text_printf(out, "names such as %s", declaration->choices[0]);
        break;
    case SETTING_INPUT_PATH:
    case SETTING_OUTPUT_PATH:
        text_append(out, "a path, or none");
        break;
    case SETTING_STRING:
        text_append(out, is_site(declaration) ? "16 hex digits, list or none" : "any text");
        break;
    }
}
