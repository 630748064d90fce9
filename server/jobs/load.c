/* Rebuilds a job's search by replaying its stored values.
 *
 * They are stored in the order of their rounds, so each is found in the round at hand and replay
 * needs no index of them. One that is not found is parked, and used if a later round wants it. */
#include <math.h>
#include <stdlib.h>

#include "jobs/job.h"

scarp_search *search_for(const struct job_record *job, const struct buffer *boxes,
                         const struct model *model, int threads, struct fault *fault) {
    const struct job_spec *spec = &job->spec;
    scarp_search_spec wanted = {.dimension = (int)spec->dimension,
                                .lower = spec->lower,
                                .upper = spec->upper,
                                .resolution = spec->resolution,
                                .strategy = spec->strategy,
                                .threshold = spec->threshold,
                                .budget = job->budget,
                                .explore = spec->explore,
                                .boxes = boxes->size > 0 ? buffer_doubles(boxes) : NULL,
                                .box_count = buffer_rows(boxes, 2 * spec->dimension),
                                .tolerance = spec->tolerance,
                                .min_jump = spec->min_jump,
                                .threads = threads};

    scarp_error error;
    scarp_search *search = scarp_search_alloc(&wanted, model->detector, &error);
    if (!search)
        fault_from_library(fault, &error);
    return search;
}

static bool start_search(struct job *job, struct fault *fault) {
    const struct jobs_setup *setup = &job->jobs->setup;
    struct work *work = job->work;
    work->model = catalog_get_for_job(setup->catalog, &job->record, fault);

    struct buffer boxes = {0};
    if (work->model && store_get_boxes(setup->store, job->record.number, &boxes, fault)) {
        gate_enter(setup->gate);
        work->search =
            search_for(&job->record, &boxes, work->model, gate_fixed_share(setup->gate), fault);
        gate_leave(setup->gate);
    }

    buffer_free(&boxes);
    return work->search != NULL;
}

static bool pass_complete_rounds(struct job *job, struct fault *fault) {
    const scarp_search *search = job->work->search;
    while (scarp_search_missing(search) == 0 && scarp_search_state(search) == SCARP_RUNNING) {
        if (!job_advance(job, fault))
            return false;
        job_unpark(job->work);
    }
    return true;
}

static bool replay_row(struct job *job, const double *row, bool cached, struct fault *fault) {
    scarp_search *search = job->work->search;
    if (!pass_complete_rounds(job, fault))
        return false;

    size_t index;
    double value = row[job->record.spec.dimension];
    if (scarp_search_locate(search, row, &index)) {
        if (cached)
            scarp_search_reuse(search, index, value);
        else
            scarp_search_tell(search, index, value);
        return true;
    }

    if (!point_table_reserve(&job->work->parked, 1))
        return fail_memory(fault);
    point_table_add(&job->work->parked, row, value);
    return true;
}

/* It ends in the round that was being handed out, which may have no value yet. */
static bool replay(struct job *job, struct fault *fault) {
    struct row_cursor cursor = store_job_rows(&job->record);
    bool ok = true;

    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(job->jobs->setup.store, &cursor, fault);
        for (size_t i = 0; ok && i < cursor.count; i++)
            ok = replay_row(job, cursor.rows + i * cursor.width, cursor.cached, fault);
    }

    buffer_free(&cursor.chunk);
    return ok && pass_complete_rounds(job, fault);
}

static bool join_ledger(struct job *job, struct fault *fault) {
    struct ledger *ledger =
        ledger_acquire(&job->jobs->shelf, job->record.function, job->record.spec.dimension, fault);
    if (!ledger)
        return false;
    job->work->ledger = ledger;

    pthread_mutex_lock(&ledger->lock);
    ledger->job_count++;
    bool ok =
        ledger_load_values(ledger, job->jobs->setup.store, fault) && job_restore_leases(job, fault);
    pthread_mutex_unlock(&ledger->lock);
    return ok;
}

bool job_load(struct job *job, struct fault *fault) {
    if (job->work)
        return true;

    job->work = calloc(1, sizeof *job->work);
    if (!job->work)
        return fail_memory(fault);
    job->work->parked.dimension = job->record.spec.dimension;
    job->jobs->setup.metrics->loaded_jobs++;

    if (start_search(job, fault) && replay(job, fault) && join_ledger(job, fault))
        return true;

    job_unload(job);
    return false;
}

static void leave_ledger(struct job *job) {
    struct ledger *ledger = job->work->ledger;
    pthread_mutex_lock(&ledger->lock);
    leases_end_job(&ledger->leases, job->record.number);
    if (--ledger->job_count == 0)
        leases_expire(&ledger->leases, INFINITY); /* the next job to come restores the others' */
    pthread_cond_broadcast(&ledger->changed);
    pthread_mutex_unlock(&ledger->lock);

    ledger_release(ledger);
}

void job_unload(struct job *job) {
    struct work *work = job->work;
    if (!work)
        return;

    if (work->ledger)
        leave_ledger(job);
    scarp_search_free(work->search);
    model_release(work->model);
    point_table_clear(&work->parked);
    free(work);

    job->work = NULL;
    job->leased = 0;
    job->jobs->setup.metrics->loaded_jobs--;
    job->jobs->has_freed_memory = true;
}
