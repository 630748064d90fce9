/* From options to the request that creates a job. The daemon checks what the numbers mean. */
#ifndef CLIENT_SPEC_H
#define CLIENT_SPEC_H

#include "commands/options.h"
#include "daemon/job.h"

/* Leaves the dimension at 0 if an image stands in for --domain. */
bool read_domain(const arguments *given, domain *box, failure *error);

json_t *read_spec(const arguments *given, const domain *box, failure *error);

/* Sets "budget" in `body` if it is given. */
bool read_budget(const arguments *given, json_t *body, failure *error);

#endif
