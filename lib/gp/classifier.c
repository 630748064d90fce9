#include "gp/classifier.h"

#include "cloud/algebra.h"

#include <stdlib.h>
#include <string.h>

enum { ALL_LENGTHS = SCARP_GP_AXES, BLUR };
enum { SWEEPS = 6, MOST_PASSES = 20 };
/* The leader is tuned, and the others are heard, when the examples have grown by these factors. */
static const double TUNING_GROWTH = 1.05, CONTEST_GROWTH = 1.45;
/* A candidate sits out one contest for each so much log-evidence that it is behind. */
static const double GAP_PER_REST = 12;
/* A Gaussian covariance that is not quite right draws thin borders where there are none. So it must
 * lead by this much log-evidence for each example. */
static const double GAUSSIAN_HANDICAP = 0.05;
static const double FIRST_STEP = 0.2, LONGEST_STEP = 0.4, SHORTEST_STEP = 0.04;
static const double SHORTEST = 0.03, LONGEST = 20;
/* The prior of the lengths is log-normal: their deviations together, and from each other. */
static const double OVERALL_SPREAD = 1.2, AXIS_SPREAD = 0.4;

static const struct {
    scarp_smoothness smoothness;
    double length; /* at the start, in two dimensions */
    double blur;
    double handicap; /* of its log-evidence: overconfidence costs more than doubt does */
} KINDS[SCARP_CANDIDATES] = {
    {SCARP_MATERN_5, 0.6, SCARP_LEAST_BLUR, 0},
    {SCARP_GAUSSIAN, 0.4, SCARP_LEAST_BLUR, 1},
    {SCARP_GAUSSIAN, 3, SCARP_LEAST_BLUR, 1}, /* nearly a quadric: a second peak of the evidence */
    {SCARP_MATERN_3, 0.9, SCARP_LEAST_BLUR, 0},
    {SCARP_MATERN_5, 0.8, 1e-3, 3}};

void scarp_classifier_clear(scarp_classifier *classifier) {
    for (int i = 0; i < SCARP_CANDIDATES; i++)
        scarp_latent_clear(&classifier->candidates[i].latent);
    *classifier = (scarp_classifier){0};
}

/* The evidence's derivative in each axis's log-length, and in the log-blur. It spends `inverse`. */
static void differentiate(scarp_latent *latent, const scarp_blas *blas, double *slopes) {
    const scarp_columns *places = &latent->places;
    int n = places->count;
    scarp_dense_square(blas, latent->inverse, n);
    for (int i = 0; i < n; i++) {
        double x[SCARP_GP_AXES], row[SCARP_MOST_SITES], squares[SCARP_MOST_SITES];
        const double *inverse = latent->inverse + i * n, *coefficients = latent->coefficients;
        scarp_columns_get(places, i, x);
        scarp_columns_distances(places, i, latent->covariance.weights, x, row);
        scarp_covariance_slopes(latent->covariance.smoothness, row, i);
        for (int j = 0; j < i; j++)
            row[j] *= coefficients[i] * coefficients[j] - inverse[j];
        for (int axis = 0; axis < places->dimension; axis++) {
            scarp_columns one = {places->at + axis * n, 1, n, n};
            scarp_columns_distances(&one, i, latent->covariance.weights + axis, x + axis, squares);
            slopes[axis] -= 2 * scarp_dense_dot(row, squares, i);
        }
        slopes[BLUR] += latent->blur * (scarp_square(coefficients[i]) - inverse[i]) / 2;
    }
}

/* Resilient propagation: a step grows while the slope keeps its sign, and shrinks when it turns. */
static double next_step(double *step, double slope) {
    double size = !*step ? FIRST_STEP : fabs(*step) * (*step * slope > 0 ? 1.3 : 0.5);
    *step = copysign(scarp_confine(size, SHORTEST_STEP, LONGEST_STEP), slope);
    return *step * scarp_min(fabs(slope), 1);
}

