/* Replacing and forgetting stored values: the only place where a chunk changes.
 *
 * A chunk is rewritten where it is, so one that a job shares with its function changes for both.
 * Then each owner's chunks are numbered anew, and the empty ones dropped. */
#include <math.h>

#include "store/sql.h"
#include "support/clock.h"

#define SELECT_CHUNK "SELECT checksum, content FROM chunks WHERE number = ?"

/* The statements that differ between a job's chunks and a function's. */
struct owner_kind {
    const char *list, *drop, *move;
};

static const struct owner_kind job_kind = {
    "SELECT position, chunk, cached, source FROM job_chunks WHERE job = ? ORDER BY position",
    "DELETE FROM job_chunks WHERE chunk = ?", "UPDATE job_chunks SET position = ? WHERE chunk = ?"};

static const struct owner_kind function_kind = {
    "SELECT position, chunk, 0, 0 FROM function_chunks WHERE function = ? ORDER BY position",
    "DELETE FROM function_chunks WHERE chunk = ?",
    "UPDATE function_chunks SET position = ? WHERE chunk = ?"};

struct link {
    uint64_t position;
    int64_t chunk;
    bool cached;
    enum row_source source;
};

struct correcting {
    struct sql sql;
    const struct edit *edit;
    struct row_shape shape;
    struct point_table replaced; /* the points, in any owner */
    uint64_t forgotten;          /* the most in one owner */
    bool changes_imports;
};

/* One owner's rows, as they are after the edit. */
struct pass {
    const struct job_record *job; /* NULL for the function */
    uint64_t rows, cached, dropped;
    bool changed, has_names;
    struct point_table leased; /* a job's points in batches with a lease: 1 if forgotten, or 0 */
};

static void *items_of(const struct buffer *buffer, size_t size, size_t *count) {
    *count = buffer->size / size;
    return buffer->data;
}

static void list_numbers(struct sql *sql, const char *query, int64_t job, struct buffer *numbers) {
    sqlite3_stmt *row = sql_query(sql, query, VALUES(INTEGER(job)));
    while (sql_next(sql, row))
        buffer_add(numbers, &(int64_t){sqlite3_column_int64(row, 0)}, sizeof(int64_t));
    sql_check_memory(sql, numbers);
}

static void read_blob(struct sql *sql, const char *query, int64_t number, struct buffer *content) {
    sqlite3_stmt *row = sql_query(sql, query, VALUES(INTEGER(number)));
    content->size = 0;
    if (sql_next(sql, row))
        sql_checked_blob(sql, row, 0, content);
    sqlite3_reset(row);
}

/* A batch that was told whole has its points only in a chunk, which may be about to lose them. */
static void restore_batches(struct correcting *self, int64_t job) {
    struct buffer numbers = {0}, rows = {0}, points = {0};
    list_numbers(&self->sql, "SELECT number FROM batches WHERE job = ? AND content IS NULL", job,
                 &numbers);

    size_t count;
    const int64_t *batches = items_of(&numbers, sizeof *batches, &count);
    for (size_t i = 0; i < count && !self->sql.failed; i++) {
        read_blob(&self->sql,
                  "SELECT chunks.checksum, chunks.content FROM batches JOIN job_chunks"
                  " USING (job, position) JOIN chunks ON chunks.number = chunk"
                  " WHERE batches.number = ?",
                  batches[i], &rows);

        points.size = 0;
        for (size_t row = 0; row < row_count(self->shape, &rows); row++)
            buffer_add(&points, row_at(self->shape, buffer_doubles(&rows), row),
                       self->shape.dimension * sizeof(double));

        sql_check_memory(&self->sql, &points);
        sql_run(&self->sql, "UPDATE batches SET checksum = ?, content = ? WHERE number = ?",
                VALUES(CHECKED_BLOB(points.data, points.size), INTEGER(batches[i])));
    }

    buffer_free(&numbers);
    buffer_free(&rows);
    buffer_free(&points);
}

typedef void lease_visitor(struct correcting *self, struct pass *pass, int64_t batch,
                           const struct buffer *points);

static void visit_leases(struct correcting *self, struct pass *pass, lease_visitor *visit) {
    struct buffer numbers = {0}, points = {0};
    list_numbers(&self->sql, "SELECT batch FROM leases WHERE job = ?", pass->job->number, &numbers);

    size_t count;
    const int64_t *batches = items_of(&numbers, sizeof *batches, &count);
    for (size_t i = 0; i < count && !self->sql.failed; i++) {
        read_blob(&self->sql, "SELECT checksum, content FROM batches WHERE number = ?", batches[i],
                  &points);
        visit(self, pass, batches[i], &points);
    }

    buffer_free(&numbers);
    buffer_free(&points);
}

