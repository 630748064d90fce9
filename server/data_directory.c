#include "data_directory.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "util/files.h"
#include "util/log.h"

enum { LOCK_TRIES = 25, LOCK_PAUSE_MICROSECONDS = 20000 };

/* A client that tests the lock holds it for an instant, and a killed daemon a little longer. */
static int lock_patiently(int file) {
    for (int tries = 1; flock(file, LOCK_EX | LOCK_NB) != 0; tries++) {
        if (errno != EWOULDBLOCK || tries == LOCK_TRIES)
            return errno;
        usleep(LOCK_PAUSE_MICROSECONDS);
    }
    return 0;
}

static void explain_refusal(const char *directory, int file, int problem, struct fault *fault) {
    if (problem != EWOULDBLOCK) {
        fault_set(fault, FAULT_STORAGE,
                  "cannot lock the data directory %s: %s. Choose a --data on a file system with "
                  "working locks, such as a local disk",
                  directory, strerror(problem));
        return;
    }

    char url[256] = "";
    if (read(file, url, sizeof url - 1) > 0)
        url[strcspn(url, "\n")] = '\0';
    fault_set(fault, FAULT_BUSY,
              "the data directory %s is already in use by another scarpd%s%s. Use that daemon, "
              "stop it, or choose another --data",
              directory, *url ? ", at " : "", url);
}

static void clear(int claim) {
    if (ftruncate(claim, 0) != 0)
        log_line("cannot clear the data directory's url file: %s", strerror(errno));
}

int data_directory_claim(const char *directory, struct fault *fault) {
    char path[PATH_MAX];
    if (!files_make_directory(directory, fault) || !files_join(path, directory, "url", fault))
        return -1;

    int file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (file < 0) {
        fault_set(fault, FAULT_STORAGE,
                  "cannot write in the data directory %s: %s. Choose another with --data",
                  directory, strerror(errno));
        return -1;
    }

    int problem = lock_patiently(file);
    if (problem) {
        explain_refusal(directory, file, problem, fault);
        close(file);
        return -1;
    }

    clear(file);
    return file;
}

void data_directory_announce(int claim, const char *url) {
    if (dprintf(claim, "%s\n", url) < 0)
        log_line("cannot write the data directory's url file: %s", strerror(errno));
}

void data_directory_release(int claim) {
    clear(claim);
    close(claim);
}

const char *data_directory_network(const char *directory) {
    static const struct {
        uint32_t magic;
        const char *name;
    } networks[] = {
        {0x6969, "NFS"},        {0x517B, "SMB"},        {0xFF534D42, "SMB"},
        {0xFE534D42, "SMB"},    {0x0BD00BD0, "Lustre"}, {0x47504653, "GPFS"},
        {0x19830326, "BeeGFS"}, {0x00C36400, "CephFS"}, {0xAAD7AAEA, "PanFS"},
        {0x5346414F, "AFS"},    {0x6B414653, "AFS"},    {0x01021997, "9P"},
        {0x65735546, "FUSE"},
    };

    struct statfs system;
    if (statfs(directory, &system) != 0)
        return NULL;

    for (size_t i = 0; i < sizeof networks / sizeof *networks; i++)
        if ((uint32_t)system.f_type == networks[i].magic)
            return networks[i].name;
    return NULL;
}
