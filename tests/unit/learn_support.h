/* A learn job in one or two dimensions, for the tests to drive and judge. */
#ifndef SCARP_TESTS_LEARN_SUPPORT_H
#define SCARP_TESTS_LEARN_SUPPORT_H

#include "search_support.h"

#include "base/random.h"
#include "cloud/order.h"

#include <stdlib.h>

enum { MOST_ROWS = 1200, PROBES = 4000, MOST_REGIONS = 4 };

static inline double chance(const double *x) {
    return (double)(scarp_mix(scarp_hash_point(x, 2)) >> 11) * 0x1p-53;
}

FUNCTION(depth, x[0] - 0.2 - 0.3 * x[1] * x[1])
FUNCTION(right, depth(x, NULL) > 0)
FUNCTION(nowhere, 0)

typedef struct {
    scarp_search_spec spec;
    scarp_options *options;
    scarp_search *search;
    scarp_function function;
    size_t count;
    double points[2 * MOST_ROWS], values[MOST_ROWS];
} job;

static inline job *job_of(scarp_function function, uint64_t budget) {
    job *j = calloc(1, sizeof *j);
    j->spec = cube_spec(2, 0);
    j->spec.strategy = SCARP_LEARN;
    j->spec.budget = budget;
    j->options = scarp_options_alloc(NULL);
    j->function = function;
    return j;
}

static inline double *point_at(job *j, size_t row) {
    return j->points + row * j->spec.dimension;
}

static inline void discard(job *j) {
    scarp_search_free(j->search);
    scarp_options_free(j->options);
    free(j);
}

/* A new search, which is offered all the rows so far. */
static inline void start(job *j) {
    scarp_search_free(j->search);
    j->search = scarp_search_alloc_with(&j->spec, j->options, NULL, NULL);
    assert_non_null(j->search);
    for (size_t i = 0; i < j->count; i++)
        assert_int_equal(scarp_search_offer(j->search, point_at(j, i), j->values[i], NULL),
                         SCARP_OK);
}

static inline void evaluate(job *j, size_t index) {
    double *x = point_at(j, j->count);
    scarp_search_point(j->search, index, x);
    for (size_t i = 0; i < j->count; i++)
        assert_memory_not_equal(point_at(j, i), x, j->spec.dimension * sizeof *x);
    j->values[j->count] = j->function(x, NULL);
    assert_true(scarp_search_tell(j->search, index, j->values[j->count++]));
}

/* Returns the number of passes. */
static inline int run(job *j) {
    int passes = 0;
    if (!j->search)
        start(j);
    while (scarp_search_state(j->search) == SCARP_RUNNING) {
        size_t before = j->count;
        for (size_t i = 0; i < scarp_search_round_size(j->search); i++)
            if (scarp_search_needs(j->search, i) && scarp_search_allowance(j->search))
                evaluate(j, i);
        passes += j->count > before;
        assert_true(scarp_search_advance_is_due(j->search));
        assert_int_equal(scarp_search_advance(j->search, NULL), SCARP_OK);
    }
    return passes;
}

static inline scarp_map *map_from(const job *j, const scarp_result *result) {
    scarp_map *map = scarp_map_alloc(&j->spec, j->options, j->points, j->values, j->count, result,
                                     scarp_search_state(j->search), NULL);
    assert_non_null(map);
    return map;
}

/* Each region stands for the side that is commonest in it. Sides are numbered from zero. */
static inline double share_wrong(const job *j, const scarp_map *map, scarp_function side) {
    int counts[MOST_REGIONS][MOST_REGIONS] = {0}, matched = 0;
    scarp_random random = {1};
    for (int i = 0; i < PROBES; i++) {
        double x[2] = {0};
        int32_t region;
        for (int axis = 0; axis < j->spec.dimension; axis++) {
            x[axis] = scarp_random_uniform(&random, j->spec.lower[axis], j->spec.upper[axis]);
            if (scarp_options_axis_scale(j->options, axis) == SCARP_INTEGER)
                x[axis] = round(x[axis]);
        }
        assert_int_equal(scarp_map_predict(map, x, 1, &region, NULL, NULL, NULL), SCARP_OK);
        assert_in_range(region, 0, MOST_REGIONS - 1);
        counts[region][(int)side(x, NULL)]++;
    }
    for (int region = 0; region < MOST_REGIONS; region++) {
        int most = 0;
        for (int i = 0; i < MOST_REGIONS; i++)
            most = counts[region][i] > most ? counts[region][i] : most;
        matched += most;
    }
    return 1 - (double)matched / PROBES;
}

/* Checks the map against the true side of each point, and that its error is honest. */
static inline void check_map(const job *j, scarp_function side, size_t regions, double most_wrong) {
    scarp_result *result = scarp_search_result(j->search, NULL);
    scarp_map *map = map_from(j, result);
    assert_int_equal(scarp_map_region_count(map), regions);
    assert_int_equal(result->count > 0, regions > 1);

    double wrong = share_wrong(j, map, side);
    if (wrong > most_wrong || wrong > 3 * scarp_map_error(map) + scarp_map_unseen(map))
        fail_msg("%g is wrong, and the error is %g", wrong, scarp_map_error(map));
    scarp_map_free(map);
    scarp_result_free(result);
}

static inline bool has_note(const job *j, const char *code) {
    scarp_notes *notes = scarp_search_notes(j->search, NULL);
    bool found = false;
    for (size_t i = 0; i < scarp_notes_count(notes); i++)
        found |= strcmp(scarp_notes_code(notes, i), code) == 0;
    scarp_notes_free(notes);
    return found;
}

static inline void check_brackets(const job *j, scarp_function side) {
    scarp_result *result = scarp_search_result(j->search, NULL);
    assert_true(result->count > 0);
    for (size_t i = 0; i < result->count; i++) {
        const double *a = result->brackets + 4 * i, *b = a + 2;
        assert_true(side(a, NULL) != side(b, NULL));
        assert_true(hypot(a[0] - b[0], a[1] - b[1]) <= 2.0 / 128);
        assert_true(result->bracket_values[2 * i] == j->function(a, NULL));
    }
    scarp_result_free(result);
}

#endif
