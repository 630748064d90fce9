/* Random functions on one box, as a search meets them at any scale: smooth parts, jumps, and the
 * continuous features that resemble jumps. */
#ifndef SCARP_TRAIN_SCENE_H
#define SCARP_TRAIN_SCENE_H

#include "scarp/grid.h"

/* In doubles. */
size_t scarp_scene_scratch(const scarp_grid *grid);

/* Draws a function's values at the nodes. Both ends of an edge that a jump crosses are troubled:
 * values cannot tell which end is nearer, and a search that guesses wrong loses the interface. */
void scarp_scene_draw(const scarp_grid *grid, uint64_t seed, double *values, bool *troubled,
                      double *scratch);

#endif
