/* Everything that outlives the process, in one SQLite file. Any thread may call. Each call that
 * writes is one transaction: on success it is on the disk, and on failure nothing has changed, in
 * the file or in the records passed. */
#ifndef SERVER_STORE_H
#define SERVER_STORE_H

#include "store/records.h"
#include "util/classes.h"

#define STORE_FILE_NAME "scarp.db"

struct store;

/* open.c: checks the database, and migrates it after taking a backup. Safe mode does without WAL,
 * which needs memory that NFS cannot share. */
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
/* Finds the newest job with the same name, function and search. `id` is left empty if none has. */
bool store_find_twin(struct store *store, const struct job_record *job, const struct buffer *boxes,
                     char id[ID_SIZE], struct fault *fault);
bool store_get_job(struct store *store, const char *id, struct job_record *job,
                   struct fault *fault);
bool store_get_boxes(struct store *store, int64_t job, struct buffer *boxes, struct fault *fault);
/* Adds a struct job_record for each. */
bool store_list_jobs(struct store *store, const struct job_filter *filter, struct buffer *jobs,
                     struct fault *fault);
/* Writes the name, the budget, the spec and the strategy's version, and the progress too. */
bool store_update_job(struct store *store, struct job_record *job, struct fault *fault);
/* A `result` and a `memo` take the stored ones' places. Without a result, a running job's progress
 * does not wait for the disk, since its rows give it again. */
bool store_update_progress(struct store *store, struct job_record *job,
                           const struct job_progress *progress, const struct buffer *result,
                           const struct buffer *memo, struct fault *fault);
/* Records that a search of today's version has taken over, and stores its earlier result, as
 * the job's result too. */
bool store_take_over(struct store *store, struct job_record *job, const struct job_origin *origin,
                     const struct buffer *earlier, struct fault *fault);
/* For a running job that cannot be replayed: the points that it waits for, and its result so far.
 * Like a batch, they do not wait for the disk. */
bool store_keep_round(struct store *store, struct job_record *job, const struct buffer *open_points,
                      const struct buffer *result, const struct buffer *memo, struct fault *fault);
bool store_get_memo(struct store *store, int64_t job, struct buffer *memo, struct fault *fault);
bool store_get_open_points(struct store *store, int64_t job, struct buffer *points,
                           struct fault *fault);
bool store_delete_job(struct store *store, const struct job_record *job, struct fault *fault);

/* evaluations.c */
struct new_rows {
    const double *rows;
    size_t count;
    size_t paid;    /* the first so many count as evaluations, and the rest as cached */
    size_t leading; /* the first so many are from one source, and the rest from another */
    enum row_source leading_source, other_source;
    size_t of_round;     /* how many of them were pending */
    bool shared;         /* whether they go to the job's function too */
    int64_t whole_batch; /* the batch whose points they are, all and in order, or 0 */
};

bool store_add_rows(struct store *store, struct job_record *job, const struct new_rows *rows,
                    struct fault *fault);
bool store_import_rows(struct store *store, const char *function, struct row_shape shape,
                       const struct axis_names *axes, const double *rows, size_t count,
                       struct fault *fault);

/* corrections.c */
struct edit {
    struct row_shape shape;
    const struct point_table *points; /* the rows to change; NULL for any */
    bool only_nulls;
    bool replaces; /* they get the values in `points`; otherwise they are forgotten */
};

/* Edits a function, unless its name is empty, and jobs, which must include all that are on it. A
 * job that changes loses its result, runs again unless it is cancelled, and gets a higher revision:
 * read its record anew. `changed` counts the points. */
bool store_correct(struct store *store, const struct edit *edit, const char *function,
                   const struct job_record *const *jobs, size_t job_count, uint64_t *changed,
                   struct fault *fault);

/* cursor.c: reads an owner's rows in order, a chunk at a time. It needs no lock of the owner's, and
 * gives the rows that the record counted. It fails if they are deleted or corrected meanwhile. */
struct row_cursor {
    const char *query;
    int64_t owner;
    uint64_t revision;
    size_t width;
    struct result_shape result; /* zeroed unless it reads one */
    uint64_t position, end;

    struct buffer chunk; /* the caller frees it */
    const double *rows;
    size_t count;
    bool cached;
    enum row_source source; /* a function's imported rows are ROWS_IMPORT_OFFERED */
};

struct row_cursor store_job_rows(const struct job_record *job);
struct row_cursor store_function_rows(const struct function_record *function);
/* Only the result of a job that is done is sure to stay as it is. */
struct row_cursor store_result_rows(const struct job_record *job);
struct row_cursor store_earlier_result_rows(const struct job_record *job);
/* Call while position < end. */
bool store_next_rows(struct store *store, struct row_cursor *cursor, struct fault *fault);

/* class_names.c. Names are stored before the rows that use them, and are kept for good. */
bool store_keep_names(struct store *store, const struct class_names *names, struct fault *fault);
/* Adds the name that a value stands for, unless `names` has it. */
bool store_get_name(struct store *store, double value, struct class_names *names,
                    struct fault *fault);

/* functions.c */
bool store_get_function(struct store *store, const char *name, struct function_record *function,
                        struct fault *fault);
typedef void function_visitor(const char *name, const struct function_record *function,
                              void *context);
bool store_list_functions(struct store *store, function_visitor *visit, void *context,
                          struct fault *fault);
/* Adds ID_SIZE bytes for each job on the function, the oldest first. */
bool store_list_function_jobs(struct store *store, const char *name, struct buffer *ids,
                              struct fault *fault);
/* Adds a uint64_t for each imported chunk that the record counted: the position of its first row.
 */
bool store_list_imports(struct store *store, const struct function_record *function,
                        struct buffer *starts, struct fault *fault);
/* Whether all the function's rows were told to that job. */
bool store_job_has_all_of_function(struct store *store, int64_t job, const char *name,
                                   bool *has_all, struct fault *fault);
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
