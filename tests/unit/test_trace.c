/* `trace` on functions whose answers are known, the awkward ones above all. */
#include "search_support.h"

#include "base/random.h"

#define RESOLUTION (1. / 128)

static finding trace(void **state, scarp_function function, void *context) {
    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    finding found = finish(start_search(&spec, *state), function, context);
    assert_int_equal(found.state, SCARP_DONE);
    return found;
}

static void assert_brackets(const scarp_result *result, scarp_function function, double length) {
    for (size_t i = 0; i < result->count; i++) {
        const double *a = result->brackets + 4 * i, *b = a + 2, *point = result->points + 2 * i;
        assert_true(fabs(b[0] - a[0]) + fabs(b[1] - a[1]) <= length);
        assert_true(point[0] == (a[0] + b[0]) / 2 && point[1] == (a[1] + b[1]) / 2);
        for (int end = 0; end < 2; end++) {
            double told = function(end ? b : a, NULL), kept = result->bracket_values[2 * i + end];
            assert_true(told == kept || (isnan(told) && isnan(kept)));
        }
    }
}

static void assert_sizes(const scarp_result *result, double size) {
    for (size_t i = 0; i < result->count; i++)
        assert_true(fabs(result->jumps[i] / size - 1) < 0.02);
}

static void assert_traced(void **state, scarp_function function, scarp_function region,
                          double size) {
    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    finding found = trace(state, function, NULL);
    assert_found(found.result, &spec, region, NULL, 0.99);
    assert_brackets(found.result, function, 2 * RESOLUTION);
    assert_sizes(found.result, size);
    assert_true(found.progress.evaluations < 2500);
    scarp_result_free(found.result);
}

FUNCTION(on_a_level, 300 + disc_on_wave(x, NULL))
FUNCTION(on_a_ramp, 50 * x[0] - 70 * x[1] + in_disc(x, NULL))
FUNCTION(huge, 1.7e308 * (in_disc(x, NULL) - 0.5 + 0.4 * wave(x, NULL)))
FUNCTION(tiny, 1e-300 * disc_on_wave(x, NULL))
FUNCTION(in_floats, (float)on_a_level(x, NULL))

static void offset_trend_and_unit_do_not_matter(void **state) {
    assert_traced(state, on_a_level, in_disc, 1);
    assert_traced(state, on_a_ramp, in_disc, 1);
    assert_traced(state, huge, in_disc, 1.7e308);
    assert_traced(state, tiny, in_disc, 1e-300);
    assert_traced(state, in_floats, in_disc, 1);
}

FUNCTION(whole_numbers, 4096 * (x[0] + x[1]) + in_disc(x, NULL))

static void whole_numbers_on_the_lattice_are_not_rounding(void **state) {
    assert_traced(state, whole_numbers, in_disc, 1);
}

FUNCTION(in_square, fabs(x[0]) < 0.499 && fabs(x[1]) < 0.499)

static void corners_are_covered(void **state) {
    scarp_search_spec spec = cube_spec(2, 1. / 32);
    finding found = finish(start_search(&spec, *state), in_square, NULL);
    assert_found(found.result, &spec, in_square, NULL, 1);
    scarp_result_free(found.result);
}

FUNCTION(right_half, x[0] > 0)
FUNCTION(closed_right_half, x[0] >= 0)
FUNCTION(sign, (x[0] > 0) - (x[0] < 0))
FUNCTION(sign_by_division, x[0] / fabs(x[0]))
FUNCTION(below_diagonal, x[0] > x[1])
FUNCTION(sign_of_diagonal, (x[0] > x[1]) - (x[0] < x[1]))

static void a_jump_on_a_lattice_line_is_found_whatever_its_value_there(void **state) {
    assert_traced(state, right_half, right_half, 1);
    assert_traced(state, closed_right_half, closed_right_half, 1);
    assert_traced(state, sign, right_half, 2);
    assert_traced(state, sign_by_division, right_half, 2);
    assert_traced(state, below_diagonal, below_diagonal, 1);

    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    finding found = trace(state, sign_of_diagonal, NULL);
    assert_found(found.result, &spec, below_diagonal, NULL, 0.99);
    scarp_result_free(found.result);
}

FUNCTION(jumps_at_the_edge, x[1] + (x[0] >= 1))

static void a_jump_on_the_domains_edge_is_found(void **state) {
    finding found = trace(state, jumps_at_the_edge, NULL);
    assert_int_equal(found.result->count, 65);
    assert_sizes(found.result, 1);
    for (size_t i = 0; i < found.result->count; i++)
        assert_true(found.result->points[2 * i] >= 1 - RESOLUTION);
    scarp_result_free(found.result);
}

