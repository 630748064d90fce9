/* Streams rows of numbers as JSON, CSV or binary, so that no reply is ever whole in memory as text.
 * JSON has an array for each column, so it reads the rows once for each. */
#ifndef SERVER_TABLE_H
#define SERVER_TABLE_H

#include "http/exchange.h"
#include "jobs/jobs.h"

enum table_format { TABLE_JSON, TABLE_CSV, TABLE_BINARY };

/* A row starts with a point of `dimension` numbers. */
typedef void row_writer(struct buffer *out, const double *row, size_t dimension);

struct column {
    const char *name;
    row_writer *write;
};

/* What one kind of row looks like in each format. */
struct layout {
    struct column columns[5];                                       /* ended by {0} */
    void (*write_csv_header)(struct buffer *out, size_t dimension); /* what follows x1,...,xn */
    row_writer *write_csv;                                          /* what follows the point */
    row_writer *write_binary;
};

struct table {
    const struct layout *layout;
    int format;
    size_t dimension, width;
    const char *state; /* the job's, or NULL */

    /* The rows are the page's own, or with a store those that the cursor reads. */
    struct page page;
    struct store *store;
    struct row_cursor cursor;
};

/* Reads limit, offset and format. */
bool table_read_query(struct table *table, const struct request *request, struct fault *fault);
/* Has the page that was asked for read from the store while it is sent. */
void table_use_cursor(struct table *table, struct store *store, struct row_cursor cursor);
/* Takes over the table's rows. */
bool table_reply(struct table *table, struct reply *reply, struct fault *fault);

row_writer table_write_point;
/* Writes a comma before each. */
void table_write_cells(struct buffer *out, const double *numbers, size_t count);

#endif
