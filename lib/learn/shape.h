/* A piece's rough shape: a logistic regression on each coordinate and its square.
 *
 * In many dimensions the nearest row says little of a place's piece, and far from the other rows so
 * do the values. A shape has so few terms that it is known well even there. */
#ifndef SCARP_LEARN_SHAPE_H
#define SCARP_LEARN_SHAPE_H

#include "learn/data.h"

enum { SCARP_SHAPE_TERMS = 2 * SCARP_AXES + 1 };

typedef struct {
    double weights[SCARP_SHAPE_TERMS];
} scarp_shape;

/* Against the other witnesses among the first `count` rows. */
void scarp_shape_fit(scarp_shape *shape, const scarp_data *data, const int8_t *witnesses, int count,
                     int piece);
/* The logarithm of the chance that a place is in the piece. */
double scarp_shape_at(const scarp_shape *shape, int dimension, const double *place);

#endif
