#include "jobs/result_rows.h"

#include "util/log.h"

#include <string.h>

static void write_row(const scarp_result *result, size_t i, const struct job_record *job,
                      struct result_shape shape, double *row) {
    size_t n = shape.dimension;
    memcpy(row, result->points + i * n, n * sizeof *row);
    if (!shape.has_brackets)
        return;

    row[shape.jump] = result->jumps[i];
    memcpy(row + shape.bracket, result->brackets + 2 * i * n, 2 * n * sizeof *row);
    for (size_t side = 0; side < 2; side++) {
        double value = result->bracket_values[2 * i + side];
        row[shape.bracket_values + side] = job->spec.categories ? class_from_library(value) : value;
    }
    row[shape.kind] = result->kinds[i];
    row[shape.front_width] = result->widths[i];
}

static void read_row(const double *row, const struct job_record *job, struct result_shape shape,
                     scarp_result *result, size_t i) {
    size_t n = shape.dimension;
    memcpy(result->points + i * n, row, n * sizeof *row);
    if (!shape.has_brackets)
        return;

    result->jumps[i] = row[shape.jump];
    memcpy(result->brackets + 2 * i * n, row + shape.bracket, 2 * n * sizeof *row);
    for (size_t side = 0; side < 2; side++) {
        double value = row[shape.bracket_values + side];
        result->bracket_values[2 * i + side] =
            job->spec.categories ? class_to_library(value) : value;
    }
    result->kinds[i] = (uint8_t)row[shape.kind];
    result->widths[i] = row[shape.front_width];
}

bool result_rows_of(const scarp_result *result, const struct job_record *job, struct page *page,
                    struct fault *fault) {
    struct result_shape shape = job_result_shape(job);
    page->total = result->count;
    page->rows.size = 0;
    double *rows = buffer_extend(&page->rows, page_length(page) * shape.width * sizeof *rows);
    for (uint64_t i = 0; rows && i < page_length(page); i++)
        write_row(result, page->offset + i, job, shape, rows + i * shape.width);
    return rows || fail_memory(fault);
}

bool result_rows_of_search(const scarp_search *search, const struct job_record *job,
                           struct page *page, struct fault *fault) {
    scarp_error error;
    scarp_result *result = scarp_search_result(search, &error);
    if (!result)
        fault_from_library(fault, &error);

    bool ok = result && result_rows_of(result, job, page, fault);
    if (ok && page->memo && result->memo_count > 0) {
        buffer_add(page->memo, result->memo, result->memo_count * sizeof *result->memo);
        ok = !page->memo->failed || fail_memory(fault);
    }
    scarp_result_free(result);
    return ok;
}

bool result_rows_of_store(struct store *store, const struct job_record *job, struct page *page,
                          struct fault *fault) {
    struct row_cursor cursor = store_result_rows(job);
    page->total = cursor.end;
    page->rows.size = 0;
    cursor.position = page->offset;
    cursor.end = page->offset + page_length(page);

    bool ok = true;
    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(store, &cursor, fault);
        if (ok)
            buffer_add(&page->rows, cursor.rows, cursor.count * cursor.width * sizeof(double));
    }

    buffer_free(&cursor.chunk);
    return ok && (!page->rows.failed || fail_memory(fault));
}

scarp_result *result_rows_unpack(const struct buffer *rows, const struct job_record *job,
                                 struct fault *fault) {
    struct result_shape shape = job_result_shape(job);
    size_t count = buffer_rows(rows, shape.width);
    scarp_result *result = scarp_result_alloc((int)shape.dimension, count, shape.has_brackets);
    if (!result)
        fail_memory(fault);

    for (size_t i = 0; result && i < count; i++)
        read_row(buffer_doubles(rows) + i * shape.width, job, shape, result, i);
    return result;
}

scarp_result *result_rows_read(struct store *store, const struct job_record *job,
                               struct row_cursor cursor, struct fault *fault) {
    struct result_shape shape = cursor.result;
    scarp_result *result = scarp_result_alloc((int)shape.dimension, cursor.end, shape.has_brackets);
    bool ok = result || fail_memory(fault);

    while (ok && cursor.position < cursor.end) {
        size_t first = cursor.position;
        ok = store_next_rows(store, &cursor, fault);
        for (size_t i = 0; ok && i < cursor.count; i++)
            read_row(cursor.rows + i * shape.width, job, shape, result, first + i);
    }

    buffer_free(&cursor.chunk);
    if (ok)
        return result;
    scarp_result_free(result);
    return NULL;
}

scarp_result *result_with_memo(scarp_result *result, struct store *store,
                               const struct job_record *job, struct fault *fault) {
    if (!result || job_replays(job))
        return result;

    struct buffer memo = {0};
    bool ok = store_get_memo(store, job->number, &memo, fault);
    /* The evaluations say all that a memo does, so the job can go on without it. */
    if (!ok && fault->code == FAULT_DATABASE_DAMAGED) {
        log_line("job %s: its stored labels are damaged, and are worked out again", job->id);
        memo.size = 0;
        ok = true;
    }
    ok = ok && (scarp_result_set_memo(result, (const uint64_t *)memo.data,
                                      memo.size / sizeof(uint64_t)) ||
                fail_memory(fault));
    buffer_free(&memo);
    if (ok)
        return result;
    scarp_result_free(result);
    return NULL;
}
