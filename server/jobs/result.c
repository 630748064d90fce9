#include "jobs/job.h"

static void add_row(struct buffer *rows, const scarp_result *result, size_t i, bool with_bracket) {
    size_t dimension = (size_t)result->dimension, point_size = dimension * sizeof(double);
    buffer_add(rows, result->points + i * dimension, point_size);

    if (with_bracket) {
        buffer_add(rows, result->jumps + i, sizeof(double));
        buffer_add(rows, result->brackets + 2 * i * dimension, 2 * point_size);
        buffer_add(rows, result->bracket_values + 2 * i, 2 * sizeof(double));
    }
}

static bool result_rows(const struct job *job, struct page *page, struct fault *fault) {
    scarp_error error;
    scarp_result *result = scarp_search_result(job->work->search, &error);
    if (!result) {
        fault_from_library(fault, &error);
        return false;
    }

    const struct job_spec *spec = &job->record.spec;
    page->total = result->count;
    uint64_t length = page_length(page);

    buffer_reserve(&page->rows, length * job_result_width(spec) * sizeof(double));
    for (uint64_t i = 0; i < length; i++)
        add_row(&page->rows, result, page->offset + i, spec->strategy == SCARP_TRACE);

    scarp_result_free(result);
    return !page->rows.failed || fail_memory(fault);
}

bool job_keep_result(struct job *job, struct fault *fault) {
    struct job_progress before = job->record.progress;
    struct page whole = {.limit = UINT64_MAX};
    bool ok = result_rows(job, &whole, fault);

    job->record.progress.points = whole.total;
    job->record.progress.has_result = true;
    ok = ok && store_update_job(job->jobs->setup.store, &job->record, &whole.rows, fault);

    buffer_free(&whole.rows);
    if (!ok)
        job->record.progress = before;
    return ok;
}

static bool bring_up_to_date(struct job *job, struct fault *fault) {
    bool is_cancelled = job->record.progress.state == JOB_CANCELLED;
    return job_settle(job, fault) && (!is_cancelled || job_keep_result(job, fault));
}

static bool copy_stored_result(const struct job *job, struct page *page, struct fault *fault) {
    struct row_cursor cursor = store_result_rows(&job->record);
    page->total = cursor.end;
    cursor.position = page->offset;
    cursor.end = page->offset + page_length(page);

    bool ok = true;
    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(job->jobs->setup.store, &cursor, fault);
        if (ok)
            buffer_add(&page->rows, cursor.rows, cursor.count * cursor.width * sizeof(double));
    }

    buffer_free(&cursor.chunk);
    return ok && (!page->rows.failed || fail_memory(fault));
}

static bool read_result(struct job *job, struct page *page, struct fault *fault) {
    /* What has been found can be read even while the disk is too full to note any progress. */
    if (!job->record.progress.has_result && !bring_up_to_date(job, fault) &&
        (fault->code != FAULT_DISK_FULL || !job->work))
        return false;

    return job->record.progress.has_result ? copy_stored_result(job, page, fault)
                                           : result_rows(job, page, fault);
}

bool jobs_result(struct jobs *jobs, const char *id, struct page *page, struct job_record *record,
                 struct fault *fault) {
    struct job *job = job_open(jobs, id, fault);
    if (!job)
        return false;

    bool ok = read_result(job, page, fault);
    *record = job->record;
    job_close(job);
    return ok;
}
