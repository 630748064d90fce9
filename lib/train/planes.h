/* Loops over a plane: one feature at every site, for every sample of a shard, samples fastest.
 * A plane stays in the first-level cache from one of these calls to the next. */
#ifndef SCARP_TRAIN_PLANES_H
#define SCARP_TRAIN_PLANES_H

#include "train/model.h"

/* out = (A + I) in, which is also its own transpose. `bias` is NULL, or has an entry for each group
 * at steps of `bias_stride`. */
void scarp_plane_spread(const scarp_model *model, const float *in, const float *bias,
                        size_t bias_stride, float *out);

/* The sums over each group's sites and samples, at steps of `stride`. */
void scarp_plane_group_sums(const scarp_model *model, const float *plane, float *sums,
                            size_t stride);

/* Adds `skip`, unless it is NULL, and applies the leaky ReLU. */
void scarp_plane_activate(float *plane, const float *skip, int sites, float slope);

void scarp_plane_moments(const float *plane, int sites, float *mean, float *variance);

/* out = gain * in + offset */
void scarp_plane_affine(const float *in, int sites, float gain, float offset, float *out);

/* The sums of `gradient` and of gradient * (activation - mean). */
void scarp_plane_norm_sums(const float *gradient, const float *activation, int sites, float mean,
                           float *plain, float *centred);

/* A norm's derivative is gain * gradient + tilt * activation + offset. */
typedef struct {
    float gain, tilt, offset;
} scarp_norm_derivative;

/* Takes `gradient` back through a norm, adds `skip` unless it is NULL, and takes the sum back
 * through the leaky ReLU. */
void scarp_plane_back(float *gradient, const float *activation, const float *skip, int sites,
                      scarp_norm_derivative norm, float slope);

#endif
