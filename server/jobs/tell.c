/* Taking values in: sort the new from the known, store the new, and only then use them. */
#include "jobs/job.h"

struct telling {
    struct job *job;
    struct tally *tally;
    struct batch_record batch; /* number 0: the points came by their coordinates */
    bool in_order;             /* all of the batch, as it was handed out */

    struct point_table offered;
    struct buffer fresh; /* rows to store: first those of the round, then any strays */
    size_t of_round;
};

static bool check_counts(const struct telling *telling, const struct selection *selection,
                         const struct offer *offer, struct fault *fault) {
    size_t dimension = telling->job->record.spec.dimension;
    if (!telling->batch.number)
        return offer->count == 0 || offer->dimension == dimension ||
               fail(fault, FAULT_WRONG_COUNT,
                    "points[0] has %zu numbers, but the job's dimension is %zu", offer->dimension,
                    dimension);

    size_t count = selection_count(selection, &telling->batch);
    if (offer->count == count)
        return selection_check(selection, &telling->batch, fault);
    if (selection->has_indices)
        return fail(fault, FAULT_WRONG_COUNT,
                    "values has %zu entries, but indices has %zu; nothing was stored", offer->count,
                    count);
    return fail(fault, FAULT_WRONG_COUNT,
                "values has %zu entries, but the batch has %zu points; nothing was stored. Send a "
                "value or null for each, or say with indices which these are",
                offer->count, count);
}

static bool collect(struct telling *telling, const struct selection *selection,
                    const struct offer *offer, struct fault *fault) {
    struct job *job = telling->job;
    struct batch_record *batch = &telling->batch;
    if (*selection->batch &&
        !store_get_batch(job->jobs->setup.store, &job->record, selection->batch, batch, fault))
        return false;

    if (!check_counts(telling, selection, offer, fault))
        return false;
    if (!point_table_reserve(&telling->offered, offer->count))
        return fail_memory(fault);

    const double *points = batch->number ? buffer_doubles(&batch->points) : offer->points;
    for (size_t i = 0; i < offer->count; i++)
        tally_distinct(telling->tally, &telling->offered,
                       points + selection_index(selection, i) * telling->offered.dimension,
                       offer->values[i]);

    telling->in_order = batch->number && !selection->has_indices;
    return true;
}

/* Moves the points that the round needs from `offered` to `fresh`. */
static bool pick_needed(struct telling *telling, struct fault *fault) {
    struct point_table *offered = &telling->offered, rest = {.dimension = offered->dimension};
    bool ok = true;

    for (size_t i = 0; ok && i < offered->count; i++) {
        size_t index;
        const double *row = point_table_row(offered, i);
        if (job_needs(telling->job, row, &index)) {
            buffer_add(&telling->fresh, row, (rest.dimension + 1) * sizeof *row);
            telling->of_round++;
        } else {
            ok = point_table_reserve(&rest, 1);
            if (ok)
                point_table_add(&rest, row, row[rest.dimension]);
        }
    }

    point_table_clear(offered);
    *offered = rest;
    return ok || fail_memory(fault);
}

static void settle_known(struct telling *telling, const double *point, double kept) {
    const double *offered = point_table_find(&telling->offered, point);
    if (offered) {
        tally_known(telling->tally, point, telling->offered.dimension, kept, *offered);
        point_table_remove(&telling->offered, point);
    }
}

/* Takes out of `offered` the points that the job has values for. Repeats are rare enough to be
 * looked for on the disk, which spares every job an index of all its points. */
static bool drop_known(struct telling *telling, struct fault *fault) {
    struct row_cursor cursor = store_job_rows(&telling->job->record);
    cursor.position = telling->batch.position;
    bool ok = true;

    while (ok && telling->offered.count > 0 && cursor.position < cursor.end) {
        ok = store_next_rows(telling->job->jobs->setup.store, &cursor, fault);
        for (size_t i = 0; ok && i < cursor.count; i++) {
            const double *row = cursor.rows + i * cursor.width;
            settle_known(telling, row, row[cursor.dimension]);
        }
    }

    buffer_free(&cursor.chunk);
    return ok;
}

/* What is left is neither needed nor known. If it was handed out, by another release perhaps, it
 * was paid for and is kept. */
