#include "tool/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tool/console.h"
#include "tool/memory.h"

char *path_normalise(const char *path)
{
    char *result = memory_require(malloc(strlen(path) + 2));
    size_t root = path[0] == '/';
    size_t length = root;
    size_t removable = 0;
    result[0] = '/';

    for (size_t size = 0; *path; path += size + (path[size] == '/')) {
        size = strcspn(path, "/");
        bool up = size == 2 && strncmp(path, "..", 2) == 0;
        if (size == 0 || (size == 1 && path[0] == '.') || (up && root && !removable))
            continue;
        if (up && removable) {
            const char *slash = memrchr(result + root, '/', length - root);
            length = slash ? (size_t)(slash - result) : root;
            removable--;
            continue;
        }
        if (length > root)
            result[length++] = '/';
        memcpy(result + length, path, size);
        length += size;
        removable += !up;
    }
    if (length == 0)
        result[length++] = '.';
    result[length] = '\0';
    return result;
}

char *path_absolute(const char *path)
{
    char *folder = path[0] == '/' ? NULL : getcwd(NULL, 0);
    char *absolute = folder ? string_printf("%s/%s", folder, path) : string_printf("%s", path);
    free(folder);
    return absolute;
}

char *path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return string_printf(".");
    return memory_require(strndup(path, slash == path ? 1 : (size_t)(slash - path)));
}

const char *path_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool path_same_file(const char *first, const char *second)
{
    struct stat a;
    struct stat b;
    return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

char *scratch_create(const char *parent)
{
    if (!parent)
        parent = getenv("TMPDIR");
    char *folder = path_absolute(parent && parent[0] ? parent : "/tmp");
    char *path = string_printf("%s/allocsan-XXXXXX", folder);
    if (!mkdtemp(path)) {
        console_say("cannot write in %s: %s", folder, strerror(errno));
        free(path);
        path = NULL;
    }
    free(folder);
    return path;
}

void scratch_destroy(char *path)
{
    DIR *folder = path ? opendir(path) : NULL;
    if (folder) {
        for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder))
            unlinkat(dirfd(folder), entry->d_name, 0);
        closedir(folder);
        rmdir(path);
    }
    free(path);
}

static bool write_and_close(FILE *stream, const struct text *text)
{
    if (!stream)
        return false;
    bool written = fwrite(text_string(text), 1, text->length, stream) == text->length;
    return (stream == stdout ? fflush(stream) : fclose(stream)) == 0 && written;
}

static mode_t default_file_mode(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return 0666 & ~mask;
}

static bool replace_file(const char *path, mode_t mode, const struct text *text)
{
    /* Through a symbolic link, the file is replaced and the link stays. */
    char *resolved = realpath(path, NULL);
    const char *target = resolved ? resolved : path;
    char *partial = string_printf("%s.XXXXXX", target);

    int descriptor = mkostemp(partial, O_CLOEXEC);
    bool replaced = false;
    if (descriptor >= 0) {
        fchmod(descriptor, mode);
        replaced = write_and_close(fdopen(descriptor, "w"), text) && rename(partial, target) == 0;
        int cause = errno;
        if (!replaced)
            unlink(partial);
        errno = cause;
    }
    free(partial);
    free(resolved);
    return replaced;
}

bool output_write(const char *path, const struct text *text)
{
    if (text->failed)
        memory_exhausted();
    bool standard = !path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
    struct stat existing;
    bool written = false;

    if (standard)
        written = write_and_close(stdout, text);
    else if (stat(path, &existing) != 0)
        written = replace_file(path, default_file_mode(), text);
    else if (S_ISREG(existing.st_mode))
        written = replace_file(path, existing.st_mode & 0777, text);
    else
        written = write_and_close(fopen(path, "we"), text);

    if (!written)
        console_say("cannot write %s: %s", standard ? "standard output" : path, strerror(errno));
    return written;
}
