/* The HTTP API: a table of routes, and a file of handlers for each resource. */
#ifndef SERVER_ROUTES_H
#define SERVER_ROUTES_H

#include "http/exchange.h"
#include "service.h"

/* Fills in the reply, or returns false with the fault set. */
typedef bool route_handler(struct request *request, struct reply *reply, struct fault *fault);

struct route {
    const char *method, *pattern;
    route_handler *handle;
    bool is_public; /* it needs no token */
};

/* Ended by an entry without a handler, which stands for requests that match none. */
extern const struct route routes[];

/* Sets the request's name. If only the method is wrong, it gives the reply an Allow header. */
const struct route *routes_find(const char *method, const char *path, struct request *request,
                                struct reply *reply, struct fault *fault);
/* Takes NULL too. */
size_t routes_index(const struct route *route);

/* daemon.c */
route_handler get_health, get_backup, get_openapi, get_page_file;
bool is_page_file(const char *name);
/* metrics.c */
route_handler get_metrics;
/* detectors.c */
route_handler list_detectors, get_detector, get_detector_file, put_detector, delete_detector;
/* detect.c */
route_handler post_detect;
/* jobs.c */
route_handler list_jobs, post_job, get_job, patch_job, post_continue, post_cancel, delete_job;
json_t *job_to_json(struct service *service, const struct job_record *job);
/* work.c */
route_handler post_ask, post_tell, post_extend, post_release;
/* Pairs points with values, taking flat points for one point or for many in one dimension. */
bool offer_from_numbers(const struct numbers *points, const struct numbers *values,
                        struct offer *offer, struct fault *fault);
/* Adds "told", and "warning" if it is due. Takes over the object, and returns it or NULL. */
json_t *with_tally(json_t *object, const struct tally *tally, size_t dimension);
/* results.c */
route_handler get_result, get_pending;
/* evaluations.c */
route_handler get_job_evaluations, get_function_evaluations;
/* functions.c */
route_handler list_functions, post_function_evaluations, delete_function;

#endif
