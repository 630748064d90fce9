/* Choosing a regression's texture by the likelihood of the values. */
#ifndef SCARP_GP_TUNING_H
#define SCARP_GP_TUNING_H

#include "gp/regression.h"

/* The logarithm of how likely a texture is beforehand, less a constant. */
double scarp_texture_prior(const scarp_texture *texture, int dimension);

/* Moves the texture to the one under which the samples are most likely, and returns the gain in
 * log-likelihood. A looseness or a difference of zero stays so. `fit` is scratch space. */
double scarp_texture_tune(scarp_texture *texture, scarp_regression *fit, const scarp_blas *blas,
                          const scarp_sample *samples, int count, double slope);

#endif
