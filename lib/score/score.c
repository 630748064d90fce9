#include "scarp/score.h"

#include "base/random.h"

#include <math.h>
#include <string.h>

/* Up to here a box is probed on all 3^n nodes of its coarsest full grid. */
enum { FULL_GRID_DIMENSION = 4 };

/* Short random chords meet the interface in proportion to its area. */
#define CHORD 0.03
enum { CHORDS_PER_SAMPLE = 200, BISECTIONS = 30 };

static double width(const scarp_truth *truth, int axis) {
    return truth->upper[axis] - truth->lower[axis];
}

/* `steps` are -1, 0 or 1 half-edges along each axis. */
static bool differs_at(const scarp_truth *truth, int n, const double *point, double label,
                       const int *steps) {
    double probe[SCARP_MAX_DIMENSION];
    for (int axis = 0; axis < n; axis++)
        probe[axis] = point[axis] + steps[axis] * truth->resolution / 2 * width(truth, axis);
    return truth->region(probe, truth->context) != label;
}

static bool box_meets_interface(const scarp_truth *truth, int n, const double *point) {
    double label = truth->region(point, truth->context);
    for (int face = 0; face < 2 * n; face++) {
        int steps[SCARP_MAX_DIMENSION] = {0};
        steps[face / 2] = face % 2 ? 1 : -1;
        if (differs_at(truth, n, point, label, steps))
            return true;
    }

    int base = n <= FULL_GRID_DIMENSION ? 3 : 2, count = (int)lround(pow(base, n));
    for (int code = 0; code < count; code++) {
        int steps[SCARP_MAX_DIMENSION];
        for (int axis = 0, rest = code; axis < n; axis++, rest /= base)
            steps[axis] = rest % base * 2 / (base - 1) - 1;
        if (differs_at(truth, n, point, label, steps))
            return true;
    }
    return false;
}

double scarp_score_tpr(const scarp_result *result, const scarp_truth *truth) {
    size_t hits = 0;
    for (size_t i = 0; i < result->count; i++)
        hits +=
            box_meets_interface(truth, result->dimension, result->points + i * result->dimension);
    return result->count ? (double)hits / (double)result->count : NAN;
}

/* False if the chord leaves the domain. */
static bool draw_chord(const scarp_truth *truth, int n, scarp_random *random, double *from,
                       double *to) {
    double norm = 0;
    for (int axis = 0; axis < n; axis++) {
        to[axis] = scarp_random_normal(random);
        norm = hypot(norm, to[axis]);
    }

    bool inside = true;
    for (int axis = 0; axis < n; axis++) {
        from[axis] = scarp_random_uniform(random, truth->lower[axis], truth->upper[axis]);
        to[axis] = from[axis] + CHORD * to[axis] / norm * width(truth, axis);
        inside &= to[axis] >= truth->lower[axis] && to[axis] <= truth->upper[axis];
    }
    return inside;
}

static bool draw_interface_point(const scarp_truth *truth, int n, scarp_random *random,
                                 double *point) {
    double other[SCARP_MAX_DIMENSION], middle[SCARP_MAX_DIMENSION];
    if (!draw_chord(truth, n, random, point, other))
        return false;
    double label = truth->region(point, truth->context);
    if (truth->region(other, truth->context) == label)
        return false;

    for (int i = 0; i < BISECTIONS; i++) {
        for (int axis = 0; axis < n; axis++)
            middle[axis] = (point[axis] + other[axis]) / 2;
        bool same = truth->region(middle, truth->context) == label;
        memcpy(same ? point : other, middle, n * sizeof *middle);
    }
    return true;
}

/* The points are in lexicographic order, so only a run of them can be near. */
static bool is_covered(const scarp_result *result, const scarp_truth *truth, const double *target) {
    int n = result->dimension;
    double share = truth->resolution * (1 + 1e-9), reach = share * width(truth, 0);
    size_t first = 0, end = result->count;
    while (first < end) {
        size_t middle = (first + end) / 2;
        if (result->points[middle * n] < target[0] - reach)
            first = middle + 1;
        else
            end = middle;
    }

    for (size_t i = first; i < result->count && result->points[i * n] <= target[0] + reach; i++) {
        int axis = 1;
        while (axis < n &&
               fabs(result->points[i * n + axis] - target[axis]) <= share * width(truth, axis))
            axis++;
        if (axis == n)
            return true;
    }
    return false;
}

double scarp_score_recall(const scarp_result *result, const scarp_truth *truth, size_t samples) {
    scarp_random random = {0};
    size_t drawn = 0, covered = 0;
    for (size_t chord = 0; drawn < samples && chord / CHORDS_PER_SAMPLE < samples; chord++) {
        double point[SCARP_MAX_DIMENSION] = {0};
        if (draw_interface_point(truth, result->dimension, &random, point)) {
            drawn++;
            covered += is_covered(result, truth, point);
        }
    }
    return drawn ? (double)covered / (double)drawn : NAN;
}
