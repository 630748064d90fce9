/* The daemon of a data directory: the one that serves it already, or else one of our own. */
#ifndef CLIENT_LOCAL_H
#define CLIENT_LOCAL_H

#include <sys/types.h>

#include "base/failure.h"

typedef struct {
    char *data;
    const char *const *model_folders; /* ends in NULL */
    pid_t pid;                        /* 0 unless we started it */
    int lifeline;                     /* its standard input: it exits when this closes */
} local_daemon;

/* A new string: $SCARP_DATA, $XDG_DATA_HOME/scarp or ~/.local/share/scarp. NULL with no home. */
char *default_data_folder(void);

/* Returns its URL, a new string. Call it again if that stops answering. */
char *local_daemon_reach(local_daemon *daemon, failure *error);

/* Waits for it to exit, if it is ours. */
void local_daemon_stop(local_daemon *daemon);

#endif
