/* What `scarp find` holds and the daemon does not know yet, kept in a file for the next run in case
 * this one is killed: values that are not told, and batches that are not given back. */
#ifndef CLIENT_JOURNAL_H
#define CLIENT_JOURNAL_H

#include "daemon/job.h"

typedef struct journal journal;

/* First tells the values and gives back the batches of this job's runs that were killed. */
bool journal_open(remote_job *job, journal **log, failure *error);

/* All of these accept NULL, and the first two may be called from any thread. */
void journal_add_batch(journal *log, const char *batch);
void journal_add_value(journal *log, const double *point, double value);
/* Whether it has all that was added, which on a full disk it may not. */
bool journal_is_whole(const journal *log);
void journal_clear(journal *log);
/* Removes the file if it is empty. */
void journal_close(journal *log);

#endif
