#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "store/spec.h"
#include "store/sql.h"
#include "support/clock.h"
#include "util/text.h"

#define SELECT_JOBS                                                                                \
    "SELECT number, id, name, function, model, spec, budget, budget_is_default, state,"            \
    " evaluations, cached, rounds, points, pending, spacing, has_result, created, updated,"        \
    " is_settled, result_points, imported, notes, has_names, revision, strategy_version,"          \
    " takeovers, origin_rows, origin_points, origin_rounds, origin_imported, error, unseen"        \
    " FROM jobs "

#define FILTER_JOBS                                                                                \
    "WHERE (?1 IS NULL OR name = ?1) AND (?2 IS NULL OR function = ?2)"                            \
    " AND (?3 IS NULL OR state = ?3) "

/* SQLite stores NaN as NULL. */
static double real_or_nan(sqlite3_stmt *row, int column) {
    return sqlite3_column_type(row, column) == SQLITE_NULL ? NAN
                                                           : sqlite3_column_double(row, column);
}

static void read_job(struct sql *sql, sqlite3_stmt *row, struct job_record *job) {
    int column = 0;
    job->number = sqlite3_column_int64(row, column++);
    TEXT_COPY(job->id, sql_text(row, column++));
    TEXT_COPY(job->name, sql_text(row, column++));
    TEXT_COPY(job->function, sql_text(row, column++));
    TEXT_COPY(job->model, sql_text(row, column++));

    bool has_spec = spec_from_text(sql_text(row, column++), &job->spec);
    job->budget = sqlite3_column_int64(row, column++);
    job->budget_is_default = sqlite3_column_int(row, column++);
    int state = index_of_name(job_state_names, sql_text(row, column++));
    if (!has_spec || state < 0)
        sql_refuse_damage(sql, "a job's spec or state cannot be read");

    job->progress.state = (enum job_state)state;
    job->progress.evaluations = sqlite3_column_int64(row, column++);
    job->progress.cached = sqlite3_column_int64(row, column++);
    job->progress.rounds = sqlite3_column_int64(row, column++);
    job->progress.points = sqlite3_column_int64(row, column++);
    job->progress.pending = sqlite3_column_int64(row, column++);
    job->progress.spacing = sqlite3_column_double(row, column++);
    job->progress.has_result = sqlite3_column_int(row, column++);
    job->created = sqlite3_column_double(row, column++);
    job->updated = sqlite3_column_double(row, column++);

    job->progress.is_settled = sqlite3_column_int(row, column++);
    job->progress.result_points = sqlite3_column_int64(row, column++);
    job->progress.imported = sqlite3_column_int64(row, column++);
    TEXT_COPY(job->progress.notes, sql_text(row, column++));
    job->has_names = sqlite3_column_int(row, column++);
    job->revision = sqlite3_column_int64(row, column++);

    job->strategy_version = sqlite3_column_int(row, column++);
    job->origin.takeovers = sqlite3_column_int64(row, column++);
    job->origin.rows = sqlite3_column_int64(row, column++);
    job->origin.points = sqlite3_column_int64(row, column++);
    job->origin.rounds = sqlite3_column_int64(row, column++);
    job->origin.imported = sqlite3_column_int64(row, column++);
    job->progress.error = real_or_nan(row, column++);
    job->progress.unseen = real_or_nan(row, column);
}

static void hash_boxes(const struct buffer *boxes, char sha256[SHA256_TEXT_SIZE]) {
    *sha256 = '\0';
    if (boxes->size > 0)
        crypto_sha256(boxes->data, boxes->size, sha256);
}

static void join_function(struct sql *sql, const struct job_record *job) {
    struct function_record function;
    sql_ensure_function(sql, job->function, job_row_shape(job), &function);
    sql_match_axes(sql, job, &function);
    sql_name_axes(sql, job->function, &job->spec.names, job->spec.dimension);

    if (job->spec.categories)
        sql_run(sql, "UPDATE functions SET has_categories = 1 WHERE number = ?",
                VALUES(INTEGER(function.number)));
    else if (function.has_names)
        sql_refuse(sql, FAULT_CATEGORIES_CONFLICT,
                   "the values of function \"%.200s\" name classes; set categories to true, or "
                   "choose another function",
                   job->function);
}

