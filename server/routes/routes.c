#include "routes/routes.h"

#include <stdio.h>
#include <string.h>

#include "util/text.h"

const struct route routes[] = {
    {"GET", "/v1/health", get_health, true},
    {"GET", "/v1/backup", get_backup, false},
    {"GET", "/v1/openapi.yaml", get_openapi, false},

    {"GET", "/v1/detectors", list_detectors, false},
    {"GET", "/v1/detectors/{name}", get_detector, false},
    {"PUT", "/v1/detectors/{name}", put_detector, false},
    {"DELETE", "/v1/detectors/{name}", delete_detector, false},
    {"GET", "/v1/detectors/{name}/file", get_detector_file, false},
    {"POST", "/v1/detectors/{name}/detect", post_detect, false},

    {"GET", "/v1/jobs", list_jobs, false},
    {"POST", "/v1/jobs", post_job, false},
    {"GET", "/v1/jobs/{id}", get_job, false},
    {"PATCH", "/v1/jobs/{id}", patch_job, false},
    {"DELETE", "/v1/jobs/{id}", delete_job, false},
    {"POST", "/v1/jobs/{id}/continue", post_continue, false},
    {"POST", "/v1/jobs/{id}/cancel", post_cancel, false},
    {"POST", "/v1/jobs/{id}/ask", post_ask, false},
    {"POST", "/v1/jobs/{id}/tell", post_tell, false},
    {"POST", "/v1/jobs/{id}/extend", post_extend, false},
    {"POST", "/v1/jobs/{id}/release", post_release, false},
    {"GET", "/v1/jobs/{id}/pending", get_pending, false},
    {"GET", "/v1/jobs/{id}/result", get_result, false},
    {"GET", "/v1/jobs/{id}/evaluations", get_job_evaluations, false},

    {"GET", "/v1/functions", list_functions, false},
    {"DELETE", "/v1/functions/{name}", delete_function, false},
    {"GET", "/v1/functions/{name}/evaluations", get_function_evaluations, false},
    {"POST", "/v1/functions/{name}/evaluations", post_function_evaluations, false},

    {"GET", "/metrics", get_metrics, false},
    {"GET", "/", get_page_file, true},
    {"GET", "/{file}", get_page_file, true},

    {"", "", NULL, false},
};

enum { ROUTE_COUNT = sizeof routes / sizeof *routes - 1 };
_Static_assert(ROUTE_COUNT < (int)MAX_ROUTES, "the metrics need room for every route");

size_t routes_index(const struct route *route) {
    return route ? (size_t)(route - routes) : ROUTE_COUNT;
}

/* The part of a path that stood for a pattern's {...}. */
struct segment {
    const char *start;
    size_t length;
};

static bool matches(const struct route *route, const char *path, struct segment *name) {
    *name = (struct segment){path, 0};
    for (const char *pattern = route->pattern; *pattern; pattern++) {
        if (*pattern != '{') {
            if (*pattern != *path++)
                return false;
            continue;
        }

        *name = (struct segment){path, strcspn(path, "/")};
        if (name->length == 0)
            return false;
        path += name->length;
        pattern += strcspn(pattern, "}");
    }

    return !*path &&
           (route->handle != get_page_file || is_page_file(name->length ? name->start : ""));
}

const struct route *routes_find(const char *method, const char *path, struct request *request,
                                struct reply *reply, struct fault *fault) {
    const char *wanted = strcmp(method, "HEAD") == 0 ? "GET" : method;
    char allowed[64] = "";

    for (const struct route *route = routes; route->handle; route++) {
        struct segment name;
        if (!matches(route, path, &name))
            continue;

        if (strcmp(route->method, wanted) != 0) {
            size_t length = strlen(allowed);
            snprintf(allowed + length, sizeof allowed - length, "%s%s", length ? ", " : "",
                     strcmp(route->method, "GET") == 0 ? "GET, HEAD" : route->method);
            continue;
        }

        if (text_percent_decode(name.start, name.length, request->name, sizeof request->name))
            return route;
        fault_set(fault, FAULT_INVALID_FIELD,
                  "the name in the path must be percent-encoded UTF-8 of at most %d bytes",
                  MAX_NAME_BYTES);
        return NULL;
    }

    if (*allowed) {
        reply_header(reply, "Allow", "%s", allowed);
        fault_set(fault, FAULT_METHOD_NOT_ALLOWED, "%.200s does not take %.20s; use %s", path,
                  method, allowed);
    } else {
        fault_set(fault, FAULT_UNKNOWN_ROUTE,
                  "there is no route %.200s; GET /v1/openapi.yaml lists them", path);
    }
    return NULL;
}