FUNCTION(slant, x[0] + 0.4 * x[1] - 0.13)
FUNCTION(kink, fabs(slant(x, NULL)))
FUNCTION(kink_by_the_edge, fabs(x[0] - 0.9985 - 0.001 * x[1]))
FUNCTION(front, tanh(150 * slant(x, NULL)))
FUNCTION(cube_root, cbrt(slant(x, NULL)))
FUNCTION(eighth_root, pow(fmax(slant(x, NULL), 0), 0.125))
FUNCTION(pole, 1 / x[0])
FUNCTION(slanted_pole, 1 / slant(x, NULL))
FUNCTION(pole_on_the_edge, (2 + x[1]) / (x[0] + 1))
FUNCTION(tangent_to_the_edge, tan(M_PI / 2 * x[0]) + x[1])
FUNCTION(few_digits_vary, round(1e3 * (300 + 0.1 * wave(x, NULL))) / 1e3)
FUNCTION(no_value, NAN)
FUNCTION(one_hole, sin(hypot(x[0], x[1])) / hypot(x[0], x[1]))
FUNCTION(spike_on_a_line, wave(x, NULL) + (x[0] == 0))
FUNCTION(six_decimals, round(1e6 * exp(-25 * (x[0] * x[0] + x[1] * x[1]))) / 1e6)
FUNCTION(noise, scarp_random_normal(context))

static void what_is_no_jump_ends_soon_with_no_points(void **state) {
    const scarp_function functions[] = {kink,
                                        kink_by_the_edge,
                                        front,
                                        cube_root,
                                        eighth_root,
                                        pole,
                                        slanted_pole,
                                        no_value,
                                        one_hole,
                                        spike_on_a_line,
                                        six_decimals,
                                        noise,
                                        pole_on_the_edge,
                                        tangent_to_the_edge,
                                        few_digits_vary};
    for (size_t i = 0; i < sizeof functions / sizeof *functions; i++) {
        finding found = trace(state, functions[i], &(scarp_random){7});
        if (found.result->count || found.progress.evaluations > 6000)
            fail_msg("function %zu gave %zu points in %d evaluations", i, found.result->count,
                     (int)found.progress.evaluations);
        scarp_result_free(found.result);
    }
}

FUNCTION(angle_cosine, cos(atan2(x[0], x[1])))

static void a_point_discontinuity_gives_points_there_alone(void **state) {
    finding found = trace(state, angle_cosine, NULL);
    assert_true(found.progress.evaluations < 2000);
    for (size_t i = 0; i < 2 * found.result->count; i++)
        assert_true(fabs(found.result->points[i]) <= RESOLUTION);
    scarp_result_free(found.result);
}

FUNCTION(fails_in_disc, in_disc(x, NULL) != 0 ? NAN : wave(x, NULL))
FUNCTION(fails_by_chance, scarp_random_below(context, 20) ? disc_on_wave(x, NULL) : NAN)

static void a_failed_region_has_a_border_and_a_chance_failure_none(void **state) {
    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    finding found = trace(state, fails_in_disc, NULL);
    assert_found(found.result, &spec, in_disc, NULL, 1);
    assert_brackets(found.result, fails_in_disc, 2 * RESOLUTION);
    for (size_t i = 0; i < found.result->count; i++)
        assert_true(isnan(found.result->jumps[i]));
    scarp_result_free(found.result);

    found = trace(state, fails_by_chance, &(scarp_random){5});
    assert_found(found.result, &spec, in_disc, NULL, 0.98);
    assert_sizes(found.result, 1);
    scarp_result_free(found.result);
}

static void tolerance_costs_one_evaluation_a_halving(void **state) {
    finding plain = trace(state, disc_on_wave, NULL);
    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    spec.tolerance = RESOLUTION / (1 << 24);
    finding exact = finish(start_search(&spec, *state), disc_on_wave, NULL);

    assert_int_equal(exact.result->count, plain.result->count);
    assert_brackets(exact.result, disc_on_wave, 2 * spec.tolerance);
    for (size_t i = 0; i < exact.result->count; i++) {
        const double *x = exact.result->points + 2 * i;
        assert_true(fabs(hypot(x[0] - 0.1, x[1] + 0.05) - 0.55) <= spec.tolerance);
    }
    assert_true(exact.progress.evaluations < plain.progress.evaluations + 26 * exact.result->count);
    scarp_result_free(plain.result);
    scarp_result_free(exact.result);
}

FUNCTION(large_and_small, disc_on_wave(x, NULL) + 0.2 * (x[0] > 0.83))

static void min_jump_leaves_out_smaller_jumps(void **state) {
    finding both = trace(state, large_and_small, NULL);
    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    spec.min_jump = 0.5;
    finding large = finish(start_search(&spec, *state), large_and_small, NULL);

    assert_found(large.result, &spec, in_disc, NULL, 1);
    assert_int_equal(both.result->count, large.result->count + 65);
    scarp_result_free(both.result);
    scarp_result_free(large.result);
}

FUNCTION(in_speck, hypot(x[0] - 0.31, x[1] - 0.44) < 0.02)

static void exploring_more_finds_what_is_smaller(void **state) {
    finding found = trace(state, in_speck, NULL);
    assert_int_equal(found.result->count, 0);
    scarp_result_free(found.result);

    scarp_search_spec spec = cube_spec(2, RESOLUTION);
    spec.explore = 5;
    found = finish(start_search(&spec, *state), in_speck, NULL);
    assert_found(found.result, &spec, in_speck, NULL, 1);
    scarp_result_free(found.result);
}

