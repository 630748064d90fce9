#include "detector/file.h"

#include "base/error.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { TEMPORARY_NAME_TRIES = 1000 };

scarp_short_path scarp_shorten_path(const char *path) {
    static const char GAP[] = "...";
    scarp_short_path shown;
    size_t length = strlen(path);
    bool cut = length >= sizeof shown.text;

    /* The file's name is at the end. A UTF-8 character is kept or dropped whole. */
    if (cut)
        path += length - (sizeof shown.text - sizeof GAP);
    while (cut && (*path & 0xc0) == 0x80)
        path++;

    stpcpy(stpcpy(shown.text, cut ? GAP : ""), path);
    return shown;
}

static scarp_status fail_system(scarp_error *error, const char *verb, const char *path) {
    return scarp_fail(error, SCARP_IO, "cannot %s %s: %s", verb, scarp_shorten_path(path).text,
                      strerror(errno));
}

/* A file that shrinks meanwhile reads as a shorter one. */
static bool read_all(int file, char *bytes, size_t *size) {
    size_t done = 0;
    while (done < *size) {
        ssize_t count = read(file, bytes + done, *size - done);
        if (count < 0 && errno != EINTR)
            return false;
        if (count == 0)
            *size = done;
        if (count > 0)
            done += count;
    }
    return true;
}

static void *read_open_file(int file, const char *path, size_t limit, size_t *size,
                            scarp_error *error) {
    struct stat status;
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        scarp_fail(error, SCARP_IO, "cannot read %s: it is not a regular file",
                   scarp_shorten_path(path).text);
        return NULL;
    }
    if ((uintmax_t)status.st_size > limit) {
        scarp_fail(error, SCARP_BAD_FILE, "%s: its %jd bytes are past the limit of %zu",
                   scarp_shorten_path(path).text, (intmax_t)status.st_size, limit);
        return NULL;
    }

    *size = status.st_size;
    char *bytes = malloc(*size + 1);
    if (!bytes) {
        scarp_fail_memory(error);
        return NULL;
    }
    if (!read_all(file, bytes, size)) {
        fail_system(error, "read", path);
        free(bytes);
        return NULL;
    }
    return bytes;
}

void *scarp_file_read(const char *path, size_t limit, size_t *size, scarp_error *error) {
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) {
        fail_system(error, "open", path);
        return NULL;
    }

    void *bytes = read_open_file(file, path, limit, size, error);
    close(file);
    return bytes;
}

/* Unlike mkstemp, this leaves the file's permissions to the user's umask. */
static int create_beside(const char *path, char temporary[PATH_MAX]) {
    for (int try = 0; try < TEMPORARY_NAME_TRIES; try++) {
        if (snprintf(temporary, PATH_MAX, "%s.%d-%d.tmp", path, (int)getpid(), try) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            return -1;
        }

        int file = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (file >= 0 || errno != EEXIST)
            return file;
    }
    return -1;
}

static bool write_all(int file, const char *bytes, size_t size) {
    size_t done = 0;
    while (done < size) {
        ssize_t count = write(file, bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return false;
        if (count > 0)
            done += count;
    }
    return true;
}

static scarp_status sync_directory_of(const char *path, scarp_error *error) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);

    /* Some file systems cannot sync a directory, and say so with EINVAL. */
    int directory = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = directory >= 0 && (fsync(directory) == 0 || errno == EINVAL);
    scarp_status status = synced ? SCARP_OK : fail_system(error, "sync the directory of", path);

    if (directory >= 0)
        close(directory);
    return status;
}

scarp_status scarp_file_write(const char *path, const void *bytes, size_t size,
                              scarp_error *error) {
    char temporary[PATH_MAX];
    int file = create_beside(path, temporary);
    if (file < 0)
        return fail_system(error, "write", path);

    bool written = write_all(file, bytes, size) && fsync(file) == 0 && rename(temporary, path) == 0;
    scarp_status status =
        written ? sync_directory_of(path, error) : fail_system(error, "write", path);

    close(file);
    if (!written)
        unlink(temporary);
    return status;
}
