#include "jobs/round.h"

#include "jobs/result_rows.h"
#include "store/spec.h"

/* Enough for many asks, and quick to copy. Once they are gone, an ask waits. */
enum { MOST_SET_ASIDE = 4 * DEFAULT_BATCH_POINTS };

/* Always the first points of the round, so that a result cut short by the budget does not depend on
 * which workers were quick. */
size_t round_payable_end(struct job *job) {
    const scarp_search *search = job->run->search;
    struct round_scan *scan = &job->run->scan;
    size_t size = scarp_search_round_size(search);

    while (scan->first_needed < size && !scarp_search_needs(search, scan->first_needed))
        scan->first_needed++;

    uint64_t allowance = job_allowance(&job->record);
    if (scarp_search_missing(search) <= allowance)
        return size;

    if (scan->payable_end == 0)
        for (scan->payable_end = scan->first_needed; allowance > 0; scan->payable_end++)
            allowance -= scarp_search_needs(search, scan->payable_end);
    return scan->payable_end;
}

size_t round_choose_points(struct job *job, uint64_t most, struct buffer *points) {
    const scarp_search *search = job->run->search;
    const struct leases *leases = &job->ledger->leases;
    struct round_scan *scan = &job->run->scan;
    size_t end = round_payable_end(job);

    if (scan->freed != leases->freed || scan->first_free < scan->first_needed)
        scan->first_free = scan->first_needed;
    scan->freed = leases->freed;

    size_t index = scan->first_free;
    for (; index < end && most > 0; index++) {
        if (!scarp_search_needs(search, index))
            continue;

        double point[SCARP_MAX_DIMENSION];
        scarp_search_point(search, index, point);
        if (!leases_hold(leases, point)) {
            buffer_add(points, point, job->record.spec.dimension * sizeof *point);
            most--;
        }
    }
    return index;
}

static void list_open_points(const struct job *job, struct buffer *points) {
    const scarp_search *search = job->run->search;
    for (size_t index = 0; index < scarp_search_round_size(search); index++) {
        if (!scarp_search_needs(search, index))
            continue;

        double point[SCARP_MAX_DIMENSION];
        scarp_search_point(search, index, point);
        buffer_add(points, point, job->record.spec.dimension * sizeof *point);
    }
}

bool round_keep(struct job *job, struct fault *fault) {
    struct job_record *record = &job->record;
    if (job_replays(record) || !job->run->has_advanced || record->progress.state != JOB_RUNNING)
        return true;

    struct buffer points = {0}, memo = {0};
    struct page whole = {.limit = UINT64_MAX, .memo = &memo};
    list_open_points(job, &points);
    bool ok = (!points.failed || fail_memory(fault)) &&
              result_rows_of_search(job->run->search, record, &whole, fault) &&
              store_keep_round(job->jobs->setup.store, record, &points, &whole.rows, &memo, fault);

    job->run->has_advanced = !ok;
    buffer_free(&points);
    buffer_free(&whole.rows);
    buffer_free(&memo);
    return ok;
}

/* To a job that cannot be replayed, other jobs' rows are as good as imports. */
static size_t next_import(const struct job *job, size_t number) {
    return job_replays(&job->record) ? ledger_next_import(job->ledger, number) : number;
}

/* The ledger's rows that the round needs. */
struct found {
    struct buffer evaluated, imported;
};

static void add_found(const struct job *job, size_t number, struct found *found) {
    const struct ledger *ledger = job->ledger;
    buffer_add(next_import(job, number) == number ? &found->imported : &found->evaluated,
               point_table_row(&ledger->values, number), row_bytes(ledger->shape));
}

/* Looks each needed point up in the ledger. */
static void sweep_round(const struct job *job, struct found *found) {
    const scarp_search *search = job->run->search;
    const struct point_table *values = &job->ledger->values;
    size_t size = values->count > 0 ? scarp_search_round_size(search) : 0;

    for (size_t index = 0; index < size; index++) {
        if (!scarp_search_needs(search, index))
            continue;

        double point[SCARP_MAX_DIMENSION];
        scarp_search_point(search, index, point);
        const double *value = point_table_find(values, point);
        if (value)
            add_found(job, point_table_row_of(values, value), found);
    }
}

/* Looks each of the ledger's new values up in the round. */
static void sweep_news(const struct job *job, struct found *found) {
    const struct point_table *values = &job->ledger->values;
    for (size_t number = job->run->scan.seen; number < values->count; number++) {
        size_t index;
        if (run_needs(job->run, point_table_row(values, number), &index))
            add_found(job, number, found);
    }
}

/* The job keeps its own copy, so that purging the function never changes it. */
static bool take_reused(struct job *job, const struct buffer *rows, enum row_source source,
                        struct fault *fault) {
    size_t count = row_count(job->run->shape, rows);
    if (rows->failed)
        return fail_memory(fault);
    if (count == 0)
        return true;

    struct new_rows reused = {buffer_doubles(rows), count, .leading = count,
                              .leading_source = source, .of_round = count};
    if (!job_add_rows(job, &reused, fault))
        return false;

    job->jobs->setup.metrics->reused += count;
    return run_feed(job->run, reused.rows, count, true, source, fault);
}

