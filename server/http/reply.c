#include <microhttpd.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "http/exchange.h"
#include "util/log.h"
#include "json/writer.h"

#define CONTENT_POLICY                                                                             \
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "                \
    "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

enum { STREAM_BLOCK_BYTES = 65536 };

struct reply reply_new(void) {
    return (struct reply){.status = MHD_HTTP_OK, .type = JSON_TYPE, .file = -1};
}

void reply_free(struct reply *reply) {
    buffer_free(&reply->body);
    if (reply->stream.next)
        reply->stream.close(reply->stream.state);
    if (reply->file >= 0)
        close(reply->file);

    reply->stream.next = NULL;
    reply->file = -1;
}

void reply_header(struct reply *reply, const char *name, const char *format, ...) {
    if (reply->header_count == MAX_REPLY_HEADERS)
        return;

    size_t last = reply->header_count++;
    reply->headers[last].name = name;

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reply->headers[last].value, sizeof reply->headers[last].value, format, arguments);
    va_end(arguments);
}

bool reply_json(struct reply *reply, json_t *value) {
    write_json(&reply->body, value);
    buffer_add_text(&reply->body, "\n");
    return true;
}

void reply_fault(struct reply *reply, const struct fault *fault) {
    reply_free(reply);
    reply->status = fault_status(fault->code);
    reply->type = JSON_TYPE;

    if (fault->code == FAULT_UNAUTHORIZED)
        reply_header(reply, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer");
    if (reply->status == MHD_HTTP_SERVICE_UNAVAILABLE)
        reply_header(reply, MHD_HTTP_HEADER_RETRY_AFTER, "1");

    reply_json(reply, json_pack("{s:{s:s, s:s}}", "error", "code", fault_name(fault->code),
                                "message", fault->message));
}

struct sending {
    struct stream stream;
    struct buffer piece;
    size_t sent;
};

static ssize_t read_stream(void *context, uint64_t position, char *target, size_t room) {
    (void)position;
    struct sending *sending = context;
    struct buffer *piece = &sending->piece;

    if (sending->sent == piece->size) {
        struct fault fault;
        piece->size = sending->sent = 0;
        bool ok = sending->stream.next(sending->stream.state, piece, &fault);

        if (!ok || piece->failed) {
            log_line("a reply was broken off: %s", ok ? "out of memory" : fault.message);
            return MHD_CONTENT_READER_END_WITH_ERROR;
        }
        if (piece->size == 0)
            return MHD_CONTENT_READER_END_OF_STREAM;
    }

    size_t size = piece->size - sending->sent < room ? piece->size - sending->sent : room;
    memcpy(target, piece->data + sending->sent, size);
    sending->sent += size;
    return (ssize_t)size;
}

static void close_stream(void *context) {
    struct sending *sending = context;
    sending->stream.close(sending->stream.state);
    buffer_free(&sending->piece);
    free(sending);
}

/* Each of these three takes from the reply what the response now owns. */
static struct MHD_Response *respond_with_stream(struct reply *reply) {
    struct sending *sending = malloc(sizeof *sending);
    if (!sending)
        return NULL;

    *sending = (struct sending){.stream = reply->stream, .piece = reply->body};
    struct MHD_Response *response = MHD_create_response_from_callback(
        MHD_SIZE_UNKNOWN, STREAM_BLOCK_BYTES, read_stream, sending, close_stream);
    if (!response) {
        free(sending);
        return NULL;
    }

    reply->stream.next = NULL;
    reply->body = (struct buffer){0};
    return response;
}

static struct MHD_Response *respond_with_file(struct reply *reply) {
    struct stat file;
    if (fstat(reply->file, &file) != 0)
        return NULL;

    struct MHD_Response *response =
        MHD_create_response_from_fd64((uint64_t)file.st_size, reply->file);
    if (response)
        reply->file = -1;
    return response;
}

static struct MHD_Response *respond_with_body(struct reply *reply) {
    struct MHD_Response *response = MHD_create_response_from_buffer_with_free_callback(
        reply->body.size, reply->body.data, free);
    if (response)
        reply->body = (struct buffer){0};
    return response;
}

bool reply_send(struct reply *reply, struct MHD_Connection *connection) {
    struct MHD_Response *response = reply->stream.next ? respond_with_stream(reply)
                                    : reply->file >= 0 ? respond_with_file(reply)
                                                       : respond_with_body(reply);
    reply_free(reply);
    if (!response)
        return false;

    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, reply->type);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    MHD_add_response_header(response, "Content-Security-Policy", CONTENT_POLICY);
    for (size_t i = 0; i < reply->header_count; i++)
        MHD_add_response_header(response, reply->headers[i].name, reply->headers[i].value);

    bool queued = MHD_queue_response(connection, reply->status, response) == MHD_YES;
    MHD_destroy_response(response);
    return queued;
}
