#include <microhttpd.h>
#include <poll.h>
#include <string.h>

#include "http/exchange.h"

const char *request_header(const struct request *request, const char *name) {
    return MHD_lookup_connection_value(request->connection, MHD_HEADER_KIND, name);
}

bool request_has_parameter(const struct request *request, const char *name) {
    return MHD_lookup_connection_value(request->connection, MHD_GET_ARGUMENT_KIND, name) != NULL;
}

/* Every other type is read as JSON: curl calls what it is given a form. */
bool request_sends_binary(const struct request *request) {
    const char *type = request_header(request, MHD_HTTP_HEADER_CONTENT_TYPE);
    return type && strcasestr(type, BINARY_TYPE);
}

bool request_accepts_binary(const struct request *request) {
    const char *accepted = request_header(request, MHD_HTTP_HEADER_ACCEPT);
    return accepted && strcasestr(accepted, BINARY_TYPE) && !strcasestr(accepted, JSON_TYPE);
}

bool request_is_abandoned(void *request) {
    const union MHD_ConnectionInfo *info = MHD_get_connection_info(
        ((struct request *)request)->connection, MHD_CONNECTION_INFO_CONNECTION_FD);

    struct pollfd socket = {.fd = info->connect_fd, .events = POLLRDHUP};
    return poll(&socket, 1, 0) > 0;
}

struct query_reading {
    struct field *fields;
    struct fault *fault;
    bool ok;
};

static enum MHD_Result read_parameter(void *context, enum MHD_ValueKind kind, const char *key,
                                      const char *value) {
    (void)kind;
    struct query_reading *reading = context;
    reading->ok =
        !*key || fields_from_query(reading->fields, key, value ? value : "", reading->fault);
    return reading->ok ? MHD_YES : MHD_NO;
}

static bool read_parameters(const struct request *request, struct field *fields,
                            struct fault *fault) {
    struct query_reading reading = {fields, fault, true};
    MHD_get_connection_values(request->connection, MHD_GET_ARGUMENT_KIND, read_parameter, &reading);
    return reading.ok;
}

bool request_read_query(const struct request *request, struct field *fields, struct fault *fault) {
    return read_parameters(request, fields, fault) && fields_check_required(fields, fault);
}

bool request_read(struct request *request, struct field *fields, struct fault *fault) {
    bool ok = read_parameters(request, fields, fault) &&
              fields_from_json(fields, &request->body, fault) &&
              fields_check_required(fields, fault);

    buffer_free(&request->body);
    return ok;
}

bool request_binary_rows(const struct request *request, size_t width, size_t *rows,
                         struct fault *fault) {
    size_t row_size = width * sizeof(double);
    *rows = request->body.size / row_size;

    return request->body.size % row_size == 0 ||
           fail(fault, FAULT_WRONG_COUNT,
                "the body has %zu bytes, which is not a whole number of rows of %zu float64 "
                "values (%zu bytes each)",
                request->body.size, width, row_size);
}