/* Also after the job is loaded again, an import that stands for one of its rows is used up. */
static bool use_up_stand_ins(struct job *job, struct fault *fault) {
    struct stand_ins *stand_ins = &job->run->stand_ins;
    struct row_cursor cursor = store_job_rows(&job->record);
    cursor.position = stand_ins->rows_seen;

    bool ok = true;
    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(job->jobs->setup.store, &cursor, fault);
        for (size_t i = 0; ok && cursor.source != ROWS_IMPORT_OFFERED && i < cursor.count; i++)
            rounded_take(stand_ins->rows, cursor.rows + i * cursor.width, &(double){0});
    }

    stand_ins->rows_seen = cursor.position;
    buffer_free(&cursor.chunk);
    return ok;
}

/* A point that a worker holds is left to it. */
static bool take_stand_ins(struct job *job, struct fault *fault) {
    struct buffer points = {0}, rows = {0};
    struct row_shape shape = job->run->shape;
    list_open_points(job, &points);
    rows.failed = points.failed;

    for (size_t i = 0; i < buffer_rows(&points, shape.dimension); i++) {
        const double *point = buffer_doubles(&points) + i * shape.dimension;
        double value;
        if (!leases_hold(&job->ledger->leases, point) &&
            rounded_take(job->run->stand_ins.rows, point, &value))
            row_add(shape, &rows, point, value);
    }

    bool ok = take_reused(job, &rows, ROWS_IMPORT_ROUNDED, fault);
    buffer_free(&points);
    buffer_free(&rows);
    return ok;
}

/* It looks once at each round, and again when there are new imports. */
static bool reuse_rounded(struct job *job, bool is_new_round, struct fault *fault) {
    const struct ledger *ledger = job->ledger;
    struct stand_ins *stand_ins = &job->run->stand_ins;
    bool is_stale =
        stand_ins->resets != ledger->resets || stand_ins->import_bytes != ledger->imports.size;
    if (is_stale) {
        rounded_free(stand_ins->rows);
        *stand_ins =
            (struct stand_ins){.resets = ledger->resets, .import_bytes = ledger->imports.size};
    }
    if (ledger->imports.size == 0 || (stand_ins->rows && !is_new_round))
        return true;

    if (!stand_ins->rows)
        stand_ins->rows = rounded_make(ledger, &job->record.spec, fault);
    bool ok = stand_ins->rows && use_up_stand_ins(job, fault) && take_stand_ins(job, fault);

    if (ok)
        stand_ins->rows_seen = job_row_count(&job->record);
    else
        stand_ins->import_bytes = 0;
    return ok;
}

bool round_reuse(struct job *job, struct fault *fault) {
    struct ledger *ledger = job->ledger;
    struct round_scan *scan = &job->run->scan;
    if (!ledger_load_values(ledger, job->jobs->setup.store, job->record.number, fault))
        return false;

    struct found found = {0};
    bool is_swept = scan->swept && scan->resets == ledger->resets;
    if (is_swept) {
        sweep_news(job, &found);
    } else {
        /* A purge may have taken a value that came for a point which another job held. */
        scan->first_free = 0;
        sweep_round(job, &found);
    }

    bool ok = take_reused(job, &found.evaluated, ROWS_ASKED, fault) &&
              take_reused(job, &found.imported, ROWS_IMPORT_ASKED, fault) &&
              reuse_rounded(job, !is_swept, fault);
    buffer_free(&found.evaluated);
    buffer_free(&found.imported);

    if (ok) {
        scan->swept = true;
        scan->seen = ledger->values.count;
        scan->resets = ledger->resets;
    }
    return ok;
}

static bool list_new_imports(const struct job *job, const struct import_scan *scan,
                             struct point_table *imports, struct fault *fault) {
    const struct ledger *ledger = job->ledger;
    size_t first = scan->resets == ledger->resets ? scan->seen : 0;

    for (size_t number = next_import(job, first); number < ledger->values.count;
         number = next_import(job, number + 1)) {
        const double *row = point_table_row(&ledger->values, number);
        if (!spec_contains(&job->record.spec, row) ||
            (job->run && rounded_is_used(job->run->stand_ins.rows, number)))
            continue;

        if (!point_table_reserve(imports, 1))
            return fail_memory(fault);
        point_table_add(imports, row, row_value(ledger->shape, row));
    }
    return true;
}

bool round_take_imports(struct job *job, struct import_scan *scan, struct fault *fault) {
    struct point_table imports = {.dimension = job->record.spec.dimension};
    bool ok = list_new_imports(job, scan, &imports, fault) &&
              job_drop_known(job, &imports, &(struct tally){0}, fault);

    struct new_rows rows = {buffer_doubles(&imports.rows), imports.count,
                            .other_source = ROWS_IMPORT_OFFERED};
    ok = ok && (rows.count == 0 || job_add_rows(job, &rows, fault));
    point_table_clear(&imports);

    if (ok)
        *scan = (struct import_scan){job->ledger->values.count, job->ledger->resets};
    return ok;
}

/* If memory runs out, nothing is set aside. */
void round_step_away(struct job *job, struct job_record *copy) {
    size_t dimension = job->record.spec.dimension;
    struct buffer points = {0};
    if (job->record.progress.state == JOB_RUNNING) {
        pthread_mutex_lock(&job->ledger->lock);
        round_choose_points(job, MOST_SET_ASIDE, &points);
        pthread_mutex_unlock(&job->ledger->lock);
    }

    size_t count = buffer_rows(&points, dimension);
    job->set_aside.dimension = dimension;
    if (count > 0 && point_table_reserve(&job->set_aside, count))
        for (size_t i = 0; i < count; i++)
            point_table_add(&job->set_aside, buffer_doubles(&points) + i * dimension, 0);

    buffer_free(&points);
    job_step_away(job, copy);
}
