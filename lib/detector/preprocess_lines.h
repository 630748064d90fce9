/* A grid's edges strung into lines, and the rule that fills in missing values along them. */
#ifndef SCARP_DETECTOR_PREPROCESS_LINES_H
#define SCARP_DETECTOR_PREPROCESS_LINES_H

#include "scarp/grid.h"

/* A longest run of equal edges along one axis. */
typedef struct {
    int axis, spacing, node_count;
    const int *nodes;
} scarp_line;

typedef struct {
    const scarp_grid *grid;
    int count;
    scarp_line *lines; /* by axis */
    int *nodes;
} scarp_lines;

/* NULL if memory is short. */
scarp_lines *scarp_lines_alloc(const scarp_grid *grid);
void scarp_lines_free(scarp_lines *lines);

/* Divides a row by its largest magnitude and fills in the values that are not finite.
 *
 * One whose neighbours all have values is a stray failure, and is interpolated. The others are a
 * region without values. They get a level below all the rest, by the row's range or by
 * `least_drop` if that is more, so that the region's border reads as a jump.
 * `scratch` holds a double per node. */
void scarp_fill_missing(const scarp_lines *lines, const double *values, double least_drop,
                        double *filled, double *scratch);

#endif
