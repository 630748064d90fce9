/* The paper's synthetic data: every box that Algorithm 1 visits on a random function, labelled by
 * the zero-level detector. */
#ifndef SCARP_TRAIN_COLLECT_H
#define SCARP_TRAIN_COLLECT_H

#include "train/recipe.h"

typedef struct {
    size_t count;
    double *values; /* count x N */
    float *labels;  /* count x N, each 0 or 1 */
} scarp_examples;

/* The examples of the recipe's function number `index`; more than `most` are an error. The caller
 * frees the arrays, after a failure too. `error` may not be NULL. */
scarp_status scarp_collect(const scarp_recipe *recipe, int index, size_t most,
                           scarp_examples *examples, scarp_error *error);

#endif
