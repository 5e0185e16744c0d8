#include "tool/launch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tool/console.h"
#include "tool/files.h"
#include "tool/memory.h"

#define IMPLICIT_LAYERS "/vulkan/implicit_layer.d"
#define MANIFEST IMPLICIT_LAYERS "/VkLayer_allocsan.json"

void launch_set_variable(const char *name, const char *value)
{
    if (setenv(name, value, 1) != 0)
        memory_exhausted();
}

static bool has_manifest(const char *data_folder)
{
    char *manifest = string_printf("%s" MANIFEST, data_folder);
    bool found = access(manifest, R_OK) == 0;
    free(manifest);
    return found;
}

static char *beside_executable(const char *relative)
{
    char *executable = realpath("/proc/self/exe", NULL);
    char *joined = string_printf("%s/../%s", executable ? executable : "/", relative);
    char *path = path_normalise(joined);
    free(joined);
    free(executable);
    return path;
}

/* New. An installed prefix may have been configured with other folders than the build tree's. */
static char *data_folder(void)
{
    char *folder = beside_executable(ALLOCSAN_BINDIR_TO_DATADIR);
    if (has_manifest(folder))
        return folder;
    free(folder);
    return beside_executable("../share");
}

static void prepend(const char *variable, const char *folder, const char *subfolder,
                    const char *fallback)
{
    const char *old = getenv(variable);
    const char *rest = old && old[0] ? old : fallback;
    if (!rest)
        return;
    char *value = string_printf("%s%s:%s", folder, subfolder, rest);
    launch_set_variable(variable, value);
    free(value);
}

/* A folder that is listed twice makes the loader find each driver in it twice. */
static bool is_listed(const char *folder, const char *list)
{
    bool listed = false;
    while (*list && !listed) {
        size_t length = strcspn(list, ":");
        char *item = memory_require(strndup(list, length));
        listed = path_same_file(item, folder);
        free(item);
        list += length + (list[length] == ':');
    }
    return listed;
}

bool launch_find_layer(void)
{
    /* Setting the variable drops its default, where the drivers are. */
    static const char default_folders[] = "/usr/local/share:/usr/share";
    const char *folders = getenv("XDG_DATA_DIRS");

    char *folder = data_folder();
    bool usable = has_manifest(folder) && !strchr(folder, ':');
    if (usable) {
        if (!is_listed(folder, folders && folders[0] ? folders : default_folders))
            prepend("XDG_DATA_DIRS", folder, "", default_folders);
        /* Where this is set, a current loader looks nowhere else. */
        prepend("VK_IMPLICIT_LAYER_PATH", folder, IMPLICIT_LAYERS, NULL);
    }
    free(folder);
    return usable;
}

void launch_explain_missing_layer(void)
{
    char *folder = data_folder();
    if (has_manifest(folder))
        console_say("nothing was checked: the loader cannot search %s, whose name has a colon",
                    folder);
    else
        console_say("nothing was checked: the layer's manifest is not at %s" MANIFEST
                    "; move the whole prefix, or link to the executable instead of copying it",
                    folder);
    free(folder);
}

void launch_set(const struct invocation *invocation, const char *key, const char *value)
{
    launch_set_variable(settings_find(invocation->settings, key)->variable, value);
}

static bool names_a_stream(const char *value)
{
    return strcmp(value, "stderr") == 0 || strcmp(value, "stdout") == 0;
}

static bool names_a_file(const struct setting_declaration *setting, const char *value)
{
    if (setting->kind != SETTING_INPUT_PATH && setting->kind != SETTING_OUTPUT_PATH)
        return false;
    return value[0] && !names_a_stream(value) && strcmp(value, "none") != 0;
}

void launch_enable_layer(const struct invocation *invocation)
{
    const struct settings *settings = invocation->settings;
    launch_set_variable("VK_ALLOCSAN_ENABLE", "1");

    for (size_t i = 0; i < invocation->flag_count; i++) {
        const char *key = invocation->flags[i].key;
        launch_set(invocation, key, settings_text(settings, key));
    }
    for (size_t i = 0; i < settings_count(settings); i++) {
        const struct setting_declaration *setting = settings_declaration(settings, i);
        const char *value = settings_text(settings, setting->key);
        if (names_a_file(setting, value)) {
            char *path = path_absolute(value);
            launch_set(invocation, setting->key, path);
            free(path);
        }
    }
    launch_set(invocation, "log_summary", "false");
}

/* Every record begins alike, though a crash may have cut the first one anywhere. */
static bool holds_other_data(const char *path)
{
    static const char record_start[] = "{\"type\"";
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    char start[sizeof record_start - 1];
    size_t length = fread(start, 1, sizeof start, file);
    fclose(file);
    return memcmp(start, record_start, length) != 0;
}

bool launch_may_replace(const struct invocation *invocation, const char *path)
{
    const char *wanted = settings_text(invocation->settings, "report_file");
    if (names_a_stream(wanted)) {
        console_say("report_file: %s is a stream, so it could not be read back; name a file",
                    wanted);
        return false;
    }

    struct stat existing;
    if (stat(path, &existing) == 0 && !S_ISREG(existing.st_mode)) {
        console_say("report_file: %s is not a regular file, so it could not be read back", path);
        return false;
    }

    const char *log = settings_text(invocation->settings, "log_file");
    char *absolute_log = path_absolute(log);
    bool is_log = strcmp(absolute_log, path) == 0 || path_same_file(log, path);
    free(absolute_log);

    const char *role = NULL;
    if (is_log)
        role = "the log_file";
    else if (path_same_file(settings_text(invocation->settings, "suppressions"), path))
        role = "the suppressions file";
    else if (path_same_file(invocation->operands[0], path))
        role = "the program";

    if (role)
        console_say("report_file: %s is also %s", path, role);
    else if (holds_other_data(path))
        console_say("report_file: %s exists and is not a report; remove it or choose another name",
                    path);
    else
        return true;
    return false;
}

char *launch_expand_pid(const char *pattern, const char *replacement)
{
    struct text path = {0};
    text_append_replacing(&path, pattern, "%p", replacement);
    return text_release(&path);
}

char *launch_expand_own_pid(const char *pattern)
{
    char *pid = string_printf("%d", getpid());
    char *path = launch_expand_pid(pattern, pid);
    free(pid);
    return path;
}

void launch_explain_silence(void)
{
    static const char *const switches[] = {"VK_ALLOCSAN_DISABLE", "VK_LOADER_LAYERS_DISABLE"};
    for (size_t i = 0; i < ARRAY_LENGTH(switches); i++) {
        if (getenv(switches[i]))
            console_say("%s is set, and can keep the layer from loading", switches[i]);
    }
    struct text advice = {0};
    text_append(&advice,
                "  Does the program use Vulkan, and did it get as far as vkCreateInstance?\n"
                "  The layer cannot load into a program that is set-uid, is 32-bit, bypasses the\n"
                "  loader, or runs in a container or with its environment cleared.\n"
                "  VK_LOADER_DEBUG=layer,error shows what the loader found.\n");
    console_write(&advice);
}