static void climb(scarp_candidate *candidate, const scarp_blas *blas) {
    scarp_latent *latent = &candidate->latent;
    int dimension = latent->places.dimension;
    double slopes[SCARP_KNOBS] = {0}, logs[SCARP_GP_AXES], mean = 0, total = 0;
    differentiate(latent, blas, slopes);
    for (int axis = 0; axis < dimension; axis++) {
        logs[axis] = -log(latent->covariance.weights[axis]) / 2;
        mean += logs[axis] / dimension;
        total += slopes[axis];
    }

    double overall =
        next_step(&candidate->steps[ALL_LENGTHS], total - mean / scarp_square(OVERALL_SPREAD));
    for (int axis = 0; axis < dimension; axis++) {
        double slope =
            slopes[axis] - total / dimension - (logs[axis] - mean) / scarp_square(AXIS_SPREAD);
        double own = next_step(&candidate->steps[axis], slope) / 2;
        latent->covariance.weights[axis] =
            pow(scarp_confine(exp(logs[axis] + overall + own), SHORTEST, LONGEST), -2);
    }
    if (latent->blur > SCARP_LEAST_BLUR) {
        /* A variance, which may have far to go. */
        double ratio = exp(4 * next_step(&candidate->steps[BLUR], 2 * slopes[BLUR]));
        latent->blur = scarp_confine(latent->blur * ratio, 100 * SCARP_LEAST_BLUR, 1);
    }
}

/* One pass: a step of the knobs if `climbs`, new sites, and agreement. The evidence and the count
 * of urgent examples that it leaves are those from before it. */
static bool improve(scarp_candidate *candidate, const scarp_examples *examples, bool climbs,
                    int *urgent) {
    scarp_latent *latent = &candidate->latent;
    scarp_candidate moved = *candidate;
    if (climbs && latent->sites.count)
        climb(&moved, examples->blas);
    if (!scarp_latent_recruit(latent, examples, true, urgent))
        return false;
    latent->covariance = moved.latent.covariance;
    latent->blur = moved.latent.blur;
    memcpy(candidate->steps, moved.steps, sizeof moved.steps);
    return scarp_latent_settle(latent, examples, SWEEPS);
}

static bool is_full(const scarp_latent *latent) {
    return latent->places.count >= SCARP_MOST_SITES * 7 / 8;
}

/* Takes in the new examples. */
static bool follow(scarp_candidate *candidate, const scarp_examples *examples, bool climbs) {
    bool ok = scarp_latent_settle(&candidate->latent, examples, 1), more = true;
    for (int pass = 0, urgent = 0; ok && more && pass < MOST_PASSES; pass++) {
        more = !is_full(&candidate->latent);
        ok = improve(candidate, examples, climbs && pass == 0, &urgent);
        more = more && urgent > candidate->latent.places.count / 5 + 2;
    }
    return ok;
}

/* Climbs until the evidence stops rising, or rises too slowly to reach `goal`. */
static bool train(scarp_candidate *candidate, const scarp_examples *examples, double goal) {
    const double worthwhile = 0.5, hope = 8;
    scarp_latent *latent = &candidate->latent;
    double best = -INFINITY;
    int urgent = 0;
    bool ok = follow(candidate, examples, true);
    for (int pass = 0, idle = 0; ok && idle < 2 && pass < MOST_PASSES; pass++) {
        ok = improve(candidate, examples, true, &urgent);
        double gain = latent->evidence - best,
               least = worthwhile * (1 + latent->places.count / 200.0);
        bool hopeless = pass > 1 && latent->evidence + hope * scarp_max(gain, 1) < goal;
        idle = hopeless || (pass > 0 && is_full(latent)) ? 2 : gain > least ? 0 : idle + 1;
        best = scarp_max(best, latent->evidence);
    }
    return ok && scarp_latent_recruit(latent, examples, false, &urgent);
}

