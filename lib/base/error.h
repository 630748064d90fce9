#ifndef SCARP_BASE_ERROR_H
#define SCARP_BASE_ERROR_H

#include "scarp/base.h"

/* Fills in `error`, which may be NULL, and returns `status`. */
scarp_status scarp_fail(scarp_error *error, scarp_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

scarp_status scarp_fail_memory(scarp_error *error);

#endif
