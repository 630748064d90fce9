#include "util/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool files_join(char path[PATH_MAX], const char *directory, const char *name, struct fault *fault) {
    if (snprintf(path, PATH_MAX, "%s/%s", directory, name) >= PATH_MAX)
        return fail(fault, FAULT_STORAGE, "the path %.200s... is too long", directory);
    return true;
}

bool files_read(const char *path, size_t limit, struct buffer *content, struct fault *fault) {
    FILE *file = fopen(path, "rbe");
    if (!file)
        return fail(fault, FAULT_STORAGE, "cannot open %s: %s", path, strerror(errno));

    char block[65536];
    size_t size = sizeof block;
    while (size == sizeof block && content->size <= limit) {
        size = fread(block, 1, sizeof block, file);
        buffer_add(content, block, size);
    }

    int problem = ferror(file) ? errno : 0;
    fclose(file);

    if (problem)
        return fail(fault, FAULT_STORAGE, "cannot read %s: %s", path, strerror(problem));
    if (content->size > limit)
        return fail(fault, FAULT_TOO_LARGE, "%s is over the limit of %zu bytes", path, limit);
    return !content->failed || fail_memory(fault);
}

bool files_make_directory(const char *path, struct fault *fault) {
    char prefix[PATH_MAX];
    if (!files_join(prefix, path, "", fault))
        return false;

    for (char *slash = strchr(prefix + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (access(prefix, F_OK) != 0 && mkdir(prefix, 0700) != 0 && errno != EEXIST)
            return fail(fault, FAULT_STORAGE, "cannot make the directory %s: %s", prefix,
                        strerror(errno));
        *slash = '/';
    }
    return true;
}

bool files_sync(const char *path, struct fault *fault) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    int problem = file >= 0 && fsync(file) == 0 ? 0 : errno;
    if (file >= 0)
        close(file);

    return !problem || fail(fault, FAULT_STORAGE, "cannot flush %s: %s", path, strerror(problem));
}
