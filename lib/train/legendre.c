#include "train/legendre.h"

#include "base/random.h"

#include <stdlib.h>

enum { DEGREE = 4, PEAK_SAMPLES = 1000 };

static const double COEFFICIENT_DEVIATION = 10, LEAST_RADIUS = 0.2;

struct scarp_piecewise {
    int dimension;
    scarp_cut_kind kind;
    double vector[SCARP_MAX_DIMENSION]; /* a plane's normal, or a sphere's centre */
    double scalar;                      /* its offset or radius, or a polynomial's factor */
    int axis;                           /* the coordinate that a polynomial cut gives */
    size_t terms;
    double coefficients[]; /* of the two pieces, then of a polynomial cut */
};

/* Sums over the axes from `point` on, up to this total degree, and moves past the coefficients. */
static double sum_terms(const double **coefficients, int axes, const double *point, int degree) {
    if (axes <= 0)
        return *(*coefficients)++;

    double x = (point[0] + 1) / 2, current = 1, previous = 0, sum = 0;
    for (int order = 0; order <= degree; order++) {
        sum += current * sum_terms(coefficients, axes - 1, point + 1, degree - order);

        double next = ((2 * order + 1) * x * current - order * previous) / (order + 1);
        previous = current;
        current = next;
    }
    return sum;
}

double scarp_legendre_sum(const double *coefficients, int dimension, const double *point) {
    return sum_terms(&coefficients, dimension, point, DEGREE);
}

static double cut_polynomial(const scarp_piecewise *function, const double *others) {
    return scarp_legendre_sum(function->coefficients + 2 * function->terms, function->dimension - 1,
                              others);
}

/* By sampling, with a share of the coordinates on the boundary, where the peak often is. */
static double polynomial_peak(const scarp_piecewise *function, scarp_random *random) {
    double peak = 0;

    for (int sample = 0; sample < PEAK_SAMPLES; sample++) {
        double others[SCARP_MAX_DIMENSION] = {0};
        for (int axis = 0; axis < function->dimension - 1; axis++)
            others[axis] = fmax(-1, fmin(1, scarp_random_uniform(random, -1.5, 1.5)));
        peak = fmax(peak, fabs(cut_polynomial(function, others)));
    }
    return peak;
}

static void draw_cut(scarp_piecewise *function, scarp_random *random) {
    int n = function->dimension;

    if (function->kind == SCARP_LINEAR_CUT) {
        double norm = 0;
        for (int axis = 0; axis < n; axis++) {
            function->vector[axis] = scarp_random_normal(random);
            norm = hypot(norm, function->vector[axis]);
        }
        for (int axis = 0; axis < n; axis++)
            function->vector[axis] /= norm;
        function->scalar = scarp_random_uniform(random, -1, 1);
    } else if (function->kind == SCARP_SPHERICAL_CUT) {
        for (int axis = 0; axis < n; axis++)
            function->vector[axis] = scarp_random_uniform(random, -1, 1);
        /* The paper prints min, which would make nearly every radius 0.2. */
        function->scalar = fmax(LEAST_RADIUS, scarp_random_uniform(random, 0, sqrt(n)));
    } else {
        function->axis = (int)scarp_random_below(random, n);
        function->scalar = scarp_random_uniform(random, 0.75, 1.15);
        function->scalar /= polynomial_peak(function, random);
    }
}

scarp_piecewise *scarp_piecewise_alloc(int dimension, scarp_cut_kind kind, uint64_t seed) {
    size_t terms = 1;
    for (int order = 1; order <= DEGREE; order++)
        terms = terms * (dimension + order) / order;

    scarp_piecewise *function = calloc(1, sizeof *function + 3 * terms * sizeof(double));
    if (!function)
        return NULL;

    scarp_random random = {seed};
    function->dimension = dimension;
    function->kind = kind;
    function->terms = terms;
    for (size_t term = 0; term < 3 * terms; term++)
        function->coefficients[term] = COEFFICIENT_DEVIATION * scarp_random_normal(&random);

    draw_cut(function, &random);
    return function;
}

void scarp_piecewise_free(scarp_piecewise *function) {
    free(function);
}

static double clamped(double x) {
    if (x < -1)
        return -1;
    return x > 1 ? 1 : x;
}

double scarp_piecewise_cut(const double *point, void *function) {
    const scarp_piecewise *self = function;
    double sum = 0;

    if (self->kind == SCARP_LINEAR_CUT) {
        for (int axis = 0; axis < self->dimension; axis++)
            sum += self->vector[axis] * clamped(point[axis]);
        return sum + self->scalar;
    }

    if (self->kind == SCARP_SPHERICAL_CUT) {
        for (int axis = 0; axis < self->dimension; axis++) {
            double offset = clamped(point[axis]) - self->vector[axis];
            sum += offset * offset;
        }
        return sqrt(sum) - self->scalar;
    }

    double others[SCARP_MAX_DIMENSION] = {0};
    for (int axis = 0; axis < self->dimension - 1; axis++)
        others[axis] = clamped(point[axis < self->axis ? axis : axis + 1]);
    return self->scalar * cut_polynomial(self, others) - clamped(point[self->axis]);
}

double scarp_piecewise_value(const double *point, void *function) {
    const scarp_piecewise *self = function;
    double inside[SCARP_MAX_DIMENSION] = {0};
    for (int axis = 0; axis < self->dimension; axis++)
        inside[axis] = clamped(point[axis]);

    size_t piece = scarp_piecewise_cut(point, function) >= 0 ? 0 : 1;
    return scarp_legendre_sum(self->coefficients + piece * self->terms, self->dimension, inside);
}
