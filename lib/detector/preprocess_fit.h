/* Least-squares polynomial fits over a grid's nodes. */
#ifndef SCARP_DETECTOR_PREPROCESS_FIT_H
#define SCARP_DETECTOR_PREPROCESS_FIT_H

#include "scarp/grid.h"

enum { SCARP_FIT_CONSTANT, SCARP_FIT_LINEAR, SCARP_FIT_QUADRATIC, SCARP_FIT_QUARTIC, SCARP_FITS };

typedef struct scarp_fit scarp_fit;

/* NULL if memory is short. */
scarp_fit *scarp_fit_alloc(const scarp_grid *grid);
void scarp_fit_free(scarp_fit *fit);

/* Turns the residual of the fit before `stage`, or the values for the first, into that of
 * `stage`. */
void scarp_fit_subtract(const scarp_fit *fit, int stage, double *residual);

#endif
