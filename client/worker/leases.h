/* The batches that a worker holds, and their renewal. */
#ifndef CLIENT_LEASES_H
#define CLIENT_LEASES_H

#include "daemon/job.h"

typedef struct {
    char *batch;
    rows points; /* one that was told or given back starts with NaN */
    size_t open; /* how many others there are */
    double renew_at;
} lease;

/* Start from {.job = ..., .seconds = ...}. */
typedef struct {
    remote_job *job;
    double seconds; /* the length of a renewal */
    lease *held;
    size_t count, capacity;
} leases;

/* Takes over `points`, which were granted for `seconds`. */
void leases_add(leases *set, const char *batch, rows *points, double seconds);

/* Notes that these rows, which start with a point, have been told. */
void leases_settle(leases *set, const rows *told);

bool leases_renew_due(leases *set, failure *error);
bool leases_give_back(leases *set, const rows *points, failure *error);
bool leases_give_back_all(leases *set, failure *error);

/* Forgets them all, without a word to the daemon. */
void leases_free(leases *set);

#endif
