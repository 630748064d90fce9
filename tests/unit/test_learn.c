/* The learn strategy and its map, as a caller sees them. */
#include "learn_support.h"

FUNCTION(no_value, NAN)
FUNCTION(cube_root, wave(x, NULL) + cbrt(depth(x, NULL)))
FUNCTION(crease, wave(x, NULL) + fabs(depth(x, NULL)))
FUNCTION(front, wave(x, NULL) + tanh(depth(x, NULL) / 0.03))
FUNCTION(ramp, sin(fmin(fmax(5 * x[0] + 0.001, 0), 1)))
FUNCTION(hole, in_disc(x, NULL) ? NAN : wave(x, NULL))
FUNCTION(cut_off, x[1] > 0.3 * x[0] + 0.1 ? NAN : disc_on_wave(x, NULL))
FUNCTION(in_corner, x[0] + x[1] > 1.7)
FUNCTION(step_and_corner, right(x, NULL) + in_corner(x, NULL))
FUNCTION(flaky, chance(x) < 0.03 ? NAN : wave(x, NULL) + right(x, NULL))
FUNCTION(coin, depth(x, NULL) > 0.08 * log(1 / chance(x) - 1))
FUNCTION(penalty, right(x, NULL) ? 1e300 : wave(x, NULL))
FUNCTION(side_of_count, x[0] > 0.1 * x[1] - 0.4)
FUNCTION(counted, sin(x[0]) + 0.1 * x[1] + side_of_count(x, NULL))

static void maps_a_disc_and_recovers_it_from_the_values(void **state) {
    (void)state;
    job *j = job_of(disc_on_wave, 150);
    run(j);
    assert_int_equal(j->count, 150);
    check_map(j, in_disc, 2, 0.003);
    check_brackets(j, in_disc);

    start(j);
    assert_int_equal(scarp_search_take_over(j->search, NULL, NULL), SCARP_OK);
    check_brackets(j, in_disc);
    assert_true(scarp_search_error(j->search) < 0.005);
    discard(j);
}

static void continuous_functions_get_one_region_and_a_reason(void **state) {
    (void)state;
    const scarp_function functions[] = {wave, cube_root, crease, front, nowhere, no_value};
    const char *codes[] = {"no_jump", "no_jump", "no_jump", "front", "constant", "no_value"};
    for (int i = 0; i < 6; i++) {
        job *j = job_of(functions[i], 240);
        run(j);
        check_map(j, nowhere, 1, 0);
        if (!has_note(j, codes[i]))
            fail_msg("function %d has no note %s", i, codes[i]);
        discard(j);
    }
}

/* A line of close rows crosses the foot of the ramp. */
static void a_kink_beside_a_plateau_is_no_front(void **state) {
    (void)state;
    job *j = job_of(ramp, 40);
    run(j);
    for (int i = -12; i <= 12; i++, j->count++) {
        memcpy(point_at(j, j->count), (double[]){0.005 * i, 0.3}, 2 * sizeof(double));
        j->values[j->count] = ramp(point_at(j, j->count), NULL);
    }
    start(j);
    assert_int_equal(scarp_search_take_over(j->search, NULL, NULL), SCARP_OK);
    check_map(j, nowhere, 1, 0);
    discard(j);
}

static void any_budget_gives_an_honest_map(void **state) {
    (void)state;
    for (uint64_t budget = 1; budget < 20; budget += 6) {
        job *j = job_of(disc_on_wave, budget);
        run(j);
        check_map(j, in_disc, 1, 0.5);
        assert_true(has_note(j, "budget"));
        discard(j);
    }
}

static void takes_imperfect_functions(void **state) {
    (void)state;
    const scarp_function functions[] = {hole, flaky, penalty, front};
    for (int i = 0; i < 4; i++) {
        job *j = job_of(functions[i], 200);
        scarp_options_set_front_width(j->options, functions[i] == front ? 0.09 : 0);
        run(j);
        check_map(j, i ? right : in_disc, 2, 0.006);
        discard(j);
    }
}

static void failures_on_their_regions_border_are_not_isolated(void **state) {
    (void)state;
    for (int budget = 150; budget <= 300; budget += 50) {
        job *j = job_of(cut_off, budget);
        scarp_options_set_workers(j->options, budget / 50 - 2);
        run(j);
        assert_false(has_note(j, "isolated_failures"));
        discard(j);
    }
}

static void finds_a_small_region_in_a_corner(void **state) {
    (void)state;
    job *j = job_of(step_and_corner, 130);
    run(j);
    check_map(j, step_and_corner, 3, 0.005);
    discard(j);
}

static void finds_the_even_odds_line(void **state) {
    (void)state;
    job *j = job_of(coin, 400);
    scarp_options_set_categories(j->options, true);
    run(j);
    check_map(j, right, 2, 0.035);
    assert_true(has_note(j, "random"));
    discard(j);
}

static void takes_integer_axes(void **state) {
    (void)state;
    job *j = job_of(counted, 200);
    j->spec.lower = (double[]){-1, 0};
    j->spec.upper = (double[]){1, 7};
    scarp_options_set_axis_scale(j->options, 1, SCARP_INTEGER);
    run(j);
    check_map(j, side_of_count, 2, 0.006);
    discard(j);

    j = job_of(counted, 100);
    j->spec.lower = (double[]){-1, 0};
    j->spec.upper = (double[]){3, 7};
    for (int axis = 0; axis < 2; axis++)
        scarp_options_set_axis_scale(j->options, axis, SCARP_INTEGER);
    run(j);
    assert_int_equal(scarp_search_state(j->search), SCARP_DONE);
    assert_int_equal(j->count, 5 * 8);
    discard(j);
}

