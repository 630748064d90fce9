#include "gp/tuning.h"

#include "cloud/algebra.h"

static const double LEAST_NUGGET = 1e-13, MOST_NUGGET = 100;
static const double SHORTEST = 0.02, LONGEST = 30;
static const double LEAST_DIFFERENCE = 1e-9, MOST_DIFFERENCE = 0.99;

typedef struct {
    scarp_regression *fit;
    const scarp_blas *blas;
    const scarp_sample *samples;
    int count;
    double slope;
    scarp_texture best;
    double score;
} climb;

/* A log-normal prior holds the lengths near the domain's size, and near each other. */
double scarp_texture_prior(const scarp_texture *texture, int dimension) {
    const scarp_covariance *covariance = &texture->covariance;
    const double overall_spread = 1.2, axis_spread = 0.5;
    double logs[SCARP_GP_AXES], mean = 0, scatter = 0;
    for (int axis = 0; axis < dimension; axis++) {
        logs[axis] = -log(covariance->weights[axis]) / 2;
        if (logs[axis] < log(SHORTEST) || logs[axis] > log(LONGEST))
            return -INFINITY;
        mean += logs[axis] / dimension;
    }
    for (int axis = 0; axis < dimension; axis++)
        scatter += scarp_square((logs[axis] - mean) / axis_spread);
    return -(scarp_square(mean / overall_spread) + scatter) / 2;
}

static bool improves(climb *c, const scarp_texture *texture) {
    const double worthwhile = 0.5;
    double score = scarp_texture_prior(texture, c->samples->places.dimension);
    for (int i = 0; i < c->count && isfinite(score); i++) {
        scarp_regression_fit(c->fit, c->blas, &c->samples[i], texture, c->slope);
        score += c->fit->evidence;
    }
    if (!(score > c->score + worthwhile))
        return false;
    c->best = *texture;
    c->score = score;
    return true;
}

/* A negative axis stands for all of them. */
static scarp_texture stretched(scarp_texture texture, int axis, double ratio) {
    for (int i = 0; i < SCARP_GP_AXES; i++)
        if (axis < 0 || axis == i)
            texture.covariance.weights[i] /= ratio * ratio;
    return texture;
}

static void climb_length(climb *c, int axis) {
    const double ratio = 1.6;
    for (int way = 0, steps = 0; way < 2 && !steps; way++)
        for (;; steps++) {
            scarp_texture next = stretched(c->best, axis, way ? 1 / ratio : ratio);
            if (!improves(c, &next))
                break;
        }
}

/* A nugget far below the residuals changes nothing, so the steps begin long. */
static void climb_nugget(climb *c) {
    static const double ratios[] = {1e8, 1e4, 1e-4, 30, 1.0 / 30, 5, 0.2};
    for (size_t i = 0; i < sizeof ratios / sizeof *ratios; i++)
        for (bool better = true; better;) {
            scarp_texture next = c->best;
            next.nugget = scarp_confine(next.nugget * ratios[i], LEAST_NUGGET, MOST_NUGGET);
            better = next.nugget != c->best.nugget && improves(c, &next);
        }
}

static void climb_looseness(climb *c) {
    static const double ratios[] = {0.4, 2.5};
    for (size_t i = 0; i < 2 && c->best.looseness > 0; i++)
        for (bool better = true; better;) {
            scarp_texture next = c->best;
            next.looseness *= ratios[i];
            better = improves(c, &next);
        }
}

/* The steps are factors of the odds. */
static void climb_difference(climb *c) {
    static const double ratios[] = {3000, 1.0 / 3000, 7, 1.0 / 7};
    for (size_t i = 0; i < sizeof ratios / sizeof *ratios && c->best.difference > 0; i++)
        for (bool better = true; better;) {
            scarp_texture next = c->best;
            double odds = ratios[i] * next.difference / (1 - next.difference);
            next.difference = scarp_confine(odds / (1 + odds), LEAST_DIFFERENCE, MOST_DIFFERENCE);
            better = next.difference != c->best.difference && improves(c, &next);
        }
}

/* Each smoothness has its own best length, so a rival may climb before it is judged. */
static void climb_smoothness(climb *c) {
    const double length_per_step = 2;
    climb start = *c;
    for (int smoothness = SCARP_GAUSSIAN; smoothness <= SCARP_MATERN_3; smoothness++) {
        int steps = smoothness - (int)start.best.covariance.smoothness;
        if (!steps)
            continue;
        climb rival = start;
        scarp_texture next = stretched(start.best, -1, steps > 0 ? 1 : pow(length_per_step, steps));
        next.covariance.smoothness = smoothness;
        rival.score = -INFINITY;
        if (improves(&rival, &next)) {
            climb_length(&rival, -1);
            climb_looseness(&rival);
        }
        if (rival.score > c->score)
            *c = rival;
    }
}

double scarp_texture_tune(scarp_texture *texture, scarp_regression *fit, const scarp_blas *blas,
                          const scarp_sample *samples, int count, double slope) {
    enum { VALUES_PER_LENGTH = 6 };
    climb c = {fit, blas, samples, count, slope, *texture, -INFINITY};
    int dimension = samples->places.dimension;
    improves(&c, texture);
    double start = c.score;
    climb_looseness(&c);
    climb_length(&c, -1);
    climb_looseness(&c);
    climb_nugget(&c);
    climb_difference(&c);
    if (samples->places.count > 2 * dimension + 2)
        climb_smoothness(&c);
    if (c.best.covariance.smoothness != texture->covariance.smoothness) {
        climb_looseness(&c);
        climb_nugget(&c);
    }
    if (dimension > 1 && samples->places.count >= VALUES_PER_LENGTH * dimension)
        for (int axis = 0; axis < dimension; axis++)
            climb_length(&c, axis);
    *texture = c.best;
    return isfinite(start) ? c.score - start : 0;
}