static void note_leased(struct correcting *self, struct pass *pass, int64_t batch,
                        const struct buffer *points) {
    (void)batch;
    size_t dimension = self->shape.dimension, count = buffer_rows(points, dimension);
    if (!point_table_reserve(&pass->leased, count))
        sql_refuse_memory(&self->sql);

    for (size_t i = 0; i < count && !self->sql.failed; i++)
        point_table_add(&pass->leased, buffer_doubles(points) + i * dimension, 0);
}

/* The worker that told a forgotten point will not tell it again, so its lease must not hold it. */
static void release_forgotten(struct correcting *self, struct pass *pass, int64_t batch,
                              const struct buffer *points) {
    size_t dimension = self->shape.dimension, count = buffer_rows(points, dimension);
    sqlite3_stmt *row = sql_query(&self->sql, "SELECT released FROM leases WHERE batch = ?",
                                  VALUES(INTEGER(batch)));
    const char *before = sql_next(&self->sql, row) ? sqlite3_column_blob(row, 0) : NULL;
    bool has_released = before && (size_t)sqlite3_column_bytes(row, 0) == count;

    struct buffer released = {0};
    for (size_t i = 0; i < count; i++) {
        const double *mark =
            point_table_find(&pass->leased, buffer_doubles(points) + i * dimension);
        bool is_released = (has_released && before[i]) || (mark && *mark != 0);
        buffer_add(&released, &(char){(char)is_released}, 1);
    }

    sqlite3_reset(row);
    sql_check_memory(&self->sql, &released);
    sql_run(&self->sql, "UPDATE leases SET released = ? WHERE batch = ?",
            VALUES(BLOB(released.data, released.size), INTEGER(batch)));
    buffer_free(&released);
}

static bool edit_changes(const struct edit *edit, const double *row) {
    const double *wanted = edit->points ? point_table_find(edit->points, row) : NULL;
    double value = row_value(edit->shape, row);
    bool chosen = (wanted || !edit->points) && (!edit->only_nulls || values_are_same(value, NAN));
    return chosen && (!edit->replaces || (wanted && !values_are_same(value, *wanted)));
}

static bool changes_imports(struct correcting *self, int64_t function) {
    struct buffer numbers = {0}, rows = {0};
    list_numbers(&self->sql, "SELECT chunk FROM function_chunks WHERE function = ? AND imported",
                 function, &numbers);

    size_t count;
    const int64_t *chunks = items_of(&numbers, sizeof *chunks, &count);
    bool changes = false;
    for (size_t i = 0; i < count && !changes; i++) {
        read_blob(&self->sql, SELECT_CHUNK, chunks[i], &rows);
        for (size_t row = 0; row < row_count(self->shape, &rows); row++)
            changes |= edit_changes(self->edit, row_at(self->shape, buffer_doubles(&rows), row));
    }

    buffer_free(&numbers);
    buffer_free(&rows);
    return changes;
}

/* Adds the row to `kept` as it is to be, unless it is forgotten. Returns whether it changed. */
static bool edit_row(struct correcting *self, struct pass *pass, const double *row,
                     struct buffer *kept) {
    const struct edit *edit = self->edit;
    double value = row_value(self->shape, row);
    bool changes = edit_changes(edit, row);

    if (changes && !edit->replaces) {
        point_table_set(&pass->leased, row, 1);
        return true;
    }
    if (changes) {
        value = *point_table_find(edit->points, row);
        point_table_add(&self->replaced, row, value);
    }

    pass->has_names |= value_is_name(value);
    row_add(self->shape, kept, row, value);
    return changes;
}

/* Returns how many rows the chunk has left. */
static size_t edit_chunk(struct correcting *self, struct pass *pass, int64_t chunk) {
    struct buffer rows = {0}, kept = {0};
    read_blob(&self->sql, SELECT_CHUNK, chunk, &rows);

    bool changed = false;
    for (size_t i = 0; i < row_count(self->shape, &rows); i++)
        changed |= edit_row(self, pass, row_at(self->shape, buffer_doubles(&rows), i), &kept);
    sql_check_memory(&self->sql, &kept);

    if (changed && !pass->changed && pass->job && !self->edit->replaces)
        restore_batches(self, pass->job->number);
    if (changed)
        sql_run(&self->sql,
                "UPDATE chunks SET checksum = ?, content = coalesce(?, x'') WHERE number = ?",
                VALUES(CHECKED_BLOB(kept.data, kept.size), INTEGER(chunk)));
    pass->changed |= changed;

    size_t left = row_count(self->shape, &kept);
    buffer_free(&rows);
    buffer_free(&kept);
    return left;
}

/* Which import a rounded row's value came from is not stored, so all go when any import changes.
 * The job takes them again. Returns how many rows the chunk has left. */
static size_t drop_chunk(struct correcting *self, struct pass *pass, int64_t chunk) {
    struct buffer rows = {0};
    read_blob(&self->sql, SELECT_CHUNK, chunk, &rows);
    if (pass->dropped == 0)
        restore_batches(self, pass->job->number);

    pass->dropped += row_count(self->shape, &rows);
    pass->changed = true;
    buffer_free(&rows);
    return 0;
}

