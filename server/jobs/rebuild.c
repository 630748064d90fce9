#include "jobs/rebuild.h"

#include <inttypes.h>

#include "jobs/result_rows.h"
#include "util/log.h"

/* A new search that has taken over from the first `rows` rows. `earlier` may be NULL. */
static struct run *start_from(const struct jobs_setup *setup, const struct job_record *job,
                              uint64_t rows, const scarp_result *earlier, struct fault *fault) {
    struct run *run = run_start(setup, job, fault);
    if (run && ((rows == 0 && job_replays(job)) || run_take_over(run, job, rows, earlier, fault)))
        return run;

    run_free(run);
    return NULL;
}

/* The same, and then fed the other rows. It frees `earlier`, and fails if that is NULL. */
static struct run *run_from(const struct jobs_setup *setup, const struct job_record *job,
                            uint64_t rows, scarp_result *earlier, struct fault *fault) {
    struct run *run =
        earlier ? start_from(setup, job, rows, earlier->count > 0 ? earlier : NULL, fault) : NULL;
    scarp_result_free(earlier);
    if (run && run_catch_up(run, job, fault))
        return run;

    run_free(run);
    return NULL;
}

/* The last round may differ although every row was found. A stop at the budget adds points that a
 * replay does not, so after one the points cannot be compared. */
static bool ends_as_stored(const struct run *run, const struct job_record *job) {
    const struct job_progress *stored = &job->progress;
    scarp_progress found = scarp_search_progress(run->search);

    return !stored->is_settled || (scarp_search_missing(run->search) == stored->pending &&
                                   job->origin.rounds + found.rounds >= stored->rounds &&
                                   (stored->result_points > 0 || found.points == stored->points));
}

/* What a new search makes of all the rows at once. It frees `stored`. */
static scarp_result *with_what_rows_show(const struct jobs_setup *setup,
                                         const struct job_record *job, scarp_result *stored,
                                         struct fault *fault) {
    struct run *run = start_from(setup, job, job_row_count(job), stored, fault);
    scarp_result_free(stored);
    if (!run)
        return NULL;

    scarp_error error;
    scarp_result *result = scarp_search_result(run->search, &error);
    if (!result)
        fault_from_library(fault, &error);
    run_free(run);
    return result;
}

scarp_result *rebuild_result(const struct jobs_setup *setup, const struct job_record *job,
                             struct fault *fault) {
    scarp_result *stored = result_rows_read(setup->store, job, store_result_rows(job), fault);
    stored = result_with_memo(stored, setup->store, job, fault);
    bool lacks_points = job_replays(job) && job->progress.points > job->progress.result_points;
    return stored && lacks_points ? with_what_rows_show(setup, job, stored, fault) : stored;
}

/* A running job has found points that are not stored. They are found again first, and made part of
 * the earlier result, which the new search can never withdraw. */
static struct run *take_over(const struct jobs_setup *setup, const struct job_record *job,
                             struct rebuilt *rebuilt, struct fault *fault) {
    scarp_result *earlier = rebuild_result(setup, job, fault);
    bool is_routine = !job_replays(job) && job->strategy_version != NO_STRATEGY_VERSION;

    struct page whole = {.limit = UINT64_MAX};
    bool ok = earlier && result_rows_of(earlier, job, &whole, fault);
    rebuilt->has_taken_over = true;
    rebuilt->earlier = whole.rows;
    rebuilt->origin = (struct job_origin){.takeovers = job->origin.takeovers + !is_routine,
                                          .rows = job_row_count(job),
                                          .points = whole.total,
                                          .rounds = job->progress.rounds,
                                          .imported = job->progress.imported};
    if (ok)
        return run_from(setup, job, rebuilt->origin.rows, earlier, fault);

    scarp_result_free(earlier);
    return NULL;
}

struct run *rebuild_run(const struct jobs_setup *setup, const struct job_record *job,
                        struct rebuilt *rebuilt, struct fault *fault) {
    if (!job_replays(job))
        return take_over(setup, job, rebuilt, fault);

    const char *reason = "its strategy has a new version";
    if (job->strategy_version == NO_STRATEGY_VERSION) {
        reason = "its values or its workers have changed";
    } else if (job->strategy_version == scarp_strategy_version(job->spec.strategy)) {
        scarp_result *earlier =
            result_rows_read(setup->store, job, store_earlier_result_rows(job), fault);
        struct run *run = run_from(setup, job, job->origin.rows, earlier, fault);
        if (!run || (!run->has_diverged && ends_as_stored(run, job)))
            return run;

        run_free(run);
        reason = "a replay asks for other points";
    }

    log_line("job %s: a new search takes over from its %" PRIu64 " values, since %s", job->id,
             job_row_count(job), reason);
    return take_over(setup, job, rebuilt, fault);
}