/* It has fewer cells than a first look takes. */
static void a_small_grid_is_mapped_once_it_is_full(void **state) {
    (void)state;
    job *j = job_of(side_of_count, 40);
    j->spec.lower = (double[]){-2, 0};
    j->spec.upper = (double[]){1, 4};
    for (int axis = 0; axis < 2; axis++)
        scarp_options_set_axis_scale(j->options, axis, SCARP_INTEGER);
    run(j);
    assert_int_equal(j->count, 4 * 5);
    assert_true(scarp_search_error(j->search) < 0.1);
    assert_false(has_note(j, "budget"));
    discard(j);
}

static size_t cost_of_target(size_t earlier) {
    job *j = job_of(disc_on_wave, 600);
    scarp_random random = {5};
    scarp_options_set_target_error(j->options, 0.001);
    for (; j->count < earlier; j->count++) {
        double *x = j->points + 2 * j->count;
        x[0] = scarp_random_uniform(&random, -1, 1);
        x[1] = scarp_random_uniform(&random, -1, 1);
        j->values[j->count] = disc_on_wave(x, NULL);
    }
    run(j);
    assert_int_equal(scarp_search_state(j->search), SCARP_DONE);
    assert_int_equal(scarp_search_offers_used(j->search), earlier);
    check_map(j, in_disc, 2, 0.003);
    size_t cost = j->count - earlier;
    discard(j);
    return cost;
}

static void earlier_runs_halve_the_cost_of_a_target(void **state) {
    (void)state;
    assert_in_range(2 * cost_of_target(500), 1, cost_of_target(0));
}

static void many_workers_need_few_passes(void **state) {
    (void)state;
    job *j = job_of(disc_on_wave, 300);
    scarp_options_set_workers(j->options, 50);
    assert_true(run(j) <= 12);
    check_map(j, in_disc, 2, 0.005);
    discard(j);
}

/* The round's first point never gets its value, not even across a restart. */
static void a_slow_run_holds_nobody_and_is_not_repeated(void **state) {
    (void)state;
    enum { WORKERS = 6 };
    job *j = job_of(disc_on_wave, 220);
    double slow[2];
    size_t index;
    scarp_options_set_workers(j->options, WORKERS);
    start(j);
    scarp_search_point(j->search, 0, slow);
    while (j->count < 200) {
        if (j->count == 90) {
            start(j);
            assert_int_equal(scarp_search_expect(j->search, slow, NULL), SCARP_OK);
            assert_int_equal(scarp_search_take_over(j->search, NULL, NULL), SCARP_OK);
        }
        assert_true(scarp_search_missing(j->search) >= WORKERS);
        assert_false(scarp_search_advance_is_due(j->search));
        assert_true(scarp_search_locate(j->search, slow, &index) &&
                    scarp_search_needs(j->search, index));
        size_t next = 0;
        while (next == index || !scarp_search_needs(j->search, next))
            next++;
        evaluate(j, next);
        if (scarp_search_advance_is_due(j->search))
            assert_int_equal(scarp_search_advance(j->search, NULL), SCARP_OK);
    }
    check_map(j, in_disc, 2, 0.003);
    discard(j);
}

static void assert_refused(job *j, const char *words) {
    scarp_error error;
    assert_null(scarp_search_alloc_with(&j->spec, j->options, NULL, &error));
    assert_non_null(strstr(error.message, words));
    discard(j);
}

static void refuses_what_it_cannot_do(void **state) {
    (void)state;
    assert_refused(job_of(wave, 0), "needs a budget");
    assert_refused(job_of(wave, SCARP_MAX_LEARN_BUDGET + 1), "use the trace strategy");
    job *j = job_of(wave, 10);
    j->spec.dimension = SCARP_MAX_LEARN_DIMENSION + 1;
    assert_refused(j, "at most 8 variables");
    j = job_of(wave, 10);
    scarp_options_set_kinks(j->options, true);
    assert_refused(j, "kinks");
    j = job_of(wave, 10);
    scarp_options_set_target_error(j->options, NAN);
    assert_refused(j, "target_error");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(maps_a_disc_and_recovers_it_from_the_values),
        cmocka_unit_test(continuous_functions_get_one_region_and_a_reason),
        cmocka_unit_test(a_kink_beside_a_plateau_is_no_front),
        cmocka_unit_test(any_budget_gives_an_honest_map),
        cmocka_unit_test(takes_imperfect_functions),
        cmocka_unit_test(failures_on_their_regions_border_are_not_isolated),
        cmocka_unit_test(finds_a_small_region_in_a_corner),
        cmocka_unit_test(finds_the_even_odds_line),
        cmocka_unit_test(takes_integer_axes),
        cmocka_unit_test(a_small_grid_is_mapped_once_it_is_full),
        cmocka_unit_test(earlier_runs_halve_the_cost_of_a_target),
        cmocka_unit_test(many_workers_need_few_passes),
        cmocka_unit_test(a_slow_run_holds_nobody_and_is_not_repeated),
        cmocka_unit_test(refuses_what_it_cannot_do),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
