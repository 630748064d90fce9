#ifndef SERVER_OPTIONS_H
#define SERVER_OPTIONS_H

#include "util/files.h"

enum { EXIT_USAGE = 2, EXIT_ALREADY_SERVED = 3, MAX_REPEATS = 64 };

struct word_list {
    const char *words[MAX_REPEATS];
    size_t count;
};

struct options {
    const char *host, *token_file, *tls_cert, *tls_key, *restore;
    char data[PATH_MAX];
    struct word_list models, allowed_hosts;
    long port, max_connections, max_jobs;
    double idle_exit, unload_after, restart_grace;
    bool no_token, safe_mode, exit_with_stdin;
};

/* Exits after --help, --version or a mistake. */
void options_parse(struct options *options, int argc, char **argv);

#endif
