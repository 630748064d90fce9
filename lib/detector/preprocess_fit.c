/* The fits project on an orthonormal basis, so a grid that cannot tell two monomials apart just has
 * fewer basis vectors. The sums are plain loops, since a BLAS's bits vary with the machine. */
#include "detector/preprocess_fit.h"

#include <math.h>
#include <stdlib.h>

/* Above this dimension the mixed cubic and quartic terms, 434 in 8-D, would cost more than the
 * network does, and are left out. */
enum { MOST_MIXED_DIMENSION = 4, MOST_MIXED_TERMS = 70, TOP_DEGREE = 4 };

struct scarp_fit {
    int node_count, rank;
    int stage_end[SCARP_FITS];
    double *basis; /* rank x node_count, by degree */
};

static double dot(const double *a, const double *b, int count) {
    enum { PARTS = 8 };
    double parts[PARTS] = {0}, sum = 0;
    int i = 0;

    for (; i + PARTS <= count; i += PARTS)
        for (int part = 0; part < PARTS; part++)
            parts[part] += a[i + part] * b[i + part];
    for (; i < count; i++)
        sum += a[i] * b[i];

    for (int part = 0; part < PARTS; part++)
        sum += parts[part];
    return sum;
}

static void project_out(const scarp_fit *fit, int first, int end, double *restrict vector) {
    int count = fit->node_count;

    for (int term = first; term < end; term++) {
        const double *restrict direction = fit->basis + (size_t)term * count;
        double share = dot(direction, vector, count);
        for (int i = 0; i < count; i++)
            vector[i] -= share * direction[i];
    }
}

/* Adds the product of the coordinates along `axes`, unless the basis already spans it. */
static void add_monomial(scarp_fit *fit, const scarp_grid *grid, const int *axes, int degree) {
    double *vector = fit->basis + (size_t)fit->rank * fit->node_count;

    for (int node = 0; node < fit->node_count; node++) {
        double point[SCARP_MAX_DIMENSION];
        scarp_grid_point(grid, node, point);
        vector[node] = 1;
        for (int factor = 0; factor < degree; factor++)
            vector[node] *= point[axes[factor]];
    }

    /* The second pass removes what rounding left of the first. */
    project_out(fit, 0, fit->rank, vector);
    project_out(fit, 0, fit->rank, vector);
    double norm = sqrt(dot(vector, vector, fit->node_count));
    if (norm < 1e-8)
        return;

    for (int node = 0; node < fit->node_count; node++)
        vector[node] /= norm;
    fit->rank++;
}

/* Steps through the non-decreasing lists of axes. */
static bool next_monomial(int *axes, int degree, int dimension) {
    int place = degree - 1;
    while (place >= 0 && axes[place] == dimension - 1)
        place--;
    if (place < 0)
        return false;

    axes[place]++;
    for (int later = place + 1; later < degree; later++)
        axes[later] = axes[place];
    return true;
}

static void add_degree(scarp_fit *fit, const scarp_grid *grid, int degree) {
    int dimension = scarp_grid_dimension(grid);
    int axes[TOP_DEGREE] = {0};

    do {
        if (degree <= 2 || dimension <= MOST_MIXED_DIMENSION || axes[0] == axes[degree - 1])
            add_monomial(fit, grid, axes, degree);
    } while (next_monomial(axes, degree, dimension));
}

scarp_fit *scarp_fit_alloc(const scarp_grid *grid) {
    scarp_fit *fit = calloc(1, sizeof *fit);
    if (!fit)
        return NULL;

    size_t n = scarp_grid_dimension(grid);
    size_t most_terms =
        n <= MOST_MIXED_DIMENSION ? MOST_MIXED_TERMS : (n + 1) * (n + 2) / 2 + 2 * n;
    fit->node_count = scarp_grid_node_count(grid);
    fit->basis = calloc(most_terms * fit->node_count, sizeof *fit->basis);
    if (!fit->basis) {
        free(fit);
        return NULL;
    }

    for (int degree = 0; degree <= TOP_DEGREE; degree++) {
        add_degree(fit, grid, degree);
        fit->stage_end[degree < SCARP_FIT_QUARTIC ? degree : SCARP_FIT_QUARTIC] = fit->rank;
    }
    return fit;
}

void scarp_fit_free(scarp_fit *fit) {
    if (!fit)
        return;
    free(fit->basis);
    free(fit);
}

void scarp_fit_subtract(const scarp_fit *fit, int stage, double *residual) {
    project_out(fit, stage > 0 ? fit->stage_end[stage - 1] : 0, fit->stage_end[stage], residual);
}
