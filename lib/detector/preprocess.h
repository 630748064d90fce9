/* From a grid's values to a network's input features. Training and inference share this code. */
#ifndef SCARP_DETECTOR_PREPROCESS_H
#define SCARP_DETECTOR_PREPROCESS_H

#include "scarp/grid.h"

typedef struct scarp_preprocessor scarp_preprocessor;

/* `name` is a model file's `preprocess`. The grid must outlive the preprocessor. */
scarp_preprocessor *scarp_preprocessor_alloc(const char *name, const scarp_grid *grid,
                                             scarp_error *error);
void scarp_preprocessor_free(scarp_preprocessor *preprocessor);

/* Features per node: the first layer's K. */
int scarp_preprocessor_features(const scarp_preprocessor *preprocessor);
/* The size of the scratch space that scarp_preprocess needs, in doubles. */
size_t scarp_preprocessor_scratch(const scarp_preprocessor *preprocessor);

/* Fills one row's missing values, then writes feature k of node i to
 * features[(i * K + k) * stride]. Threads may share a preprocessor, but not scratch space. */
void scarp_preprocess(const scarp_preprocessor *preprocessor, const double *values, float *features,
                      size_t stride, double *scratch);

#endif