bool store_add_job(struct store *store, struct job_record *job, const struct buffer *boxes,
                   const struct buffer *model, uint64_t max_jobs, struct fault *fault) {
    char boxes_sha256[SHA256_TEXT_SIZE];
    struct buffer spec = {0};
    hash_boxes(boxes, boxes_sha256);
    spec_to_text(&job->spec, &spec);

    struct sql sql = sql_write(store, fault);
    sql_check_memory(&sql, &spec);
    if ((uint64_t)sql_run(&sql, "SELECT count(*) FROM jobs", NULL) >= max_jobs)
        sql_refuse(&sql, FAULT_TOO_MANY_JOBS,
                   "the daemon holds its limit of %" PRIu64 " jobs; delete some, or raise "
                   "scarpd --max-jobs",
                   max_jobs);

    if (*job->function)
        join_function(&sql, job);
    if (*job->model)
        sql_keep_model(&sql, job->model, model);

    job->created = job->updated = clock_wall();
    job->number =
        sql_run(&sql,
                "INSERT INTO jobs (id, name, function, spec, boxes_sha256, model, budget,"
                " budget_is_default, strategy_version, created, updated, state)"
                " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 'running') RETURNING number",
                VALUES(TEXT(job->id), TEXT(job->name), TEXT(job->function), TEXT(spec.data),
                       TEXT(boxes_sha256), TEXT(job->model), INTEGER(job->budget),
                       INTEGER(job->budget_is_default), INTEGER(job->strategy_version),
                       REAL(job->created), REAL(job->updated)));
    if (boxes->size > 0)
        sql_run(&sql, "INSERT INTO starting_boxes VALUES (?, ?, ?)",
                VALUES(INTEGER(job->number), CHECKED_BLOB(boxes->data, boxes->size)));

    bool ok = sql_end(&sql);
    buffer_free(&spec);
    return ok;
}

bool store_find_twin(struct store *store, const struct job_record *job, const struct buffer *boxes,
                     char id[ID_SIZE], struct fault *fault) {
    char boxes_sha256[SHA256_TEXT_SIZE];
    hash_boxes(boxes, boxes_sha256);

    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(&sql,
                                  "SELECT id, spec FROM jobs WHERE name IS ? AND function IS ?"
                                  " AND boxes_sha256 IS ? ORDER BY number DESC",
                                  VALUES(TEXT(job->name), TEXT(job->function), TEXT(boxes_sha256)));

    *id = '\0';
    while (!*id && sql_next(&sql, row)) {
        struct job_spec spec;
        if (spec_from_text(sql_text(row, 1), &spec) && spec_is_same_search(&spec, &job->spec))
            text_copy(id, ID_SIZE, sql_text(row, 0));
    }
    return sql_end(&sql);
}

bool store_get_job(struct store *store, const char *id, struct job_record *job,
                   struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(&sql, SELECT_JOBS "WHERE id = ?", VALUES(TEXT(id)));

    if (sql_next(&sql, row))
        read_job(&sql, row, job);
    else
        sql_refuse(&sql, FAULT_UNKNOWN_JOB, "there is no job \"%.80s\"; GET /v1/jobs lists them",
                   id);
    return sql_end(&sql);
}

static bool get_numbers(struct store *store, const char *query, int64_t job, struct buffer *numbers,
                        struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(&sql, query, VALUES(INTEGER(job)));

    if (sql_next(&sql, row))
        sql_checked_blob(&sql, row, 0, numbers);
    return sql_end(&sql);
}

bool store_get_boxes(struct store *store, int64_t job, struct buffer *boxes, struct fault *fault) {
    return get_numbers(store, "SELECT checksum, content FROM starting_boxes WHERE job = ?", job,
                       boxes, fault);
}

bool store_get_open_points(struct store *store, int64_t job, struct buffer *points,
                           struct fault *fault) {
    return get_numbers(store, "SELECT checksum, content FROM open_points WHERE job = ?", job,
                       points, fault);
}

