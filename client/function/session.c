/* A program and all that it started, as /proc shows them.
 *
 * No timeout can tell a program that waits for more input from one that is an hour into its work.
 * But Linux shows which system call each thread is blocked in. */
#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "function/process.h"

/* In order of precedence. */
typedef enum { WAITS_FOR_OTHERS, READS_OUR_PIPE, MAY_BE_WORKING } activity;

static bool is_same_file(long pid, unsigned long descriptor, const struct stat *other) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/fd/%lu", pid, descriptor);

    struct stat file;
    return stat(path, &file) == 0 && file.st_dev == other->st_dev && file.st_ino == other->st_ino;
}

static activity activity_of_thread(long pid, long thread, const struct stat *pipe) {
    char path[80], line[64] = "";
    snprintf(path, sizeof path, "/proc/%ld/task/%ld/syscall", pid, thread);
    FILE *file = fopen(path, "re");
    if (!file)
        return MAY_BE_WORKING;

    bool readable = fgets(line, sizeof line, file) != NULL;
    fclose(file);
    char *rest = line;
    long call = readable ? strtol(line, &rest, 10) : 0;
    if (rest == line)
        return MAY_BE_WORKING;

    switch (call) {
    case SYS_read:
    case SYS_readv:
        return is_same_file(pid, strtoul(rest, NULL, 16), pipe) ? READS_OUR_PIPE : WAITS_FOR_OTHERS;
    case -1: /* it has exited */
    case SYS_wait4:
    case SYS_waitid:
    case SYS_futex:
    case SYS_rt_sigsuspend:
    case SYS_rt_sigtimedwait:
    case SYS_epoll_pwait:
#ifdef SYS_epoll_wait
    case SYS_epoll_wait:
#endif
        return WAITS_FOR_OTHERS;
    default:
        return MAY_BE_WORKING;
    }
}

/* The next entry of a folder in /proc that is a number, or 0 at its end. */
static long next_number(DIR *folder) {
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        long number = strtol(entry->d_name, NULL, 10);
        if (number > 0)
            return number;
    }
    return 0;
}

static activity higher(activity a, activity b) {
    return a > b ? a : b;
}

static activity activity_of_process(long pid, const struct stat *pipe) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%ld/task", pid);
    DIR *threads = opendir(path);
    if (!threads)
        return MAY_BE_WORKING;

    activity found = WAITS_FOR_OTHERS;
    for (long thread; found != MAY_BE_WORKING && (thread = next_number(threads));)
        found = higher(found, activity_of_thread(pid, thread, pipe));
    closedir(threads);
    return found;
}

bool process_awaits_input(const process *child) {
    struct stat pipe;
    if (child->input < 0 || !process_has_read(child) || fstat(child->input, &pipe) != 0)
        return false;

    DIR *processes = opendir("/proc");
    if (!processes)
        return false;

    activity found = WAITS_FOR_OTHERS;
    for (long pid; found != MAY_BE_WORKING && (pid = next_number(processes));)
        if (getsid((pid_t)pid) == child->pid)
            found = higher(found, activity_of_process(pid, &pipe));
    closedir(processes);
    return found == READS_OUR_PIPE;
}

void process_signal(const process *child, int number) {
    kill(-child->pid, number);

    /* Some, such as timeout(1), move to a group of their own. */
    DIR *processes = opendir("/proc");
    for (pid_t pid; (pid = (pid_t)next_number(processes));)
        if (getsid(pid) == child->pid && getpgid(pid) != child->pid)
            kill(pid, number);
    if (processes)
        closedir(processes);
}
