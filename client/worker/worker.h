/* Works on a job until it ends: asks for points, has the slots evaluate them, and tells. */
#ifndef CLIENT_WORKER_H
#define CLIENT_WORKER_H

#include "worker/pool.h"

typedef struct {
    pool_policy policy;
    double lease_seconds;
    bool keeps_journal;
} worker_settings;

bool worker_read_settings(const arguments *given, worker_settings *settings, failure *error);

/* Whatever ends it, values in hand are told and other points are given back. It succeeds if the
 * job is done or has spent its budget. */
bool worker_run(remote_job *job, const function *source, const worker_settings *settings,
                const arguments *given, failure *error);

#endif
