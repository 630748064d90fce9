/* What holds for every search, whatever its strategy: rounds, the budget, reuse and refusals. */
#include "search_support.h"

#include "base/random.h"

#include <stdlib.h>

static const scarp_strategy strategies[] = {SCARP_TRACE, SCARP_REFINE};

static void assert_same(finding one, finding other) {
    assert_int_equal(one.state, SCARP_DONE);
    assert_int_equal(other.state, SCARP_DONE);
    assert_int_equal(one.progress.evaluations + one.progress.reused,
                     other.progress.evaluations + other.progress.reused);
    assert_true(one.result->count > 0);
    assert_int_equal(one.result->count, other.result->count);
    assert_memory_equal(one.result->points, other.result->points,
                        2 * one.result->count * sizeof(double));
    scarp_result_free(one.result);
    scarp_result_free(other.result);
}

/* Gives the whole round its values in a scrambled order; every other one is "reused". */
static void answer_scrambled(scarp_search *search, scarp_random *random) {
    while (scarp_search_missing(search)) {
        size_t index = scarp_random_below(random, scarp_search_round_size(search));
        double x[2];
        scarp_search_point(search, index, x);
        bool needed = scarp_search_needs(search, index);
        double value = needed ? disc_on_wave(x, NULL) : 1e9;
        assert_int_equal(index % 2 ? scarp_search_reuse(search, index, value)
                                   : scarp_search_tell(search, index, value),
                         needed);
    }
}

static void the_order_of_tells_changes_nothing(void **state) {
    for (size_t i = 0; i < 2; i++) {
        scarp_search_spec spec = cube_spec(2, 1. / 32);
        spec.strategy = strategies[i];
        scarp_search *search = start_search(&spec, *state);
        scarp_random random = {1};
        while (scarp_search_state(search) == SCARP_RUNNING) {
            answer_scrambled(search, &random);
            assert_int_equal(scarp_search_advance(search, NULL), SCARP_OK);
        }

        assert_true(scarp_search_progress(search).reused > 0);
        assert_same(finish(search, disc_on_wave, NULL),
                    finish(start_search(&spec, *state), disc_on_wave, NULL));
    }
}

static void a_raised_budget_goes_on_as_if_never_stopped(void **state) {
    for (size_t i = 0; i < 2; i++) {
        scarp_search_spec spec = cube_spec(2, 1. / 64);
        spec.strategy = strategies[i];
        finding whole = finish(start_search(&spec, *state), disc_on_wave, NULL);

        scarp_search *search = start_search(&spec, *state);
        for (uint64_t budget = 1; budget < whole.progress.evaluations; budget += 1 + budget / 3) {
            scarp_search_set_budget(search, budget);
            assert_int_equal(scarp_search_run(search, disc_on_wave, NULL, NULL), SCARP_OK);
            assert_int_equal(scarp_search_state(search), SCARP_BUDGET_SPENT);
            assert_int_equal(scarp_search_progress(search).evaluations, budget);
        }
        scarp_search_set_budget(search, whole.progress.evaluations);
        assert_same(finish(search, disc_on_wave, NULL), whole);
    }
}

enum { MOST_LOGGED = 40000 };

typedef struct {
    size_t count;
    double points[MOST_LOGGED][2];
} point_log;

static int compare_pairs(const void *left, const void *right) {
    return memcmp(left, right, 2 * sizeof(double));
}

/* The bounds are no dyadic numbers, and the jump runs out through the domain's edge. */
static void asks_stay_inside_never_repeat_and_can_be_located(void **state) {
    const double lower[] = {1e6 + 0.1, -3e-7}, upper[] = {1e6 + 0.7, 1.1e-6};
    for (size_t i = 0; i < 2; i++) {
        scarp_search_spec spec = {2, lower, upper, 0.02, .strategy = strategies[i]};
        scarp_search *search = start_search(&spec, *state);
        point_log *log = calloc(1, sizeof *log);
        while (scarp_search_state(search) == SCARP_RUNNING) {
            for (size_t index = 0, located; index < scarp_search_round_size(search); index++) {
                assert_true(log->count < MOST_LOGGED);
                double *x = log->points[log->count++];
                scarp_search_point(search, index, x);
                assert_true(x[0] >= lower[0] && x[0] <= upper[0]);
                assert_true(x[1] >= lower[1] && x[1] <= upper[1]);
                assert_true(scarp_search_locate(search, x, &located) && located == index);
                assert_false(scarp_search_locate(
                    search, (double[]){nextafter(x[0], INFINITY), x[1]}, &located));
                scarp_search_tell(search, index, x[0] - 1e6 > 0.3 + 2e5 * x[1]);
            }
            scarp_search_advance(search, NULL);
        }

        assert_true(scarp_search_progress(search).points > 20);
        qsort(log->points, log->count, sizeof log->points[0], compare_pairs);
        for (size_t k = 1; k < log->count; k++)
            assert_memory_not_equal(log->points[k - 1], log->points[k], sizeof log->points[k]);
        free(log);
        scarp_search_free(search);
    }
}

