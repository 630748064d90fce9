/* The paper's random functions on [-1, 1]^n: two Legendre pieces, on either side of a cut. */
#ifndef SCARP_TRAIN_LEGENDRE_H
#define SCARP_TRAIN_LEGENDRE_H

#include "scarp/base.h"

typedef enum {
    SCARP_LINEAR_CUT,
    SCARP_SPHERICAL_CUT,
    SCARP_POLYNOMIAL_CUT,
    SCARP_CUT_KINDS
} scarp_cut_kind;

typedef struct scarp_piecewise scarp_piecewise;

scarp_piecewise *scarp_piecewise_alloc(int dimension, scarp_cut_kind kind, uint64_t seed);
void scarp_piecewise_free(scarp_piecewise *function);

/* These are scarp_functions of a scarp_piecewise. As a search does, they clamp the point. */
double scarp_piecewise_cut(const double *point, void *function);
double scarp_piecewise_value(const double *point, void *function);

/* The sum of c[h] * P[h1]((x1 + 1) / 2) * ... * P[hn]((xn + 1) / 2) over h1 + ... + hn <= 4, with
 * the coefficients in lexicographic order. */
double scarp_legendre_sum(const double *coefficients, int dimension, const double *point);

#endif
