/* Refusing a client that is still sending. Closing a socket with unread data resets it, and the
 * reply is lost; so reply first, then read and discard until the client has heard. */
#ifndef SERVER_REFUSAL_H
#define SERVER_REFUSAL_H

#include "http/exchange.h"

/* Writes a reply past libmicrohttpd, which queues none in the middle of a body. */
void refusal_interrupt(struct MHD_Connection *connection, const struct reply *reply);

/* Call once the reply is out. It ends when the client hangs up, falls silent or takes too long. */
void refusal_linger(struct MHD_Connection *connection);

#endif