bool store_get_memo(struct store *store, int64_t job, struct buffer *memo, struct fault *fault) {
    return get_numbers(store, "SELECT checksum, content FROM memos WHERE job = ?", job, memo,
                       fault);
}

bool store_list_jobs(struct store *store, const struct job_filter *filter, struct buffer *jobs,
                     struct fault *fault) {
    const char *oldest = SELECT_JOBS FILTER_JOBS "AND number > ?4 ORDER BY number LIMIT ?5";
    const char *newest = SELECT_JOBS FILTER_JOBS "AND number < ?4 ORDER BY number DESC LIMIT ?5";
    uint64_t after = filter->newest_first && filter->after == 0 ? INT64_MAX : filter->after;
    const char *state = filter->state < 0 ? "" : job_state_names[filter->state];

    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(&sql, filter->newest_first ? newest : oldest,
                                  VALUES(TEXT(filter->name), TEXT(filter->function), TEXT(state),
                                         INTEGER(after), INTEGER(filter->limit)));

    while (sql_next(&sql, row)) {
        struct job_record job = {0};
        read_job(&sql, row, &job);
        buffer_add(jobs, &job, sizeof job);
    }

    sql_check_memory(&sql, jobs);
    return sql_end(&sql);
}

static void replace_result(struct sql *sql, const struct job_record *job,
                           const struct buffer *result) {
    size_t width = job_result_shape(job).width, total = buffer_rows(result, width);
    sql_run(sql, "DELETE FROM results WHERE job = ?", VALUES(INTEGER(job->number)));

    for (size_t position = 0; position < total; position += CHUNK_ROWS) {
        size_t count = total - position < CHUNK_ROWS ? total - position : CHUNK_ROWS;
        const double *rows = buffer_doubles(result) + position * width;
        sql_run(sql, "INSERT INTO results VALUES (?, ?, ?, ?, ?)",
                VALUES(INTEGER(job->number), INTEGER(position),
                       CHECKED_BLOB(rows, count * width * sizeof *rows),
                       INTEGER(RESULT_WITH_KINDS)));
    }
}

static void replace_memo(struct sql *sql, int64_t job, const struct buffer *memo) {
    sql_run(sql, "DELETE FROM memos WHERE job = ?", VALUES(INTEGER(job)));
    if (memo->size > 0)
        sql_run(sql, "INSERT INTO memos VALUES (?, ?, ?)",
                VALUES(INTEGER(job), CHECKED_BLOB(memo->data, memo->size)));
}

static void write_progress(struct sql *sql, int64_t job, const struct job_progress *progress,
                           double now) {
    sql_run(sql,
            "UPDATE jobs SET state = ?, rounds = ?, points = ?, pending = ?, imported = ?,"
            " spacing = ?, notes = ?, is_settled = ?, result_points = ?, has_result = ?,"
            " error = ?, unseen = ?, updated = ? WHERE number = ?",
            VALUES(TEXT(job_state_names[progress->state]), INTEGER(progress->rounds),
                   INTEGER(progress->points), INTEGER(progress->pending),
                   INTEGER(progress->imported), REAL(progress->spacing), TEXT(progress->notes),
                   INTEGER(progress->is_settled), INTEGER(progress->result_points),
                   INTEGER(progress->has_result), REAL(progress->error), REAL(progress->unseen),
                   REAL(now), INTEGER(job)));

    if (progress->state != JOB_RUNNING)
        sql_run(sql, "DELETE FROM leases WHERE job = ?", VALUES(INTEGER(job)));
}

bool store_update_job(struct store *store, struct job_record *job, struct fault *fault) {
    double now = clock_wall();
    struct buffer spec = {0};
    spec_to_text(&job->spec, &spec);

    struct sql sql = sql_write(store, fault);
    sql_check_memory(&sql, &spec);
    sql_run(&sql,
            "UPDATE jobs SET name = ?, budget = ?, budget_is_default = ?, spec = ?,"
            " strategy_version = ? WHERE number = ?",
            VALUES(TEXT(job->name), INTEGER(job->budget), INTEGER(job->budget_is_default),
                   TEXT(spec.data), INTEGER(job->strategy_version), INTEGER(job->number)));
    write_progress(&sql, job->number, &job->progress, now);
    sql_name_axes(&sql, job->function, &job->spec.names, job->spec.dimension);

    bool ok = sql_end(&sql);
    buffer_free(&spec);
    if (ok)
        job->updated = now;
    return ok;
}

