/* Jobs, as the routes use them. Any thread may call.
 *
 * A job is its spec, its model and its evaluations, all in the store. Its search is only a cache of
 * those: it is rebuilt by replay when needed, and dropped when idle. A value reaches the search
 * after it is on the disk, never before. */
#ifndef SERVER_JOBS_H
#define SERVER_JOBS_H

#include "metrics.h"
#include "models/catalog.h"
#include "store/store.h"
#include "util/gate.h"

struct jobs;

struct jobs_setup {
    struct store *store;
    struct catalog *catalog;
    struct gate *gate;
    struct metrics *metrics;
    uint64_t max_jobs;
    double unload_after, restart_grace; /* seconds */
};

/* registry.c */
struct jobs *jobs_open(const struct jobs_setup *setup, struct fault *fault);
void jobs_unload_idle(struct jobs *jobs);
/* Ends long polls, and hands out no more points. */
void jobs_stop(struct jobs *jobs);
void jobs_close(struct jobs *jobs);
/* How many of a job's points workers hold. It never waits for the job. */
uint64_t jobs_leased(struct jobs *jobs, const char *id);

/* create.c. `job` comes with a name, a function, a spec and a budget, zero standing for a default,
 * and is filled in. With `resume`, a job that has the same goes on in place of a new one. */
bool jobs_create(struct jobs *jobs, struct job_record *job, const struct buffer *boxes, bool resume,
                 bool *created, struct fault *fault);

/* manage.c */
struct job_change {
    const char *name; /* NULL: as it is */
    uint64_t budget;  /* 0: as it is */
    bool only_raise, budget_is_default;
    bool cancel, uncancel;
};

bool jobs_get(struct jobs *jobs, const char *id, struct job_record *job, struct fault *fault);
bool jobs_change(struct jobs *jobs, const char *id, const struct job_change *change,
                 struct job_record *job, struct fault *fault);
bool jobs_delete(struct jobs *jobs, const char *id, struct fault *fault);

/* Up to `limit` rows from `offset` on, out of `total`. The caller frees them. */
struct page {
    uint64_t offset, limit, total;
    struct buffer rows;
};

static inline uint64_t page_length(const struct page *page) {
    uint64_t left = page->total > page->offset ? page->total - page->offset : 0;
    return left < page->limit ? left : page->limit;
}

/* result.c. Rows are job_result_width wide. */
bool jobs_result(struct jobs *jobs, const char *id, struct page *page, struct job_record *job,
                 struct fault *fault);

/* ask.c */
struct ask {
    uint64_t max_points;
    double lease_seconds; /* 0: the default */
    double wait_seconds;
    bool (*is_abandoned)(void *context); /* whether the asker has hung up */
    void *context;
};

/* `batch` is left without points if there are none to hand out. The caller frees it. */
bool jobs_ask(struct jobs *jobs, const char *id, const struct ask *ask, struct batch_record *batch,
              struct job_record *job, struct fault *fault);
bool jobs_pending(struct jobs *jobs, const char *id, struct page *page, struct job_record *job,
                  struct fault *fault);

/* A batch, or with `indices` a part of it. */
struct selection {
    const char *batch;
    bool has_indices;
    const double *indices;
    size_t count;
};

/* renew.c. `seconds` is 0 for as long as before, and is set to what was granted. */
bool jobs_extend(struct jobs *jobs, const char *id, const char *batch, double *seconds,
                 uint64_t *held, struct fault *fault);
bool jobs_release(struct jobs *jobs, const char *id, const struct selection *selection,
                  uint64_t *released, struct fault *fault);

/* Points and as many values. NaN is no value. */
struct offer {
    const double *points, *values;
    size_t count, dimension;
};

/* What became of them. */
struct tally {
    uint64_t accepted, repeated, conflicts, ignored;
    struct {
        double point[SCARP_MAX_DIMENSION], kept, refused;
    } first_conflict;
};

/* tell.c. The points are the selection's, or the offer's if the selection's batch is empty. */
bool jobs_tell(struct jobs *jobs, const char *id, const struct selection *selection,
               const struct offer *offer, struct tally *tally, struct job_record *job,
               struct fault *fault);

/* functions.c */
bool jobs_import(struct jobs *jobs, const char *function, const struct offer *offer,
                 struct tally *tally, struct fault *fault);
bool jobs_purge(struct jobs *jobs, const char *function, struct fault *fault);

#endif
