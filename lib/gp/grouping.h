/* Sorts values into groups that each follow a smooth function, when the texture of those functions
 * is not known either.
 *
 * The groups show the texture, and the texture shows the groups. So several textures each group the
 * first few values, and are tuned to what they found. The likeliest go on to more values. */
#ifndef SCARP_GP_GROUPING_H
#define SCARP_GP_GROUPING_H

#include "gp/beam.h"

typedef struct {
    scarp_texture texture;
    double score;
    int8_t groups[SCARP_MOST_MIXED]; /* SCARP_NO_GROUP for a value that fits none */
} scarp_grouping;

/* It works outwards from the first value. `hint`, which may be NULL, is one more texture to try.
 * False if memory has run out. */
bool scarp_group_values(scarp_grouping *grouping, const scarp_mixture *mixture,
                        const scarp_blas *blas, const scarp_texture *hint);

/* The first `count` values, but for those in no group. */
void scarp_grouping_sample(const scarp_grouping *grouping, const scarp_mixture *mixture, int count,
                           scarp_sample *sample);

#endif
