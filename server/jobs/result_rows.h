/* Between the library's results and the store's rows. */
#ifndef SERVER_RESULT_ROWS_H
#define SERVER_RESULT_ROWS_H

#include "store/store.h"

/* Up to `limit` rows from `offset` on, out of `total`. The caller frees them. */
struct page {
    uint64_t offset, limit, total;
    struct buffer rows;
    struct buffer *memo; /* unless it is NULL, it gets the memo of a search's result */
};

static inline uint64_t page_length(const struct page *page) {
    uint64_t left = page->total > page->offset ? page->total - page->offset : 0;
    return left < page->limit ? left : page->limit;
}

/* Fills the page with a result of the job's. */
bool result_rows_of(const scarp_result *result, const struct job_record *job, struct page *page,
                    struct fault *fault);
/* Fills it with what the job's search has found so far. */
bool result_rows_of_search(const scarp_search *search, const struct job_record *job,
                           struct page *page, struct fault *fault);
/* Fills it from the job's stored result. */
bool result_rows_of_store(struct store *store, const struct job_record *job, struct page *page,
                          struct fault *fault);
/* The reverse of result_rows_of. */
scarp_result *result_rows_unpack(const struct buffer *rows, const struct job_record *job,
                                 struct fault *fault);
/* Reads a stored result whole, with its classes as the library knows them. */
scarp_result *result_rows_read(struct store *store, const struct job_record *job,
                               struct row_cursor cursor, struct fault *fault);
/* Gives a result the job's stored memo. It frees the result if it fails, and passes a NULL on. */
scarp_result *result_with_memo(scarp_result *result, struct store *store,
                               const struct job_record *job, struct fault *fault);

#endif
