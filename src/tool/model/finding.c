#include "tool/model/finding.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

#include "base/hash.h"
#include "base/json.h"

static void invent_id(json_t *record)
{
    static const char *const keys[] = {"rule", "severity", "command", "module", "message"};
    uint64_t hash = HASH_STABLE_SEED;
    for (size_t i = 0; i < ARRAY_LENGTH(keys); i++)
        hash = hash_stable_text(hash, json_member_string(record, keys[i]));
    json_object_set_new(record, "id", json_sprintf("%016" PRIx64, hash));
}

void finding_complete_record(json_t *record)
{
    /* What cannot be classified must not slip through a gate. */
    enum party party = PARTY_APPLICATION;
    enum severity severity = SEVERITY_ERROR;
    enum rule rule = 0;
    if (rule_from_name(json_member_string(record, "rule"), &rule)) {
        party = rule_table[rule].party;
        severity = rule_table[rule].severity;
    }

    if (!party_from_name(json_member_string(record, "party"), &party))
        json_object_set_new(record, "party", json_string(party_name(party)));
    if (!severity_from_name(json_member_string(record, "severity"), &severity))
        json_object_set_new(record, "severity", json_string(severity_name(severity)));
    if (!json_member_string(record, "id"))
        invent_id(record);
}

void finding_set_record(struct finding *finding, json_t *record)
{
    finding->record = json_incref(record);
    finding->id = json_member_string(record, "id");
    finding->rule = json_member_string(record, "rule");
    party_from_name(json_member_string(record, "party"), &finding->party);
    severity_from_name(json_member_string(record, "severity"), &finding->severity);
    finding->pid = json_member_count(record, "pid");
    finding->time_ms = json_member_count(record, "time_ms");
}

const char *finding_object(const struct finding *finding, const char *key)
{
    return json_member_string(json_object_get(finding->record, "object"), key);
}

bool finding_has_name_of(const struct finding *finding, const json_t *record)
{
    const char *name = finding_object(finding, "name");
    const char *other = json_member_string(json_object_get(record, "object"), "name");
    return name && other ? strcmp(name, other) == 0 : name == other;
}

const json_t *finding_find_frame(const struct finding *finding,
                                 bool (*accept)(const json_t *frame, const void *context),
                                 const void *context)
{
    const json_t *stacks = json_object_get(finding->record, "stacks");
    for (size_t i = 0; i < json_array_size(stacks); i++) {
        const json_t *frames = json_object_get(json_array_get(stacks, i), "frames");
        for (size_t j = 0; j < json_array_size(frames); j++) {
            if (accept(json_array_get(frames, j), context))
                return json_array_get(frames, j);
        }
    }
    return NULL;
}

struct wanted_frame {
    const char *module;
    const char *key;
};

static bool is_wanted(const json_t *frame, const void *context)
{
    const struct wanted_frame *wanted = context;
    const char *module = json_member_string(frame, "module");
    bool elsewhere = wanted->module && module && strcmp(module, wanted->module) != 0;
    return !elsewhere && json_member_string(frame, wanted->key);
}

const json_t *finding_own_frame(const struct finding *finding, const char *key)
{
    struct wanted_frame wanted = {json_member_string(finding->record, "module"), key};
    return finding_find_frame(finding, is_wanted, &wanted);
}

static void append_literal(struct text *glob, const char *string, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("*?[\\", string[i]))
            text_append(glob, "\\");
        text_append_bytes(glob, &string[i], 1);
    }
}

/* Counters and addresses in a name, as in "fence 17", differ from run to run. */
static void append_name(struct text *glob, const char *name)
{
    while (*name) {
        size_t length = strcspn(name, "0123456789");
        append_literal(glob, name, length);
        name += length;
        if (!*name)
            break;
        text_append(glob, "[0-9]*");
        bool hex = strncmp(name, "0x", 2) == 0 && isxdigit((unsigned char)name[2]);
        name += hex ? 2 + strspn(name + 2, "0123456789abcdefABCDEF") : strspn(name, "0123456789");
    }
}

/* An optimiser's copies of a function, such as upload.constprop.0, come and go with the build. */
static void append_function(struct text *glob, const char *function)
{
    static const char *const marks[] = {" [clone ", ".constprop", ".isra", ".part",
                                        ".cold",    ".lto_priv",  ".llvm."};
    size_t length = strlen(function);
    for (size_t i = 0; i < ARRAY_LENGTH(marks); i++) {
        const char *mark = strstr(function, marks[i]);
        if (mark && (size_t)(mark - function) < length)
            length = (size_t)(mark - function);
    }
    append_literal(glob, function, length);
    if (function[length])
        text_append(glob, "*");
}

static void append_whole(struct text *glob, const char *string)
{
    append_literal(glob, string, strlen(string));
}

/* NULL where any name will do: a driver's defect does not depend on what the object is called. */
static const char *telling_name(const struct finding *finding)
{
    if (finding->party != PARTY_APPLICATION || finding->name_varies)
        return NULL;
    const char *name = finding_object(finding, "name");
    return !name && finding_object(finding, "type") ? "" : name;
}

json_t *finding_signature(const struct finding *finding)
{
    const struct {
        const char *key;
        const char *value;
        void (*append)(struct text *glob, const char *value);
    } parts[] = {
        {"rule", finding->rule, append_whole},
        {"module", json_member_string(finding->record, "module"), append_whole},
        {"command", json_member_string(finding->record, "command"), append_whole},
        {"object_type", finding_object(finding, "type"), append_whole},
        {"object_name", telling_name(finding), append_name},
        {"site", json_member_string(finding_own_frame(finding, "function"), "function"),
         append_function},
    };

    json_t *signature = json_object();
    for (size_t i = 0; i < ARRAY_LENGTH(parts); i++) {
        if (!parts[i].value)
            continue;
        struct text glob = {0};
        parts[i].append(&glob, parts[i].value);
        json_object_set_new(signature, parts[i].key, json_string(text_string(&glob)));
        text_finish(&glob);
    }
    return signature;
}