bool store_update_progress(struct store *store, struct job_record *job,
                           const struct job_progress *progress, const struct buffer *result,
                           const struct buffer *memo, struct fault *fault) {
    double now = clock_wall();
    struct sql sql = result || progress->state != JOB_RUNNING ? sql_write(store, fault)
                                                              : sql_write_unflushed(store, fault);
    write_progress(&sql, job->number, progress, now);
    if (result)
        replace_result(&sql, job, result);
    if (memo)
        replace_memo(&sql, job->number, memo);
    if (progress->state == JOB_DONE)
        sql_run(&sql, "DELETE FROM earlier_results WHERE job = ?", VALUES(INTEGER(job->number)));
    if (!sql_end(&sql))
        return false;

    job->progress = *progress;
    job->updated = now;
    return true;
}

bool store_take_over(struct store *store, struct job_record *job, const struct job_origin *origin,
                     const struct buffer *earlier, struct fault *fault) {
    int version = scarp_strategy_version(job->spec.strategy);

    struct sql sql = sql_write(store, fault);
    sql_run(&sql,
            "UPDATE jobs SET strategy_version = ?1, takeovers = ?2, origin_rows = ?3,"
            " origin_points = ?4, result_points = ?4, origin_rounds = ?5, origin_imported = ?6,"
            " is_settled = 0 WHERE number = ?7",
            VALUES(INTEGER(version), INTEGER(origin->takeovers), INTEGER(origin->rows),
                   INTEGER(origin->points), INTEGER(origin->rounds), INTEGER(origin->imported),
                   INTEGER(job->number)));
    replace_result(&sql, job, earlier);
    sql_run(&sql, "DELETE FROM earlier_results WHERE job = ?", VALUES(INTEGER(job->number)));
    sql_run(&sql, "INSERT INTO earlier_results SELECT * FROM results WHERE job = ?",
            VALUES(INTEGER(job->number)));
    if (!sql_end(&sql))
        return false;

    job->strategy_version = version;
    job->origin = *origin;
    job->progress.result_points = origin->points;
    job->progress.is_settled = false;
    return true;
}

bool store_keep_round(struct store *store, struct job_record *job, const struct buffer *open_points,
                      const struct buffer *result, const struct buffer *memo, struct fault *fault) {
    uint64_t found = buffer_rows(result, job_result_shape(job).width);

    struct sql sql = sql_write_unflushed(store, fault);
    sql_run(&sql, "DELETE FROM open_points WHERE job = ?", VALUES(INTEGER(job->number)));
    if (open_points->size > 0)
        sql_run(&sql, "INSERT INTO open_points VALUES (?, ?, ?)",
                VALUES(INTEGER(job->number), CHECKED_BLOB(open_points->data, open_points->size)));

    replace_result(&sql, job, result);
    replace_memo(&sql, job->number, memo);
    sql_run(&sql, "UPDATE jobs SET result_points = ? WHERE number = ?",
            VALUES(INTEGER(found), INTEGER(job->number)));
    if (!sql_end(&sql))
        return false;

    job->progress.result_points = found;
    return true;
}

bool store_delete_job(struct store *store, const struct job_record *job, struct fault *fault) {
    struct sql sql = sql_write(store, fault);
    sql_run(&sql, "DELETE FROM jobs WHERE number = ?", VALUES(INTEGER(job->number)));
    sql_run(&sql,
            "DELETE FROM functions WHERE name = ?1 AND evaluations = 0"
            " AND NOT EXISTS (SELECT 1 FROM jobs WHERE function = ?1)",
            VALUES(TEXT(job->function)));

    sql_drop_unused_models(&sql);
    return sql_end(&sql);
}
