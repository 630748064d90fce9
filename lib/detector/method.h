/* What each kind of detector supplies. detector.c does the rest: batches, threads and scratch
 * space. */
#ifndef SCARP_DETECTOR_METHOD_H
#define SCARP_DETECTOR_METHOD_H

#include "scarp/detector.h"

#include <jansson.h>

/* Scratch space starts on a cache line, which is also the widest vector. */
enum { SCARP_SCRATCH_ALIGNMENT = 64 };

/* Consecutive rows of a call to scarp_detect. */
typedef struct {
    const double *values, *boxes;
    float *probabilities;
    size_t rows;
} scarp_rows;

typedef struct {
    const char *architecture, *isa;
    const scarp_grid *grid;
    const float *edge_weights; /* NULL for the grid's */
    const json_t *metadata;    /* may be NULL */

    /* A method that reads boxes calls back, so it stays on the caller's thread. */
    bool reads_boxes;
    size_t block_rows; /* the most that `detect` takes at once */
    size_t scratch_bytes;
    double row_cost; /* roughly, in nanoseconds */

    void *state; /* owns all that the fields above point to */
    void (*detect)(const void *state, scarp_rows block, void *scratch);
    void (*free)(void *state);
} scarp_method;

/* Takes over the method's state, even if it fails. */
scarp_detector *scarp_detector_alloc(const scarp_method *method, scarp_error *error);

#endif
