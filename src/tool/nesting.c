#include "tool/nesting.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tool/console.h"
#include "tool/launch.h"
#include "tool/memory.h"

/* Without VK_ in front, where it would be taken for a misspelt setting. */
#define OUTER_REPORT "ALLOCSAN_OUTER_REPORT"

void nesting_announce(const char *report_file)
{
    if (report_file)
        launch_set_variable(OUTER_REPORT, report_file);
    else
        unsetenv(OUTER_REPORT);
}

char *nesting_outer_report(void)
{
    const char *outer = getenv(OUTER_REPORT);
    return outer && outer[0] ? memory_require(strdup(outer)) : NULL;
}

const char *nesting_own_report(const struct settings *settings)
{
    const char *wanted = settings_text(settings, "report_file");
    const char *outer = getenv(OUTER_REPORT);
    return outer && strcmp(outer, wanted) == 0 ? "" : wanted;
}

/* One write for each line, as in the layer, since other processes append at the same time. */
static bool append_lines(int descriptor, const char *path)
{
    FILE *report = fopen(path, "re");
    if (!report)
        return false;

    char *line = NULL;
    size_t capacity = 0;
    ssize_t length = 0;
    bool good = true;
    while (good && (length = getline(&line, &capacity, report)) > 0)
        good = write(descriptor, line, (size_t)length) == length;
    good = good && feof(report);
    free(line);
    fclose(report);
    return good;
}

bool nesting_hand_up(const char *outer_report, char *const *paths, size_t count)
{
    char *target = launch_expand_own_pid(outer_report);
    int descriptor = open(target, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    bool good = descriptor >= 0;
    for (size_t i = 0; good && i < count; i++)
        good = append_lines(descriptor, paths[i]);

    if (!good)
        console_say("cannot add to %s, the report of the run around this one: %s", target,
                    strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    free(target);
    return good;
}
