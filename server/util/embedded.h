/* The migrations, the OpenAPI file and the web page, built into the program by embed.sh. */
#ifndef SERVER_EMBEDDED_H
#define SERVER_EMBEDDED_H

#include <stddef.h>

struct embedded_file {
    const char *path;  /* as in the checkout */
    const char *bytes; /* followed by a NUL */
    size_t size;
};

/* Sorted by path, and ended by an entry without one. */
extern const struct embedded_file embedded_files[];

#endif
