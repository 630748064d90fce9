#include "jobs/settle.h"

#include <string.h>

#include "jobs/load.h"
#include "jobs/round.h"
#include "util/log.h"

static bool is_done(const struct job *job) {
    return scarp_search_state(job->run->search) == SCARP_DONE;
}

/* Imports are offered only once the function's values fail to complete a round. So a search whose
 * own values were exported and imported again runs just as it did, and asks for nothing. */
static bool gather(struct job *job, struct fault *fault) {
    if (job->record.progress.state == JOB_CANCELLED)
        return true;

    pthread_mutex_lock(&job->ledger->lock);
    bool ok = round_reuse(job, fault);
    if (ok &&
        (scarp_search_missing(job->run->search) > 0 || is_done(job) || !job_replays(&job->record)))
        ok = round_take_imports(job, &job->run->import_scan, fault);
    pthread_mutex_unlock(&job->ledger->lock);
    return ok;
}

bool job_advance(struct job *job, struct fault *fault) {
    struct job_record record;
    round_step_away(job, &record);
    bool ok = run_advance(job->run, fault);
    job_come_back(job);

    if (ok)
        ledger_announce(job->ledger);
    else
        job_unload_run(job);
    return ok;
}

/* Advances until the search waits for workers or has ended, and says which. */
static bool run_rounds(struct job *job, enum job_state *state, struct fault *fault) {
    for (bool has_stopped = false;;) {
        if (!job_load(job, fault) || !gather(job, fault))
            return false;
        if (!job_has_run_at_hand(job))
            continue;

        /* The store's count of evaluations rules: it includes those that were only offered. */
        scarp_search *search = job->run->search;
        uint64_t allowance = job_allowance(&job->record);
        scarp_search_set_budget(search, scarp_search_progress(search).evaluations + allowance);

        bool waits = scarp_search_missing(search) > 0;
        *state = is_done(job) ? JOB_DONE : allowance > 0 ? JOB_RUNNING : JOB_BUDGET_SPENT;
        if (is_done(job) || (waits && (allowance > 0 || has_stopped)))
            return true;

        /* With points missing and no budget, this has the search make the most of its values. */
        has_stopped = waits;
        if (!job_advance(job, fault))
            return false;
    }
}

static bool build_result(struct job *job, struct page *page, struct fault *fault) {
    struct job_record record;
    round_step_away(job, &record);
    gate_enter(job->jobs->setup.gate);
    bool ok = result_rows_of_search(job->run->search, &record, page, fault);
    gate_leave(job->jobs->setup.gate);
    job_come_back(job);
    return ok;
}

/* A search that goes on from a stop may for a while have less to show than it had then. One
 * that cannot be replayed has taken over the stored result, so its own is always the better. */
static bool stored_result_stands(const struct job *job, uint64_t points) {
    return job_replays(&job->record) && points < job->record.progress.result_points &&
           !is_done(job);
}

bool job_read_result(struct job *job, struct page *page, struct fault *fault) {
    return build_result(job, page, fault) &&
           (!stored_result_stands(job, page->total) ||
            result_rows_of_store(job->jobs->setup.store, &job->record, page, fault));
}

static bool store_result(struct job *job, struct job_progress *progress, const struct page *whole,
                         struct fault *fault) {
    bool stands = stored_result_stands(job, whole->total);
    progress->result_points = stands ? progress->result_points : whole->total;
    progress->points = progress->result_points;
    progress->has_result = progress->state != JOB_RUNNING && job_has_run_at_hand(job);

    return store_update_progress(job->jobs->setup.store, &job->record, progress,
                                 stands ? NULL : &whole->rows, whole->memo, fault);
}

bool job_keep_result(struct job *job, struct fault *fault) {
    struct buffer memo = {0};
    struct page whole = {.limit = UINT64_MAX, .memo = &memo};
    bool ok = build_result(job, &whole, fault);

    struct job_progress progress = job->record.progress;
    ok = ok && store_result(job, &progress, &whole, fault);
    buffer_free(&whole.rows);
    buffer_free(&memo);
    return ok;
}

static bool is_same_progress(const struct job_progress *a, const struct job_progress *b) {
    return a->state == b->state && a->rounds == b->rounds && a->points == b->points &&
           a->pending == b->pending && a->spacing == b->spacing && a->imported == b->imported &&
           values_are_same(a->error, b->error) && values_are_same(a->unseen, b->unseen) &&
           a->is_settled == b->is_settled && strcmp(a->notes, b->notes) == 0;
}

/* `whole` is the result of a job that ends, and otherwise NULL. */
static bool save_progress(struct job *job, enum job_state state, const struct page *whole,
                          struct fault *fault) {
    struct job_progress progress = job->record.progress;
    if (!run_read_progress(job->run, &job->record, &progress, fault))
        return false;

    progress.state = state;
    progress.is_settled = progress.pending > 0;
    if (whole)
        return store_result(job, &progress, whole, fault);

    if (stored_result_stands(job, progress.points))
        progress.points = progress.result_points;
    if (is_same_progress(&progress, &job->record.progress))
        return true;

    progress.has_result = false;
    return store_update_progress(job->jobs->setup.store, &job->record, &progress, NULL, NULL,
                                 fault);
}

/* Does nothing more if rows came while the result was built: the caller then tries again. */
static bool try_settle(struct job *job, struct fault *fault) {
    enum job_state state;
    if (!run_rounds(job, &state, fault))
        return false;
    if (job->record.progress.state == JOB_CANCELLED)
        return save_progress(job, JOB_CANCELLED, NULL, fault);
    if (state == JOB_RUNNING)
        return save_progress(job, state, NULL, fault);

    struct buffer memo = {0};
    struct page whole = {.limit = UINT64_MAX, .memo = &memo};
    bool ok = build_result(job, &whole, fault) &&
              (!job_has_run_at_hand(job) || save_progress(job, state, &whole, fault));
    buffer_free(&whole.rows);
    buffer_free(&memo);
    return ok;
}

bool job_settle(struct job *job, struct fault *fault) {
    if (!job_wait_until_quiet(job, fault))
        return false;
    if (job->record.progress.state == JOB_DONE)
        return true;

    do {
        if (!try_settle(job, fault))
            return false;
    } while (!job_has_run_at_hand(job));

    if (job_has_ended(&job->record)) {
        log_line("job %s: %s", job->id, job_state_names[job->record.progress.state]);
        job_unload_run(job);
    }
    return true;
}

bool job_settle_if_running(struct job *job, struct fault *fault) {
    return job_wait_until_quiet(job, fault) &&
           (job->record.progress.state != JOB_RUNNING || job_settle(job, fault));
}

void job_settle_or_log(struct job *job) {
    struct fault fault;
    if (!job_settle(job, &fault))
        log_line("job %s cannot go on for now: %s", job->id, fault.message);
}

void job_settle_latecomers(struct job *job) {
    if (job->run && !job_has_run_at_hand(job))
        job_settle_or_log(job);
}
