/* Listing, importing and purging the evaluations that jobs share. */
#include <math.h>
#include <string.h>

#include "routes/routes.h"
#include "util/csv.h"
#include "util/log.h"
#include "util/text.h"
#include "json/writer.h"

static json_t *function_to_json(const char *name, const struct function_record *function) {
    return json_pack("{s:s, s:i, s:I}", "name", name, "dimension", (int)function->dimension,
                     "evaluations", (json_int_t)function->evaluations);
}

struct listing {
    struct buffer *out;
    size_t count;
};

static void write_function(const char *name, const struct function_record *function,
                           void *context) {
    struct listing *listing = context;
    buffer_add_text(listing->out, listing->count++ > 0 ? ",\n" : "");
    write_json(listing->out, function_to_json(name, function));
}

bool list_functions(struct request *request, struct reply *reply, struct fault *fault) {
    struct listing listing = {.out = &reply->body};
    buffer_add_text(&reply->body, "{\"functions\": [");
    bool ok = store_list_functions(request->service->store, write_function, &listing, fault);
    buffer_add_text(&reply->body, "]}\n");
    return ok;
}

static bool import(struct request *request, const struct offer *offer, struct reply *reply,
                   struct fault *fault) {
    if (offer->count == 0)
        return fail(fault, FAULT_INVALID_FIELD, "points is empty; there is nothing to import");
    if (offer->dimension > SCARP_MAX_DIMENSION)
        return fail(fault, FAULT_INVALID_FIELD,
                    "points[0] has %zu numbers, but the dimension must be from 1 to %d",
                    offer->dimension, SCARP_MAX_DIMENSION);

    struct service *service = request->service;
    struct function_record function;
    struct tally tally = {0};
    return jobs_import(service->jobs, request->name, offer, &tally, fault) &&
           store_get_function(service->store, request->name, &function, fault) &&
           reply_json(reply, with_tally(function_to_json(request->name, &function), &tally,
                                        offer->dimension));
}

static struct field dimension_field(uint64_t *dimension, bool required) {
    return (struct field){"dimension",          FIELD_COUNT, .to = dimension,
                          .required = required, .least = 1,  .most = SCARP_MAX_DIMENSION};
}

/* "total" is let through so that an export can be posted back as it is. */
static bool import_json(struct request *request, struct reply *reply, struct fault *fault) {
    struct numbers points = {0}, values = {0};
    uint64_t total, dimension = 0;
    struct field fields[] = {
        {"points", FIELD_MATRIX, .to = &points, .required = true},
        {"values", FIELD_VECTOR, .to = &values, .required = true, .nullable = true},
        {"total", FIELD_COUNT, .to = &total},
        dimension_field(&dimension, false),
        {0}};

    struct offer offer;
    bool ok =
        request_read(request, fields, fault) &&
        (dimension == 0 || numbers_shape(&points, dimension, "points", "dimension is", fault)) &&
        offer_from_numbers(&points, &values, &offer, fault) &&
        import(request, &offer, reply, fault);

    fields_free(fields);
    return ok;
}

/* Moves the values out of the rows, and closes the points up in place. */
static bool split_rows(double *rows, size_t count, size_t dimension, struct buffer *values,
                       struct fault *fault) {
    for (size_t i = 0; i < count; i++) {
        const double *row = rows + i * (dimension + 1);
        for (size_t axis = 0; axis < dimension; axis++)
            if (!isfinite(row[axis]))
                return fail(fault, FAULT_INVALID_FIELD, "points[%zu][%zu] must be a finite number",
                            i, axis);

        buffer_add(values, row + dimension, sizeof *row);
        memmove(rows + i * dimension, row, dimension * sizeof *row);
    }
    return !values->failed || fail_memory(fault);
}

static bool import_rows(struct request *request, struct buffer *rows, size_t dimension,
                        struct reply *reply, struct fault *fault) {
    struct buffer values = {0};
    double *points = buffer_doubles(rows);
    size_t count = buffer_rows(rows, dimension + 1);
    bool ok = split_rows(points, count, dimension, &values, fault) &&
              import(request, &(struct offer){points, buffer_doubles(&values), count, dimension},
                     reply, fault);

    buffer_free(&values);
    return ok;
}

static bool import_binary(struct request *request, struct reply *reply, struct fault *fault) {
    uint64_t dimension = 0;
    struct field fields[] = {dimension_field(&dimension, true), {0}};

    size_t count;
    return request_read_query(request, fields, fault) &&
           request_binary_rows(request, dimension + 1, &count, fault) &&
           import_rows(request, &request->body, dimension, reply, fault);
}

static bool import_csv(struct request *request, struct reply *reply, struct fault *fault) {
    uint64_t stated = 0;
    struct field fields[] = {dimension_field(&stated, false), {0}};

    size_t dimension = 0;
    struct buffer rows = {0};
    bool ok = request_read_query(request, fields, fault) &&
              csv_read_evaluations(&request->body, &rows, &dimension, fault);
    if (ok && stated != 0 && stated != dimension)
        ok = fail(fault, FAULT_WRONG_COUNT, "the header goes up to x%zu, but dimension is %zu",
                  dimension, (size_t)stated);

    ok = ok && import_rows(request, &rows, dimension, reply, fault);
    buffer_free(&rows);
    return ok;
}

/* The text itself says which it is, since curl calls both a form. */
static bool is_json(const struct buffer *text) {
    return text->size == 0 || text->data[strspn(text->data, " \t\r\n")] == '{';
}

bool post_function_evaluations(struct request *request, struct reply *reply, struct fault *fault) {
    if (request_sends_binary(request))
        return import_binary(request, reply, fault);
    if (!text_to_utf8(&request->body, fault))
        return false;

    return is_json(&request->body) ? import_json(request, reply, fault)
                                   : import_csv(request, reply, fault);
}

bool delete_function(struct request *request, struct reply *reply, struct fault *fault) {
    if (!jobs_purge(request->service->jobs, request->name, fault))
        return false;

    log_line("function \"%.200s\": purged", request->name);
    return reply_json(reply, json_pack("{s:s}", "deleted", request->name));
}
