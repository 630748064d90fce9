/* Everything that outlives the process, in one SQLite file. Any thread may call. Each call that
 * writes is one transaction: on success it is on the disk, and on failure nothing has changed, in
 * the file or in the records passed. */
#ifndef SERVER_STORE_H
#define SERVER_STORE_H

#include "store/records.h"

#define STORE_FILE_NAME "scarp.db"

struct store;

/* open.c: checks and migrates the database. Safe mode does without WAL, which needs memory that
 * NFS cannot share. */
struct store *store_open(const char *directory, bool safe_mode, struct fault *fault);
void store_close(struct store *store);

struct store_totals {
    uint64_t jobs[JOB_STATE_COUNT], bytes;
};

bool store_get_totals(struct store *store, struct store_totals *totals, struct fault *fault);

/* backup.c: gives a descriptor of a consistent copy, which is gone once that is closed. */
bool store_back_up(struct store *store, int *file, struct fault *fault);
bool store_restore(const char *directory, const char *backup, struct fault *fault);

/* jobs.c */
struct job_filter {
    const char *name, *function; /* empty: any */
    int state;                   /* negative: any */
    bool newest_first;
    uint64_t after, limit; /* `after` is a job's number, or 0 */
};

/* Fills in the number and the times. `model` is the detector's file, if it has one. */
bool store_add_job(struct store *store, struct job_record *job, const struct buffer *boxes,
                   const struct buffer *model, uint64_t max_jobs, struct fault *fault);
/* Finds the newest job with the same name, function and spec. `id` is left empty if none has. */
bool store_find_twin(struct store *store, const struct job_record *job, const struct buffer *boxes,
                     char id[ID_SIZE], struct fault *fault);
bool store_get_job(struct store *store, const char *id, struct job_record *job,
                   struct fault *fault);
bool store_get_boxes(struct store *store, int64_t job, struct buffer *boxes, struct fault *fault);
/* Adds a struct job_record for each. */
bool store_list_jobs(struct store *store, const struct job_filter *filter, struct buffer *jobs,
                     struct fault *fault);
/* Writes the name, the budget and the progress. A `result` takes the stored one's place. */
bool store_update_job(struct store *store, struct job_record *job, const struct buffer *result,
                      struct fault *fault);
bool store_delete_job(struct store *store, const struct job_record *job, struct fault *fault);

/* evaluations.c. A row is a point and then its value. */
struct new_rows {
    const double *rows;
    size_t count;
    size_t paid;         /* the first so many count as evaluations, and the rest as cached */
    size_t of_round;     /* how many of them were pending */
    bool shared;         /* whether they go to the job's function too */
    int64_t whole_batch; /* the batch whose points they are, all and in order, or 0 */
};

bool store_add_rows(struct store *store, struct job_record *job, const struct new_rows *rows,
                    struct fault *fault);
bool store_import_rows(struct store *store, const char *function, size_t dimension,
                       const double *rows, size_t count, struct fault *fault);

/* cursor.c: reads an owner's rows in order, a chunk at a time. */
struct row_cursor {
    const char *query;
    int64_t owner;
    size_t dimension, width;
    uint64_t position, end;

    struct buffer chunk; /* the caller frees it */
    const double *rows;
    size_t count;
    bool cached;
};

struct row_cursor store_job_rows(const struct job_record *job);
struct row_cursor store_function_rows(const struct function_record *function);
/* For a job that has_result. Only that of a job that is done is sure to stay as it is. */
struct row_cursor store_result_rows(const struct job_record *job);
/* Call while position < end. */
bool store_next_rows(struct store *store, struct row_cursor *cursor, struct fault *fault);

/* functions.c */
bool store_get_function(struct store *store, const char *name, struct function_record *function,
                        struct fault *fault);
typedef void function_visitor(const char *name, const struct function_record *function,
                              void *context);
bool store_list_functions(struct store *store, function_visitor *visit, void *context,
                          struct fault *fault);
bool store_purge_function(struct store *store, const char *name, struct fault *fault);

/* batches.c. Adding fills in the number. These writes alone do not wait for the disk: a power cut
 * may lose the last of them, whose values can still be told by their points. */
bool store_add_batch(struct store *store, int64_t job, struct batch_record *batch,
                     struct fault *fault);
bool store_get_batch(struct store *store, const struct job_record *job, const char *id,
                     struct batch_record *batch, struct fault *fault);
bool store_update_lease(struct store *store, const struct batch_record *batch, struct fault *fault);
/* Adds ID_SIZE bytes for each batch whose lease has not run out, the last renewed first. */
bool store_list_leases(struct store *store, int64_t job, struct buffer *ids, struct fault *fault);
/* Adds ID_SIZE bytes for each other job on the same function that has such a lease. */
bool store_list_lease_holders(struct store *store, const struct job_record *job, struct buffer *ids,
                              struct fault *fault);

/* models.c */
bool store_get_model(struct store *store, const char *sha256, struct buffer *content,
                     struct fault *fault);
/* `sha256` is left empty if there is no such upload. */
bool store_find_upload(struct store *store, const char *name, char sha256[SHA256_TEXT_SIZE],
                       struct fault *fault);
/* Adds a struct detector_record for each. */
bool store_list_uploads(struct store *store, struct buffer *detectors, struct fault *fault);
bool store_put_upload(struct store *store, const struct detector_record *detector,
                      const char *sha256, const struct buffer *content, struct fault *fault);
bool store_delete_upload(struct store *store, const char *name, struct fault *fault);

#endif
