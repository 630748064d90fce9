/* --command: what its two ways of running have in common. */
#ifndef CLIENT_PROGRAM_H
#define CLIENT_PROGRAM_H

#include "function/function.h"
#include "function/process.h"

/* A long-lived program that reads points and prints values. */
extern const function_type PIPED_PROGRAM;

/* Each explains a failure in `error`. `status` is as process_finish returns it. */
outcome program_timed_out(const function *source, failure *error);
outcome program_gave_no_value(int status, failure *error);
outcome program_printed_text(const char *line, failure *error);

#endif