static void sort_strays(struct telling *telling) {
    const struct work *work = telling->job->work;
    size_t dimension = telling->offered.dimension;

    for (size_t i = 0; i < telling->offered.count; i++) {
        const double *row = point_table_row(&telling->offered, i);
        const double *shared = work ? point_table_find(&work->ledger->values, row) : NULL;

        if (shared)
            tally_known(telling->tally, row, dimension, *shared, row[dimension]);
        else if (telling->batch.number)
            buffer_add(&telling->fresh, row, (dimension + 1) * sizeof *row);
        else
            telling->tally->ignored++;
    }
}

static void use_rows(struct job *job, const struct new_rows *rows) {
    struct work *work = job->work;
    size_t dimension = job->record.spec.dimension;

    for (size_t i = 0; i < rows->count; i++) {
        size_t index = 0;
        const double *row = rows->rows + i * (dimension + 1);
        if (!job_needs(job, row, &index))
            point_table_add(&work->parked, row, row[dimension]);
        else if (i < rows->paid)
            scarp_search_tell(work->search, index, row[dimension]);
        else
            scarp_search_reuse(work->search, index, row[dimension]);

        if (i >= rows->of_round || index >= work->scan.payable_end)
            work->scan.payable_end = 0;
    }

    ledger_add(work->ledger, rows->rows, rows->count);
    work->scan.seen = work->ledger->values.count;
    if (work->ledger->job_count > 1)
        pthread_cond_broadcast(&work->ledger->changed);
}

/* Values that come after the budget is spent are kept too, and counted as cached. */
static bool keep_fresh(struct telling *telling, struct fault *fault) {
    struct job *job = telling->job;
    struct work *work = job->work;
    size_t count = buffer_rows(&telling->fresh, telling->offered.dimension + 1);
    if (telling->fresh.failed)
        return fail_memory(fault);
    if (count == 0)
        return true;

    bool whole = telling->in_order && telling->of_round == telling->batch.count;
    struct new_rows rows = {.rows = buffer_doubles(&telling->fresh),
                            .count = count,
                            .paid = count < job_allowance(job) ? count : job_allowance(job),
                            .of_round = telling->of_round,
                            .shared = work && *job->record.function,
                            .whole_batch = whole ? telling->batch.number : 0};

    if (work && !ledger_reserve(work->ledger, count, fault))
        return false;
    if (work && !point_table_reserve(&work->parked, count - rows.of_round))
        return fail_memory(fault);
    if (!store_add_rows(job->jobs->setup.store, &job->record, &rows, fault))
        return false;

    if (work)
        use_rows(job, &rows);
    telling->tally->accepted = count;
    return true;
}

static bool tell_loaded(struct telling *telling, struct fault *fault) {
    struct job *job = telling->job;
    struct ledger *ledger = job->work->ledger;

    pthread_mutex_lock(&ledger->lock);
    bool ok = job_reuse(job, fault) && pick_needed(telling, fault) && drop_known(telling, fault);
    if (ok)
        sort_strays(telling);

    ok = ok && keep_fresh(telling, fault);
    job_review_leases(job);
    pthread_mutex_unlock(&ledger->lock);
    return ok;
}

static bool tell(struct telling *telling, struct fault *fault) {
    struct job *job = telling->job;

    /* A job that has stopped is not replayed for the sake of a repeated tell. */
    if (job->record.progress.state != JOB_RUNNING) {
        if (!drop_known(telling, fault))
            return false;

        if (telling->offered.count == 0 || job->record.progress.state == JOB_DONE) {
            sort_strays(telling);
            return keep_fresh(telling, fault);
        }
    }

    if (!job_load(job, fault) || !tell_loaded(telling, fault))
        return false;

    job_settle_or_log(job);
    return true;
}

bool jobs_tell(struct jobs *jobs, const char *id, const struct selection *selection,
               const struct offer *offer, struct tally *tally, struct job_record *record,
               struct fault *fault) {
    struct job *job = job_open(jobs, id, fault);
    if (!job)
        return false;

    struct telling telling = {job, tally, .offered.dimension = job->record.spec.dimension};
    bool ok = collect(&telling, selection, offer, fault) && tell(&telling, fault);
    *record = job->record;
    job_close(job);

    if (ok) {
        jobs->setup.metrics->told += tally->accepted;
        jobs->setup.metrics->repeated += tally->repeated;
        jobs->setup.metrics->conflicts += tally->conflicts;
    }

    batch_record_free(&telling.batch);
    point_table_clear(&telling.offered);
    buffer_free(&telling.fresh);
    return ok;
}
