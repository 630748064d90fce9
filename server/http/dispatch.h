/* One request's course through libmicrohttpd's callbacks: admit it, gather its body, run its route
 * and send the reply. */
#ifndef SERVER_DISPATCH_H
#define SERVER_DISPATCH_H

#include <microhttpd.h>

#include "http/access.h"
#include "service.h"

struct dispatcher {
    struct service *service;
    struct access access;
    uint64_t max_connections;

    atomic_bool draining;
    atomic_size_t under_way, body_bytes;
    _Atomic double last_request; /* on clock_steady */
};

/* Each takes the dispatcher first. */
enum MHD_Result dispatch_request(void *context, struct MHD_Connection *connection, const char *path,
                                 const char *method, const char *version, const char *data,
                                 size_t *size, void **state);
void dispatch_completed(void *context, struct MHD_Connection *connection, void **state,
                        enum MHD_RequestTerminationCode code);
void dispatch_connection(void *context, struct MHD_Connection *connection, void **state,
                         enum MHD_ConnectionNotificationCode code);

#endif