static double fails_by_the_edge(const double *x, void *context) {
    (void)context;
    assert_true(x[0] <= 1);
    return x[0] > 1 - 6e-7 ? NAN : 0;
}

static void a_tiny_starting_box_asks_inside_and_finds(void **state) {
    scarp_search_spec spec = cube_spec(2, 1. / 32);
    spec.boxes = (double[]){1 - 1e-6, 0, 4e-6, 4e-6};
    spec.box_count = 1;
    scarp_result_free(finish(start_search(&spec, *state), fails_by_the_edge, NULL).result);

    spec.boxes = (double[]){0.65, -0.05, 1e-6, 1e-6};
    finding found = finish(start_search(&spec, *state), disc_on_wave, NULL);
    assert_found(found.result, &spec, in_disc, NULL, 0.98);
    scarp_result_free(found.result);
}

FUNCTION(step_on_quick_waves, sin(40 * x[0]) + 0.1 * (x[0] > 0.3))
FUNCTION(many_steps, floor(50.7 * x[0] + 0.1))

static void one_dimension_looks_closer_where_it_is_rough(void **state) {
    (void)state;
    scarp_detector *detector = shipped_detector(1);
    scarp_search_spec spec = cube_spec(1, 1. / 1024);
    finding found = finish(start_search(&spec, detector), step_on_quick_waves, NULL);
    assert_int_equal(found.result->count, 1);
    assert_true(fabs(found.result->points[0] - 0.3) <= 1. / 1024);
    scarp_result_free(found.result);

    found = finish(start_search(&spec, detector), many_steps, NULL);
    assert_int_equal(found.result->count, 101);
    scarp_result_free(found.result);
    scarp_detector_free(detector);
}

static double in_ball(const double *x, void *context) {
    int dimension = *(int *)context;
    double square = 0;
    for (int axis = 0; axis < dimension; axis++)
        square += (x[axis] - 0.07) * (x[axis] - 0.07);
    return square < 0.22 * dimension;
}

static double ball_on_wave(const double *x, void *context) {
    return sin(x[0] + 0.5 * x[*(int *)context - 1]) + in_ball(x, context);
}

static void a_budget_covers_the_whole_interface_coarsely(void **state) {
    (void)state;
    const struct {
        int dimension, budget;
        double reach;
    } cases[] = {{1, 200, 1e-4},  {2, 1200, 0.04}, {3, 4000, 0.07},
                 {4, 9000, 0.13}, {5, 15000, 0.2}, {6, 20000, 0.25},
                 {7, 20000, 0.3}, {8, 30000, 0.3}, {10, 30000, 0.45}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        int n = cases[i].dimension;
        scarp_detector *detector = n <= 8 ? shipped_detector(n) : classical_detector(n);
        scarp_search_spec spec = cube_spec(n, n == 1 ? 1e-4 : 1. / 512);
        spec.budget = cases[i].budget;
        finding found = finish(start_search(&spec, detector), ball_on_wave, &n);

        assert_int_equal(found.state, n == 1 ? SCARP_DONE : SCARP_BUDGET_SPENT);
        assert_found(found.result, &spec, in_ball, &n, 0);
        scarp_truth coarsely = {spec.lower, spec.upper, cases[i].reach, in_ball, &n};
        double covered = scarp_score_recall(found.result, &coarsely, 200);
        if (covered < 0.95)
            fail_msg("in %d dimensions only %g is covered", n, covered);
        scarp_result_free(found.result);
        scarp_detector_free(detector);
    }
}

int main(void) {
    const struct CMUnitTest with_any_detector[] = {
        cmocka_unit_test(offset_trend_and_unit_do_not_matter),
        cmocka_unit_test(a_jump_on_a_lattice_line_is_found_whatever_its_value_there),
        cmocka_unit_test(a_jump_on_the_domains_edge_is_found),
        cmocka_unit_test(what_is_no_jump_ends_soon_with_no_points),
        cmocka_unit_test(a_point_discontinuity_gives_points_there_alone),
        cmocka_unit_test(a_failed_region_has_a_border_and_a_chance_failure_none),
        cmocka_unit_test(tolerance_costs_one_evaluation_a_halving),
        cmocka_unit_test(min_jump_leaves_out_smaller_jumps),
        cmocka_unit_test(exploring_more_finds_what_is_smaller),
        cmocka_unit_test(whole_numbers_on_the_lattice_are_not_rounding),
        cmocka_unit_test(corners_are_covered),
        cmocka_unit_test(a_tiny_starting_box_asks_inside_and_finds),
    };
    const struct CMUnitTest in_every_dimension[] = {
        cmocka_unit_test(one_dimension_looks_closer_where_it_is_rough),
        cmocka_unit_test(a_budget_covers_the_whole_interface_coarsely),
    };
    return cmocka_run_group_tests(with_any_detector, use_shipped, free_detector) +
           cmocka_run_group_tests(with_any_detector, use_classical, free_detector) +
           cmocka_run_group_tests(in_every_dimension, NULL, NULL);
}
