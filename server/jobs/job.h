/* What the files of jobs/ share.
 *
 * Locks are taken in this order: a job's, its ledger's, the store's. The registry's and the shelf's
 * are held only to walk their lists. A search advances under its own job's lock alone. */
#ifndef SERVER_JOB_H
#define SERVER_JOB_H

#include "jobs/jobs.h"
#include "jobs/ledger.h"

struct jobs {
    struct jobs_setup setup;
    double started_wall, started_steady;
    atomic_bool stopping;
    atomic_bool has_freed_memory;
    pthread_mutex_t creation_lock;
    struct ledger_shelf shelf;

    pthread_mutex_t lock; /* the registry's */
    struct job *list;     /* the jobs that are loaded or in use */
};

/* How far the current round has been looked through. Zeroed for each new one. */
struct round_scan {
    bool swept; /* for values at hand; since then the ledger's from `seen` on are new */
    size_t seen;
    uint64_t purges;
    size_t first_needed;
    size_t first_free; /* no point before it can be handed out, while leases.freed stays */
    uint64_t freed;
    size_t payable_end; /* the budget pays for the needed points before it; 0 if not worked out */
};

/* A loaded job. */
struct work {
    struct model *model;
    scarp_search *search;
    struct ledger *ledger;
    struct round_scan scan;

    /* The job's own values for points that its search has not asked for, or not yet. Only another
     * release or processor, which asks a little differently, leaves any. */
    struct point_table parked;
};

struct job {
    struct jobs *jobs;
    char id[ID_SIZE];
    _Atomic uint64_t leased;

    pthread_mutex_t lock;
    bool has_record;
    struct job_record record; /* as in the store */
    struct work *work;        /* NULL unless loaded */

    /* The rest is the registry's. */
    struct job *next;
    size_t users;
    bool is_loaded;
    double last_used;
};

/* registry.c. Opening locks the job. */
struct job *job_open(struct jobs *jobs, const char *id, struct fault *fault);
/* NULL if the job is busy, or for any other reason. */
struct job *job_try_open(struct jobs *jobs, const char *id);
void job_close(struct job *job);
/* Locks an open job again after a wait. False if it was deleted meanwhile. */
bool job_relock(struct job *job, struct fault *fault);

/* load.c */
scarp_search *search_for(const struct job_record *job, const struct buffer *boxes,
                         const struct model *model, int threads, struct fault *fault);
bool job_load(struct job *job, struct fault *fault);
void job_unload(struct job *job);

/* round.c */
bool job_advance(struct job *job, struct fault *fault);
void job_unpark(struct work *work);
/* Stores and uses what the function has for this round. Needs the ledger's lock. */
bool job_reuse(struct job *job, struct fault *fault);
/* Loads the job, takes it as far as its values allow, and stores its progress. One that ends is
 * unloaded. After a failure nothing is lost, and the next call carries on. */
bool job_settle(struct job *job, struct fault *fault);
/* The same for a running job; any other is left alone. */
bool job_catch_up(struct job *job, struct fault *fault);
/* For after a request's own change is on the disk, when a failure must not undo its success. */
void job_settle_or_log(struct job *job);

uint64_t job_allowance(const struct job *job);
size_t job_payable_end(struct job *job);
bool job_needs(const struct job *job, const double *point, size_t *index);
/* Expires leases, and counts those left. Needs the ledger's lock. */
void job_review_leases(struct job *job);

/* restore.c. The first job on a function restores the other jobs' leases too. Needs the ledger's
 * lock. */
bool job_restore_leases(struct job *job, struct fault *fault);
/* For a job that is cancelled or deleted while it is not loaded. */
void job_end_restored_leases(struct job *job);

/* renew.c. Leases to a batch its points that are still needed, free, and not given back. `owner` is
 * the number of this job, or of another on its function. Needs the ledger's lock. */
bool job_take_hold(struct job *job, int64_t owner, const struct batch_record *batch, double expires,
                   struct fault *fault);
/* Checks the selection's indices against the batch. */
bool selection_check(const struct selection *selection, const struct batch_record *batch,
                     struct fault *fault);

static inline size_t selection_count(const struct selection *selection,
                                     const struct batch_record *batch) {
    return selection->has_indices ? selection->count : batch->count;
}

static inline size_t selection_index(const struct selection *selection, size_t i) {
    return selection->has_indices ? (size_t)selection->indices[i] : i;
}

/* result.c */
/* Stores a loaded job's result, so that reading it takes no replay and no release changes it. */
bool job_keep_result(struct job *job, struct fault *fault);

/* tally.c */
void tally_known(struct tally *tally, const double *point, size_t dimension, double kept,
                 double offered);
/* Adds a point to reserved room, or tallies it against the value that it has there. */
void tally_distinct(struct tally *tally, struct point_table *table, const double *point,
                    double value);

#endif
