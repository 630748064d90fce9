/* A Gaussian process through a few values, which come in groups that each have their own offset.
 *
 * Its amplitude is estimated from those values alone. So a fit near a kink is unsure there, and
 * leaves the fits elsewhere sharp. */
#ifndef SCARP_GP_REGRESSION_H
#define SCARP_GP_REGRESSION_H

#include "cloud/pool.h"
#include "gp/covariance.h"
#include "gp/dense.h"

enum { SCARP_MOST_REGRESSED = 1000, SCARP_MOST_GROUPS = 64 };
/* The values of the last group may each be off by an unknown step, which acts as more noise. */
enum { SCARP_LOOSE_GROUP = SCARP_MOST_GROUPS - 1 };

typedef struct {
    scarp_covariance covariance;
    double nugget;    /* the variance of the noise over that of the process */
    double looseness; /* the same for the further noise of the loose group */
    /* The share of the process that each group has to itself. At zero they differ by constants. */
    double difference;
} scarp_texture;

typedef struct {
    scarp_columns places;
    double *values; /* less their group's first */
    int *groups;
    int group_count;
    double firsts[SCARP_MOST_GROUPS];
    int sizes[SCARP_MOST_GROUPS];
} scarp_sample;

typedef struct {
    const scarp_sample *sample;
    scarp_texture texture;
    double *factor, *whitened;
    double amplitude; /* a variance */
    double freedom;   /* how many values that rests on */
    double evidence;  /* the logarithm of the likelihood, less a constant */
} scarp_regression;

typedef struct {
    double mean, deviation;
    double freedom; /* of the Student distribution that these describe */
    double reach;   /* the deviation for an amplitude of 1 */
} scarp_forecast;

/* Each makes room for `capacity` values. The pool tells if memory has run out. */
void scarp_sample_reserve(scarp_sample *sample, int dimension, int capacity, scarp_pool *pool);
void scarp_regression_reserve(scarp_regression *fit, int capacity, scarp_pool *pool);

/* Empties the sample. */
void scarp_sample_start(scarp_sample *sample, int group_count);
void scarp_sample_add(scarp_sample *sample, const double *place, double value, int group);

/* `slope` is a typical one for the function. It stands in for the values while they are few. The
 * sample must outlive the fit, and must not be empty. */
void scarp_regression_fit(scarp_regression *fit, const scarp_blas *blas, const scarp_sample *sample,
                          const scarp_texture *texture, double slope);
scarp_forecast scarp_regression_at(const scarp_regression *fit, const double *place, int group);

/* For each value: what the others predict for it, less its group's offset. Also gives those
 * offsets. These serve another group only if the groups differ by constants. False if memory has
 * run out. */
bool scarp_regression_leave_out(const scarp_regression *fit, const scarp_blas *blas,
                                scarp_forecast *forecasts, double *offsets);

/* The prior variances of a group's offset, and of the process itself, given a typical slope. */
double scarp_texture_offset(const scarp_texture *texture);
double scarp_texture_amplitude(const scarp_texture *texture, int dimension, double slope);

#endif
