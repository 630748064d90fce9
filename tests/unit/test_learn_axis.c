/* learn in one dimension, where each border is a point. */
#include "learn_support.h"

FUNCTION(past_step, x[0] > -0.5)
FUNCTION(step_on_ramp, x[0] + past_step(x, NULL))
/* The waves on the right are far larger than the step. */
FUNCTION(chirp, sin(9 * pow(x[0] + 1, 3)) + 0.3 * past_step(x, NULL))
FUNCTION(step_and_cusp, 6 * sqrt(fabs(x[0] - 0.3)) + 0.2 * past_step(x, NULL))
FUNCTION(thirty_stairs, floor(14.999 * (x[0] + 1)))
/* In places the slope undoes a step within one gap. */
FUNCTION(stairs_on_wave, floor(9.999 * (x[0] + 1)) + 9 * sin(2.5 * x[0] + 2.5))
FUNCTION(step_on_parabola, 250 * (x[0] + 1) * (x[0] + 1) + (x[0] > 0.274))
FUNCTION(fifty_stripes, fmod(floor(24.999 * (x[0] + 1)), 2))
FUNCTION(close_steps, (x[0] >= 20) + (x[0] >= 50) + (x[0] >= 52) + x[0] / 100)
FUNCTION(seventy_stairs, floor(34.999 * (x[0] + 1)))
FUNCTION(coin, x[0] + 0.5 > 0.08 * log(1 / chance((double[]){x[0], 0}) - 1))

static job *job_on_axis(scarp_function function, uint64_t budget, double target_error) {
    job *j = job_of(function, budget);
    j->spec.dimension = 1;
    scarp_options_set_target_error(j->options, target_error);
    return j;
}

static void check_estimate(const job *j, size_t regions, double least, double most) {
    scarp_result *result = scarp_search_result(j->search, NULL);
    scarp_map *map = map_from(j, result);
    assert_int_equal(scarp_map_region_count(map), regions);
    if (!(scarp_map_error(map) >= least && scarp_map_error(map) <= most))
        fail_msg("the error is %g", scarp_map_error(map));
    scarp_map_free(map);
    scarp_result_free(result);
}

static void each_border_has_a_bracket(void **state) {
    (void)state;
    job *j = job_on_axis(chirp, 150, 0);
    run(j);
    check_map(j, past_step, 2, 0.002);
    assert_int_equal(scarp_search_progress(j->search).points, 1);
    discard(j);
}

static void a_large_budget_sharpens_the_border_and_then_explores(void **state) {
    (void)state;
    for (int categories = 0; categories < 2; categories++) {
        job *j = job_on_axis(categories ? past_step : step_on_ramp, 1000, 0);
        scarp_options_set_categories(j->options, categories);
        run(j);
        check_map(j, past_step, 2, 0);
        check_estimate(j, 2, 0, 1e-6);
        int beside_border = 0;
        for (size_t row = 0; row < j->count; row++)
            beside_border += fabs(*point_at(j, row) + 0.5) < 2e-4;
        assert_in_range(beside_border, 2, 30);
        discard(j);
    }
}

static void a_target_is_met_once_every_step_is_found(void **state) {
    (void)state;
    const struct {
        scarp_function function;
        double target;
        size_t regions, most_evaluations;
    } cases[] = {{step_on_ramp, 0.001, 2, 80},
                 {step_and_cusp, 0.001, 2, 400},
                 {step_on_parabola, 0.005, 2, 140},
                 {thirty_stairs, 0.01, 30, 400},
                 {stairs_on_wave, 0.01, 20, 400}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job *j = job_on_axis(cases[i].function, 1000, cases[i].target);
        run(j);
        assert_in_range(j->count, 1, cases[i].most_evaluations);
        check_estimate(j, cases[i].regions, 0, cases[i].target);
        discard(j);
    }
}

static void narrow_classes_make_it_look_for_more(void **state) {
    (void)state;
    job *j = job_on_axis(fifty_stripes, 1000, 0.01);
    scarp_options_set_categories(j->options, true);
    run(j);
    check_map(j, fifty_stripes, 2, 0.015);
    discard(j);
}

static void steps_two_cells_apart_are_both_borders(void **state) {
    (void)state;
    job *j = job_on_axis(close_steps, 200, 0);
    j->spec.lower = (double[]){0};
    j->spec.upper = (double[]){100};
    scarp_options_set_axis_scale(j->options, 0, SCARP_INTEGER);
    run(j);
    check_estimate(j, 4, 0, 1e-6);
    assert_int_equal(scarp_search_progress(j->search).points, 3);
    discard(j);
}

static void steps_that_it_cannot_hold_are_owned_up_to(void **state) {
    (void)state;
    job *j = job_on_axis(seventy_stairs, 800, 0.01);
    run(j);
    assert_true(has_note(j, "many_classes"));
    check_estimate(j, 62, 0.05, 0.6);
    discard(j);
}

static void a_random_outcome_gets_its_even_odds(void **state) {
    (void)state;
    job *j = job_on_axis(coin, 300, 0);
    scarp_options_set_categories(j->options, true);
    run(j);
    assert_true(has_note(j, "random"));
    check_map(j, past_step, 2, 0.025);
    check_estimate(j, 2, 0.001, 0.05);
    discard(j);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_border_has_a_bracket),
        cmocka_unit_test(a_large_budget_sharpens_the_border_and_then_explores),
        cmocka_unit_test(a_target_is_met_once_every_step_is_found),
        cmocka_unit_test(narrow_classes_make_it_look_for_more),
        cmocka_unit_test(steps_two_cells_apart_are_both_borders),
        cmocka_unit_test(steps_that_it_cannot_hold_are_owned_up_to),
        cmocka_unit_test(a_random_outcome_gets_its_even_odds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