static bool is_blurred(int kind) {
    return KINDS[kind].blur > SCARP_LEAST_BLUR;
}

/* A Gaussian covariance's handicap counts only against the others that take the signs as certain.
 * Against noise it would make a sharp border look random. */
static double standing(const scarp_classifier *classifier, int kind, bool against_noise) {
    bool pays = KINDS[kind].smoothness == SCARP_GAUSSIAN && !against_noise;
    return classifier->candidates[kind].latent.evidence - KINDS[kind].handicap -
           (pays ? GAUSSIAN_HANDICAP * classifier->contested_at : 0);
}

static bool hold_contest(scarp_classifier *classifier, const scarp_examples *examples) {
    int holder = classifier->leader;
    if (!train(&classifier->candidates[holder], examples, -INFINITY))
        return false;
    double best = standing(classifier, holder, true);
    for (int kind = 0; kind < SCARP_CANDIDATES; kind++) {
        scarp_candidate *rival = &classifier->candidates[kind];
        if (kind == holder || rival->rests-- > 0)
            continue;
        bool against_noise = is_blurred(kind) || is_blurred(classifier->leader);
        double goal = against_noise ? best : standing(classifier, classifier->leader, false);
        if (!train(rival, examples, goal))
            return false;
        double gap = goal - standing(classifier, kind, against_noise);
        best = scarp_max(best, standing(classifier, kind, true));
        rival->rests = (int)scarp_confine(gap / GAP_PER_REST, 0, 3);
        scarp_latent_rest(&classifier->candidates[gap < 0 ? classifier->leader : kind].latent);
        if (gap < 0)
            classifier->leader = kind;
    }
    return true;
}

static void start(scarp_classifier *classifier, int dimension) {
    for (int kind = 0; kind < SCARP_CANDIDATES; kind++) {
        scarp_latent *latent = &classifier->candidates[kind].latent;
        latent->covariance =
            scarp_covariance_of(KINDS[kind].smoothness, KINDS[kind].length * sqrt(dimension / 2.0));
        latent->blur = KINDS[kind].blur;
    }
}

static bool fit_all(scarp_classifier *classifier, const scarp_examples *examples, bool is_last) {
    int count = 0, balance = 0;
    for (int i = 0; i < examples->places->count; i++) {
        count += examples->signs[i] != 0;
        balance += examples->signs[i];
    }
    if (abs(balance) == count && !is_last)
        return true;
    if (!classifier->candidates->latent.blur)
        start(classifier, examples->places->dimension);

    bool tunes = count >= TUNING_GROWTH * classifier->tuned_at;
    if (tunes)
        classifier->tuned_at = count;
    if (count < CONTEST_GROWTH * classifier->contested_at)
        return follow(&classifier->candidates[classifier->leader], examples, tunes);
    classifier->contested_at = count;
    return hold_contest(classifier, examples);
}

/* A new classifier meets many examples in stages, in their order. A search's last examples lie so
 * close to the border that they look like noise to any candidate that is not nearly right already.
 * The hopeless candidates also drop out while their contests are cheap. */
bool scarp_classifier_fit(scarp_classifier *classifier, const scarp_examples *examples) {
    enum { FIRST_STAGE = 100 };
    const double growth = 1.6;
    scarp_columns some = *examples->places;
    int stages = 0, count = some.count;
    while (!classifier->contested_at && count / pow(growth, stages + 1) > FIRST_STAGE)
        stages++;
    for (; stages >= 0; stages--) {
        some.count = (int)(count / pow(growth, stages));
        if (!fit_all(classifier, &(scarp_examples){&some, examples->signs, examples->blas},
                     !stages))
            return false;
    }
    return true;
}

bool scarp_classifier_follow(scarp_classifier *classifier, const scarp_examples *examples) {
    return follow(&classifier->candidates[classifier->leader], examples, false);
}
