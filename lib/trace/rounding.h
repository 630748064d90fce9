/* Telling a jump from a step in the last digit. A smooth function that was computed in single
 * precision, or printed with six digits, is a fine staircase, and nobody wants its steps. */
#ifndef SCARP_TRACE_ROUNDING_H
#define SCARP_TRACE_ROUNDING_H

#include <stdbool.h>

/* With fewer distinct values than this, short numbers are the function's own levels. */
enum { SCARP_ROUNDED_LEVELS = 32 };

/* What the values so far say about their format. It starts as all zeros. */
typedef struct {
    double levels[SCARP_ROUNDED_LEVELS];
    int level_count;
    double least, most;
    bool beyond_float;
    int digits;        /* the most significant digits that any value needs */
    double last_place; /* the smallest decimal place that any value uses */
} scarp_rounding;

void scarp_rounding_observe(scarp_rounding *rounding, double value);

/* The largest step that rounding explains at this magnitude; zero if the values are not rounded. */
double scarp_rounding_step(const scarp_rounding *rounding, double magnitude);

#endif
