/* The socket, and libmicrohttpd on it with a thread for each connection. */
#ifndef SERVER_LISTENER_H
#define SERVER_LISTENER_H

#include "options.h"
#include "service.h"

struct listener;

/* Checks the access options and takes the address. Nothing is answered before listener_start. */
struct listener *listener_open(const struct options *options, struct fault *fault);
bool listener_start(struct listener *listener, struct service *service, struct fault *fault);
/* Takes no more connections, lets the requests under way finish, and frees the listener. */
void listener_close(struct listener *listener);

const char *listener_url(const struct listener *listener);
double listener_idle_seconds(const struct listener *listener);

#endif
