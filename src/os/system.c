#include "os/system.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

static const char too_large[] = "it is larger than the limit of 16 MiB";

bool system_is_privileged(void)
{
    return getauxval(AT_SECURE) != 0;
}

const char *system_variable(const char *name)
{
    return secure_getenv(name);
}

char *const *system_variables(void)
{
    static char *const none[] = {NULL};
    return environ && !system_is_privileged() ? environ : none;
}

void system_append_working_folder(struct text *out)
{
    char *folder = getcwd(NULL, 0);
    if (folder)
        text_append(out, folder);
    free(folder);
}

enum path_kind system_path_kind(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return PATH_MISSING;
    return S_ISDIR(status.st_mode) ? PATH_FOLDER : PATH_FILE;
}

bool system_search_folder(const char *path, bool (*visit)(void *context, const char *name),
                          void *context)
{
    DIR *folder = opendir(path);
    if (!folder)
        return false;

    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(folder));)
        found = visit(context, entry->d_name);
    closedir(folder);
    return found;
}

static const char *read_to_end(int descriptor, struct text *bytes)
{
    char piece[4096];
    for (size_t total = 0; total <= FILE_SIZE_LIMIT;) {
        ssize_t length = read(descriptor, piece, sizeof piece);
        if (length < 0 && errno == EINTR)
            continue;
        if (length <= 0)
            return length ? strerror(errno) : NULL;

        text_append_bytes(bytes, piece, (size_t)length);
        if (bytes->failed)
            return "out of memory";
        total += (size_t)length;
    }
    return too_large;
}

const char *system_read_file(const char *path, struct text *bytes)
{
    /* The usual way to say "no settings". */
    if (strcmp(path, "/dev/null") == 0)
        return NULL;

    /* Before opening, which would wake the writer of a pipe or act on a device. */
    struct stat status;
    if (stat(path, &status) != 0)
        return strerror(errno);
    if (!S_ISREG(status.st_mode))
        return S_ISDIR(status.st_mode) ? "it is a folder" : "it is not a regular file";
    if ((uint64_t)status.st_size > FILE_SIZE_LIMIT)
        return too_large;

    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return strerror(errno);
    const char *cause = read_to_end(descriptor, bytes);
    close(descriptor);
    return cause;
}
