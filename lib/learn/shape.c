#include "learn/shape.h"

#include "cloud/algebra.h"

/* The prior deviations of the weights, with coordinates from -1 to 1. */
static const double CONSTANT = 3, LINEAR = 2, SQUARE = 1;
enum { NEWTON_STEPS = 6 };

static int terms_at(int dimension, const double *place, double *terms) {
    terms[0] = CONSTANT;
    for (int axis = 0; axis < dimension; axis++) {
        double x = 2 * place[axis] - 1;
        terms[2 * axis + 1] = LINEAR * x;
        terms[2 * axis + 2] = SQUARE * (x * x - 1.0 / 3);
    }
    return 2 * dimension + 1;
}

void scarp_shape_fit(scarp_shape *shape, const scarp_data *data, const int8_t *witnesses, int count,
                     int piece) {
    int n = 2 * data->dimension + 1;
    *shape = (scarp_shape){{0}};
    for (int round = 0; round < NEWTON_STEPS; round++) {
        double curvature[SCARP_SHAPE_TERMS * SCARP_SHAPE_TERMS] = {0}, step[SCARP_SHAPE_TERMS];
        for (int i = 0; i < n; i++) {
            curvature[i * n + i] = 1;
            step[i] = -shape->weights[i];
        }
        for (int row = 0; row < count; row++) {
            double terms[SCARP_SHAPE_TERMS] = {0};
            if (witnesses[row] < 0)
                continue;
            terms_at(data->dimension, scarp_place_at(data, row), terms);
            double chance = 1 / (1 + exp(-scarp_dot(shape->weights, terms, n)));
            scarp_add_outer(curvature, terms, chance * (1 - chance), n);
            for (int i = 0; i < n; i++)
                step[i] += ((witnesses[row] == piece) - chance) * terms[i];
        }
        if (!scarp_solve(curvature, step, n))
            return;
        for (int i = 0; i < n; i++)
            shape->weights[i] += step[i];
    }
}

double scarp_shape_at(const scarp_shape *shape, int dimension, const double *place) {
    double terms[SCARP_SHAPE_TERMS] = {0};
    int n = terms_at(dimension, place, terms);
    return -log1p(exp(-scarp_dot(shape->weights, terms, n)));
}
