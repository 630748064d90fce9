/* A job's result, and the points that it is waiting for. */
#include <math.h>

#include "routes/routes.h"
#include "routes/table.h"
#include "json/writer.h"

/* A row from `trace` is the point, the jump, the bracket's two points and their two values. */
static const double *bracket_point(const double *row, size_t dimension, size_t side) {
    return row + dimension + 1 + side * dimension;
}

static const double *bracket_values(const double *row, size_t dimension) {
    return row + 3 * dimension + 1;
}

static const char *kind_of(const double *row, size_t dimension) {
    return isnan(row[dimension]) ? "border" : "jump";
}

static void write_jump(struct buffer *out, const double *row, size_t dimension) {
    write_double(out, row[dimension], "null");
}

static void write_kind(struct buffer *out, const double *row, size_t dimension) {
    buffer_printf(out, "\"%s\"", kind_of(row, dimension));
}

static void write_bracket(struct buffer *out, const double *row, size_t dimension) {
    buffer_add_text(out, "{\"points\":");
    write_matrix(out, bracket_point(row, dimension, 0), 2, dimension);
    buffer_add_text(out, ",\"values\":");
    write_doubles(out, bracket_values(row, dimension), 2);
    buffer_add_text(out, "}");
}

static void write_traced_header(struct buffer *out, size_t dimension) {
    buffer_add_text(out, ",jump,kind");
    for (const char *side = "ab"; *side; side++) {
        for (size_t axis = 0; axis < dimension; axis++)
            buffer_printf(out, ",%c_x%zu", *side, axis + 1);
        buffer_printf(out, ",%c_value", *side);
    }
}

static void write_traced_cells(struct buffer *out, const double *row, size_t dimension) {
    table_write_cells(out, row + dimension, 1);
    buffer_printf(out, ",%s", kind_of(row, dimension));

    for (size_t side = 0; side < 2; side++) {
        table_write_cells(out, bracket_point(row, dimension, side), dimension);
        table_write_cells(out, bracket_values(row, dimension) + side, 1);
    }
}

static void pack_point(struct buffer *out, const double *row, size_t dimension) {
    buffer_add(out, row, dimension * sizeof *row);
}

static void pack_point_and_jump(struct buffer *out, const double *row, size_t dimension) {
    buffer_add(out, row, (dimension + 1) * sizeof *row);
}

static void pack_point_without_jump(struct buffer *out, const double *row, size_t dimension) {
    pack_point(out, row, dimension);
    buffer_add(out, &(double){NAN}, sizeof(double));
}

static const struct layout traced = {
    .columns = {{"points", table_write_point},
                {"jumps", write_jump},
                {"kinds", write_kind},
                {"brackets", write_bracket}},
    .write_csv_header = write_traced_header,
    .write_csv = write_traced_cells,
    .write_binary = pack_point_and_jump,
};

static const struct layout refined = {.columns = {{"points", table_write_point}},
                                      .write_binary = pack_point_without_jump};

static const struct layout pending = {.columns = {{"points", table_write_point}},
                                      .write_binary = pack_point};

/* A result that may yet change is copied, so that a reply never mixes two of them. */
static bool find_result(struct request *request, struct table *table, struct job_record *job,
                        struct fault *fault) {
    struct service *service = request->service;
    if (!store_get_job(service->store, request->name, job, fault))
        return false;
    if (job->progress.state != JOB_DONE)
        return jobs_result(service->jobs, request->name, &table->page, job, fault);

    table_use_cursor(table, service->store, store_result_rows(job));
    return true;
}

bool get_result(struct request *request, struct reply *reply, struct fault *fault) {
    struct job_record job;
    struct table table = {0};
    if (!table_read_query(&table, request, fault) || !find_result(request, &table, &job, fault)) {
        buffer_free(&table.page.rows);
        return false;
    }

    table.layout = job.spec.strategy == SCARP_TRACE ? &traced : &refined;
    table.dimension = job.spec.dimension;
    table.width = job_result_width(&job.spec);
    table.state = job_state_names[job.progress.state];
    return table_reply(&table, reply, fault);
}

bool get_pending(struct request *request, struct reply *reply, struct fault *fault) {
    struct job_record job;
    struct table table = {.layout = &pending};
    if (!table_read_query(&table, request, fault) ||
        !jobs_pending(request->service->jobs, request->name, &table.page, &job, fault)) {
        buffer_free(&table.page.rows);
        return false;
    }

    table.dimension = table.width = job.spec.dimension;
    table.state = job_state_names[job.progress.state];
    return table_reply(&table, reply, fault);
}
