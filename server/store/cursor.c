#include "store/sql.h"

/* Each query finds the chunk that holds a position. */
#define AT_POSITION " AND position <= ? ORDER BY position DESC LIMIT 1"

struct row_cursor store_job_rows(const struct job_record *job) {
    return (struct row_cursor){.query = "SELECT position, cached, checksum, content FROM job_chunks"
                                        " JOIN chunks ON number = chunk WHERE job = ?" AT_POSITION,
                               .owner = job->number,
                               .dimension = job->spec.dimension,
                               .width = job->spec.dimension + 1,
                               .end = job_row_count(job)};
}

struct row_cursor store_function_rows(const struct function_record *function) {
    return (struct row_cursor){.query =
                                   "SELECT position, 0, checksum, content FROM function_chunks"
                                   " JOIN chunks ON number = chunk WHERE function = ?" AT_POSITION,
                               .owner = function->number,
                               .dimension = function->dimension,
                               .width = function->dimension + 1,
                               .end = function->evaluations};
}

struct row_cursor store_result_rows(const struct job_record *job) {
    return (struct row_cursor){
        .query = "SELECT position, 0, checksum, content FROM results WHERE job = ?" AT_POSITION,
        .owner = job->number,
        .dimension = job->spec.dimension,
        .width = job_result_width(&job->spec),
        .end = job->progress.points};
}

bool store_next_rows(struct store *store, struct row_cursor *cursor, struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row =
        sql_query(&sql, cursor->query, VALUES(INTEGER(cursor->owner), INTEGER(cursor->position)));

    uint64_t start = 0;
    cursor->chunk.size = 0;
    if (sql_next(&sql, row)) {
        start = sqlite3_column_int64(row, 0);
        cursor->cached = sqlite3_column_int(row, 1);
        sql_checked_blob(&sql, row, 2, &cursor->chunk);
    }

    uint64_t end = start + buffer_rows(&cursor->chunk, cursor->width);
    if (end <= cursor->position)
        sql_refuse(&sql, FAULT_STORAGE, "the rows were deleted while they were being read");
    if (!sql_end(&sql))
        return false;

    cursor->rows = buffer_doubles(&cursor->chunk) + (cursor->position - start) * cursor->width;
    cursor->count = (end < cursor->end ? end : cursor->end) - cursor->position;
    cursor->position += cursor->count;
    return true;
}
