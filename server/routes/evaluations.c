/* Exporting a job's or a function's evaluations, straight from the store. */
#include "routes/routes.h"
#include "routes/table.h"
#include "json/writer.h"

static void write_value(struct buffer *out, const double *row, size_t dimension) {
    write_double(out, row[dimension], "null");
}

static void write_header(struct buffer *out, size_t dimension) {
    (void)dimension;
    buffer_add_text(out, ",value");
}

static void write_cell(struct buffer *out, const double *row, size_t dimension) {
    table_write_cells(out, row + dimension, 1);
}

static void pack_row(struct buffer *out, const double *row, size_t dimension) {
    buffer_add(out, row, (dimension + 1) * sizeof *row);
}

static const struct layout evaluations = {
    .columns = {{"points", table_write_point}, {"values", write_value}},
    .write_csv_header = write_header,
    .write_csv = write_cell,
    .write_binary = pack_row,
};

static bool export_rows(struct request *request, struct row_cursor cursor, struct reply *reply,
                        struct fault *fault) {
    struct table table = {
        .layout = &evaluations, .dimension = cursor.dimension, .width = cursor.width};
    if (!table_read_query(&table, request, fault))
        return false;

    table_use_cursor(&table, request->service->store, cursor);
    return table_reply(&table, reply, fault);
}

bool get_job_evaluations(struct request *request, struct reply *reply, struct fault *fault) {
    struct job_record job;
    return store_get_job(request->service->store, request->name, &job, fault) &&
           export_rows(request, store_job_rows(&job), reply, fault);
}

bool get_function_evaluations(struct request *request, struct reply *reply, struct fault *fault) {
    struct function_record function;
    return store_get_function(request->service->store, request->name, &function, fault) &&
           export_rows(request, store_function_rows(&function), reply, fault);
}