static void edit_owner(struct correcting *self, struct pass *pass, const struct owner_kind *kind,
                       int64_t owner, uint64_t rows_before) {
    struct buffer list = {0};
    sqlite3_stmt *row = sql_query(&self->sql, kind->list, VALUES(INTEGER(owner)));
    while (sql_next(&self->sql, row)) {
        struct link link = {(uint64_t)sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                            sqlite3_column_int(row, 2),
                            (enum row_source)sqlite3_column_int(row, 3)};
        buffer_add(&list, &link, sizeof link);
    }
    sql_check_memory(&self->sql, &list);

    size_t count;
    const struct link *links = items_of(&list, sizeof *links, &count);
    for (size_t i = 0; i < count && !self->sql.failed; i++) {
        bool drops = pass->job && self->changes_imports && links[i].source == ROWS_IMPORT_ROUNDED;
        size_t left = (drops ? drop_chunk : edit_chunk)(self, pass, links[i].chunk);
        if (left == 0)
            sql_run(&self->sql, kind->drop, VALUES(INTEGER(links[i].chunk)));
        else if (links[i].position != pass->rows)
            sql_run(&self->sql, kind->move, VALUES(INTEGER(pass->rows), INTEGER(links[i].chunk)));

        pass->rows += left;
        pass->cached += links[i].cached ? left : 0;
    }

    uint64_t forgotten = rows_before - pass->rows - pass->dropped;
    if (forgotten > self->forgotten)
        self->forgotten = forgotten;
    buffer_free(&list);
}

/* With nothing pending, the next look at the job settles it, also after a crash. */
static void start_over(struct sql *sql, const struct pass *pass) {
    const struct job_record *job = pass->job;
    sql_run(sql,
            "UPDATE jobs SET evaluations = ?1, cached = ?2, has_names = ?3, strategy_version = ?4,"
            " state = iif(state = 'cancelled', state, 'running'), rounds = min(rounds, ?1),"
            " points = 0, pending = 0, notes = NULL, is_settled = 0, has_result = 0,"
            " result_points = 0, origin_points = 0, error = NULL, unseen = NULL,"
            " revision = revision + 1, updated = ?5 WHERE number = ?6",
            VALUES(INTEGER(pass->rows - pass->cached), INTEGER(pass->cached),
                   INTEGER(pass->has_names && job->spec.categories), INTEGER(NO_STRATEGY_VERSION),
                   REAL(clock_wall()), INTEGER(job->number)));
    sql_run(sql, "DELETE FROM results WHERE job = ?", VALUES(INTEGER(job->number)));
    sql_run(sql, "DELETE FROM memos WHERE job = ?", VALUES(INTEGER(job->number)));
    sql_run(sql, "DELETE FROM earlier_results WHERE job = ?", VALUES(INTEGER(job->number)));
}

static void correct_job(struct correcting *self, const struct job_record *job) {
    struct pass pass = {.job = job, .leased.dimension = self->shape.dimension};
    visit_leases(self, &pass, note_leased);
    edit_owner(self, &pass, &job_kind, job->number, job_row_count(job));

    if (pass.changed) {
        visit_leases(self, &pass, release_forgotten);
        start_over(&self->sql, &pass);
    }
    point_table_clear(&pass.leased);
}

/* It comes last, when the chunks that it shares with jobs have changed already. */
static void correct_function(struct correcting *self, const struct function_record *function) {
    struct pass pass = {0};
    edit_owner(self, &pass, &function_kind, function->number, function->evaluations);

    if (self->forgotten + self->replaced.count > 0)
        sql_run(&self->sql,
                "UPDATE functions SET evaluations = ?, has_names = ?, revision = revision + 1"
                " WHERE number = ?",
                VALUES(INTEGER(pass.rows), INTEGER(pass.has_names), INTEGER(function->number)));
}

bool store_correct(struct store *store, const struct edit *edit, const char *function_name,
                   const struct job_record *const *jobs, size_t job_count, uint64_t *changed,
                   struct fault *fault) {
    struct correcting self = {sql_write(store, fault), edit, edit->shape,
                              .replaced.dimension = edit->shape.dimension};
    if (edit->replaces && !point_table_reserve(&self.replaced, edit->points->count))
        sql_refuse_memory(&self.sql);

    struct function_record function;
    sql_get_function(&self.sql, function_name, &function);
    bool has_function = function.number && function.shape.dimension == self.shape.dimension;
    self.changes_imports = has_function && changes_imports(&self, function.number);

    /* A purge frees a name for another dimension, so not all that bear it need have this one. */
    for (size_t i = 0; i < job_count && !self.sql.failed; i++)
        if (jobs[i]->spec.dimension == self.shape.dimension)
            correct_job(&self, jobs[i]);

    if (has_function)
        correct_function(&self, &function);

    *changed = self.forgotten + self.replaced.count;
    point_table_clear(&self.replaced);
    return sql_end(&self.sql);
}
