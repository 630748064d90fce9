/* Functions and helpers that the tests of searches share. */
#ifndef SCARP_TESTS_SEARCH_SUPPORT_H
#define SCARP_TESTS_SEARCH_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "scarp.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double minus_ones[SCARP_MAX_DIMENSION] = {-1, -1, -1, -1, -1, -1, -1, -1,
                                                       -1, -1, -1, -1, -1, -1, -1, -1};
static const double ones[SCARP_MAX_DIMENSION] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};

/* Defines a scarp_function of the point `x`. */
#define FUNCTION(name, expression)                                                                 \
    static inline double name(const double *x, void *context) {                                    \
        (void)x, (void)context;                                                                    \
        return (expression);                                                                       \
    }

FUNCTION(wave, sin(1.1 * x[0] + 0.7 * x[1]))
FUNCTION(in_disc, hypot(x[0] - 0.1, x[1] + 0.05) < 0.55)
FUNCTION(disc_on_wave, wave(x, NULL) + in_disc(x, NULL))

static inline scarp_search_spec cube_spec(int dimension, double resolution) {
    return (scarp_search_spec){
        .dimension = dimension, .lower = minus_ones, .upper = ones, .resolution = resolution};
}

static inline scarp_detector *classical_detector(int dimension) {
    scarp_detector *detector =
        scarp_detector_classical(dimension, SCARP_RULE_SUM, scarp_default_level(dimension), NULL);
    assert_non_null(detector);
    return detector;
}

static inline scarp_detector *shipped_detector(int dimension) {
    char path[64];
    snprintf(path, sizeof path, "models/ginn-%dd.safetensors", dimension);
    scarp_detector *detector = scarp_detector_load(path, NULL);
    assert_non_null(detector);
    return detector;
}

/* Fixtures that give a group of tests a 2-D detector as their state. */
static inline int use_shipped(void **state) {
    *state = shipped_detector(2);
    return 0;
}

static inline int use_classical(void **state) {
    *state = classical_detector(2);
    return 0;
}

static inline int free_detector(void **state) {
    scarp_detector_free(*state);
    return 0;
}

static inline scarp_search *start_search(const scarp_search_spec *spec,
                                         const scarp_detector *detector) {
    scarp_error error = {0};
    scarp_search *search = scarp_search_alloc(spec, detector, &error);
    assert_string_equal(error.message, "");
    return search;
}

typedef struct {
    scarp_result *result;
    scarp_progress progress;
    scarp_state state;
} finding;

/* Runs a search to its end, and frees it. */
static inline finding finish(scarp_search *search, scarp_function function, void *context) {
    assert_int_equal(scarp_search_run(search, function, context, NULL), SCARP_OK);
    finding found = {scarp_search_result(search, NULL), scarp_search_progress(search),
                     scarp_search_state(search)};
    scarp_search_free(search);
    return found;
}

/* Every point is right, and at least this share of the interface is covered. */
static inline void assert_found(const scarp_result *result, const scarp_search_spec *spec,
                                scarp_function region, void *context, double recall) {
    scarp_truth truth = {spec->lower, spec->upper, spec->resolution, region, context};
    assert_true(scarp_score_tpr(result, &truth) == 1);
    assert_true(scarp_score_recall(result, &truth, 300) >= recall);
}

#endif
