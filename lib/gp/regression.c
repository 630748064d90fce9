#include "gp/regression.h"

#include "cloud/algebra.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

/* The variance of a group's offset over that of the values. */
static const double OFFSET_VARIANCE = 3;

void scarp_sample_reserve(scarp_sample *sample, int dimension, int capacity, scarp_pool *pool) {
    double *places = SCARP_TAKE(pool, double, (size_t)dimension *capacity);
    *sample = (scarp_sample){.places = {places, dimension, capacity, 0},
                             .values = SCARP_TAKE(pool, double, capacity),
                             .groups = SCARP_TAKE(pool, int, capacity)};
}

void scarp_regression_reserve(scarp_regression *fit, int capacity, scarp_pool *pool) {
    fit->factor = SCARP_TAKE(pool, double, (size_t)capacity *capacity);
    fit->whitened = SCARP_TAKE(pool, double, capacity);
}

void scarp_sample_start(scarp_sample *sample, int group_count) {
    sample->places.count = 0;
    sample->group_count = group_count;
    for (int group = 0; group < group_count; group++)
        sample->sizes[group] = 0;
}

void scarp_sample_add(scarp_sample *sample, const double *place, double value, int group) {
    if (sample->sizes[group]++ == 0)
        sample->firsts[group] = value;
    scarp_columns_set(&sample->places, sample->places.count, place);
    sample->values[sample->places.count] = value - sample->firsts[group];
    sample->groups[sample->places.count++] = group;
}

double scarp_texture_offset(const scarp_texture *texture) {
    return OFFSET_VARIANCE * (1 + texture->nugget);
}

static double looseness_of(const scarp_regression *fit, int entry) {
    return fit->sample->groups[entry] == SCARP_LOOSE_GROUP ? fit->texture.looseness : 0;
}

static bool factor(scarp_regression *fit, const scarp_blas *blas) {
    const scarp_sample *sample = fit->sample;
    int n = sample->places.count;
    double offset = scarp_texture_offset(&fit->texture), shared = 1 - fit->texture.difference;
    scarp_covariance_matrix(&fit->texture.covariance, &sample->places, 0, fit->factor);
    for (int i = 0; i < n; i++) {
        double *row = fit->factor + i * n;
        for (int j = 0, group = sample->groups[i]; j <= i; j++)
            row[j] = sample->groups[j] == group ? row[j] + offset : row[j] * shared;
        row[i] += fit->texture.nugget + looseness_of(fit, i);
    }
    return scarp_dense_factor(blas, fit->factor, n);
}

double scarp_texture_amplitude(const scarp_texture *texture, int dimension, double slope) {
    double sum = 0;
    for (int axis = 0; axis < dimension; axis++)
        sum += texture->covariance.weights[axis];
    return slope * slope * dimension / sum;
}

void scarp_regression_fit(scarp_regression *fit, const scarp_blas *blas, const scarp_sample *sample,
                          const scarp_texture *texture, double slope) {
    int n = sample->places.count, free_values = n;
    fit->sample = sample;
    fit->texture = *texture;
    while (!factor(fit, blas))
        fit->texture.nugget *= 100;

    double volume = 0;
    for (int i = 0; i < n; i++) {
        fit->whitened[i] = sample->values[i];
        volume += log(fit->factor[i * n + i]);
    }
    for (int group = 0; group < sample->group_count; group++)
        free_values -= sample->sizes[group] > 0;
    scarp_dense_solve(NULL, fit->factor, n, fit->whitened, 1);

    /* The typical slope counts as two values at first, and fades as real ones come. */
    double trust = 2 * exp(-free_values / (sample->places.dimension + 2.0));
    double guess = scarp_texture_amplitude(texture, sample->places.dimension, slope);
    double squares = scarp_dense_dot(fit->whitened, fit->whitened, n) + trust * guess + DBL_MIN;
    fit->freedom = free_values + trust;
    fit->amplitude = squares / fit->freedom;
    fit->evidence = trust * log(guess + DBL_MIN) / 2 - volume - fit->freedom * log(squares) / 2;
}

scarp_forecast scarp_regression_at(const scarp_regression *fit, const double *place, int group) {
    const scarp_sample *sample = fit->sample;
    int n = sample->places.count;
    double row[SCARP_MOST_REGRESSED], offset = scarp_texture_offset(&fit->texture);
    double shared = 1 - fit->texture.difference;
    scarp_covariance_row(&fit->texture.covariance, &sample->places, n, place, row);
    for (int i = 0; i < n; i++)
        row[i] = sample->groups[i] == group ? row[i] + offset : row[i] * shared;
    scarp_dense_solve(NULL, fit->factor, n, row, 1);

    double reach =
        sqrt(scarp_max(1 + offset - scarp_dense_dot(row, row, n), 0) + fit->texture.nugget);
    return (scarp_forecast){sample->firsts[group] + scarp_dense_dot(row, fit->whitened, n),
                            reach * sqrt(fit->amplitude), fit->freedom, reach};
}

bool scarp_regression_leave_out(const scarp_regression *fit, const scarp_blas *blas,
                                scarp_forecast *forecasts, double *offsets) {
    const scarp_sample *sample = fit->sample;
    int n = sample->places.count;
    double *inverse = malloc((size_t)n * n * sizeof *inverse);
    double coefficients[SCARP_MOST_REGRESSED] = {0}, precisions[SCARP_MOST_REGRESSED] = {0};
    if (!inverse)
        return false;
    memcpy(inverse, fit->factor, (size_t)n * n * sizeof *inverse);
    scarp_dense_invert(blas, inverse, n);
    for (int i = 0; i < n; i++) {
        scarp_dense_add(coefficients, fit->whitened[i], inverse + i * n, i + 1);
        for (int j = 0; j <= i; j++)
            precisions[j] += scarp_square(inverse[i * n + j]);
    }
    free(inverse);

    for (int group = 0; group < sample->group_count; group++)
        offsets[group] = sample->sizes[group] ? sample->firsts[group] : 0;
    for (int i = 0; i < n; i++)
        offsets[sample->groups[i]] += scarp_texture_offset(&fit->texture) * coefficients[i];
    for (int i = 0; i < n; i++) {
        int group = sample->groups[i];
        double reach =
            sqrt(scarp_max(1 / precisions[i] - looseness_of(fit, i), fit->texture.nugget));
        double miss = coefficients[i] / precisions[i];
        forecasts[i] =
            (scarp_forecast){sample->firsts[group] - offsets[group] + sample->values[i] - miss,
                             reach * sqrt(fit->amplitude), fit->freedom, reach};
    }
    return true;
}
