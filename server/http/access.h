/* Who may ask. With tokens, whoever has one. Without, whoever reaches the address, except a web
 * page from elsewhere: its Origin gives it away, or, if it has pointed its own name here, Host. */
#ifndef SERVER_ACCESS_H
#define SERVER_ACCESS_H

#include "http/exchange.h"
#include "options.h"

struct access {
    struct buffer token_hashes; /* SHA256_TEXT_SIZE bytes each */
    const struct options *options;
    bool on_loopback;
    char machine[256];
};

bool access_open(struct access *access, const struct options *options, bool on_loopback,
                 struct fault *fault);
void access_close(struct access *access);

/* A public route needs no token. */
bool access_check(const struct access *access, const struct request *request, bool is_public,
                  struct fault *fault);

#endif
