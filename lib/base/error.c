#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

scarp_status scarp_fail(scarp_error *error, scarp_status status, const char *format, ...) {
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
        error->status = status;
    }
    return status;
}

scarp_status scarp_fail_memory(scarp_error *error) {
    return scarp_fail(error, SCARP_NO_MEMORY, "out of memory; free some, or ask for less at once");
}