static void a_detector_serves_fewer_variables(void **state) {
    (void)state;
    scarp_detector *detector = shipped_detector(4);
    for (size_t i = 0; i < 2; i++) {
        scarp_search_spec spec = cube_spec(2, 1. / 32);
        spec.strategy = strategies[i];
        finding found = finish(start_search(&spec, detector), disc_on_wave, NULL);
        assert_found(found.result, &spec, in_disc, NULL, 0.97);
        scarp_result_free(found.result);
    }
    scarp_detector_free(detector);
}

static void assert_refused(const scarp_detector *detector, scarp_search_spec spec,
                           const char *words) {
    scarp_error error = {0};
    assert_null(scarp_search_alloc(&spec, detector, &error));
    assert_int_equal(error.status, SCARP_INVALID);
    if (!strstr(error.message, words))
        fail_msg("'%s' does not say '%s'", error.message, words);
}

#define REFUSED(words, ...) assert_refused(*state, (scarp_search_spec){__VA_ARGS__}, words)

static void a_bad_spec_is_refused_by_field(void **state) {
    const double *low = minus_ones, *high = ones;
    REFUSED("lower[1] = 1 is not below upper[1] = -1; swap", 2, (double[]){0, 1}, (double[]){1, -1},
            .resolution = 0.1);
    REFUSED("fixed variable", 2, high, high, .resolution = 0.1);
    REFUSED("finite", 1, (double[]){-1e308}, (double[]){1e308}, .resolution = 0.1);
    REFUSED("from 1 to 16", 17, low, high, .resolution = 0.1);
    REFUSED("detector has dimension 2", 3, low, high, .resolution = 0.1);
    REFUSED("resolution is 0", 2, low, high, .resolution = 0);
    REFUSED("resolution is nan", 2, low, high, .resolution = NAN);
    REFUSED("resolution 1e-15 is too fine", 2, low, high, .resolution = 1e-15);
    REFUSED("resolution 0.001 is too fine", 1, (double[]){1e15}, (double[]){1e15 + 64},
            .resolution = 1e-3);
    REFUSED("tolerance 1e-15 is too fine", 2, low, high, 0.1, .tolerance = 1e-15);
    REFUSED("at most the resolution", 2, low, high, 0.1, .tolerance = 0.2);
    REFUSED("threshold is 2", 2, low, high, 0.1, .threshold = 2);
    REFUSED("min_jump is -1", 2, low, high, 0.1, .min_jump = -1);
    REFUSED("option of the trace", 2, low, high, 0.1, SCARP_REFINE, .min_jump = 1);
    REFUSED("explore is 40", 2, low, high, 0.1, .explore = 40);
    REFUSED("boxes[0].center[1] = 3", 2, low, high, 0.1, .boxes = (double[]){0, 3, 1, 1},
            .box_count = 1);
    REFUSED("boxes[0].edge is 0", 2, low, high, 0.1, .boxes = (double[]){0, 0, 0, 0},
            .box_count = 1);
}

/* Of five points three are on the left half of the line x2 = 0, and two are off it. */
FUNCTION(above_axis, x[1] > 0)

static void scores_count_what_is_right_and_what_is_covered(void **state) {
    (void)state;
    double points[] = {-0.8, 0.05, -0.4, -0.05, -0.2, 0.0, 0.3, 0.7, 0.5, -0.21};
    scarp_result result = {.dimension = 2, .count = 5, .points = points};
    scarp_truth truth = {minus_ones, ones, 0.1, above_axis, NULL};
    assert_true(scarp_score_tpr(&result, &truth) == 0.6);
    assert_true(fabs(scarp_score_recall(&result, &truth, 2000) - 0.5) < 0.04);

    result.count = 0;
    assert_true(isnan(scarp_score_tpr(&result, &truth)));
    assert_true(scarp_score_recall(&result, &truth, 100) == 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_order_of_tells_changes_nothing),
        cmocka_unit_test(a_raised_budget_goes_on_as_if_never_stopped),
        cmocka_unit_test(asks_stay_inside_never_repeat_and_can_be_located),
        cmocka_unit_test(a_detector_serves_fewer_variables),
        cmocka_unit_test(a_bad_spec_is_refused_by_field),
        cmocka_unit_test(scores_count_what_is_right_and_what_is_covered),
    };
    return cmocka_run_group_tests(tests, use_classical, free_detector);
}
