/* The paper's algorithms. */
#include "search_support.h"

#include "base/random.h"

FUNCTION(circle, hypot(x[0] - 0.1, x[1] + 0.05) - 0.55)

static scarp_search_spec refine_spec(double resolution) {
    scarp_search_spec spec = cube_spec(2, resolution);
    spec.strategy = SCARP_REFINE;
    return spec;
}

/* The paper's convergence theorem. */
static void with_an_exact_detector_every_point_is_within_half_the_resolution(void **state) {
    (void)state;
    scarp_detector *exact = scarp_detector_zero_level(2, SCARP_RULE_SUM, 6, 16, circle, NULL, NULL);
    for (int steps = 10; steps <= 90; steps *= 3) {
        scarp_search_spec spec = refine_spec(1. / steps);
        finding found = finish(start_search(&spec, exact), wave, NULL);
        assert_found(found.result, &spec, in_disc, NULL, 1);
        assert_null(found.result->jumps);
        scarp_result_free(found.result);
    }
    scarp_detector_free(exact);
}

static void it_starts_from_21_boxes_or_from_those_given(void **state) {
    scarp_search_spec spec = refine_spec(1. / 64);
    scarp_search *search = start_search(&spec, *state);
    assert_int_equal(scarp_search_round_size(search), 833);
    scarp_search_free(search);

    spec.boxes = (double[]){0.5, 0.25, 0.5, 0.5};
    spec.box_count = 1;
    search = start_search(&spec, *state);
    double x[2];
    assert_int_equal(scarp_search_round_size(search), 65);
    scarp_search_point(search, 0, x);
    assert_true(x[0] == 0.25 && x[1] == 0);
    scarp_search_point(search, 64, x);
    assert_true(x[0] == 0.75 && x[1] == 0.5);
    scarp_search_free(search);
}

static void a_round_cut_short_still_yields_its_points(void **state) {
    scarp_search_spec spec = refine_spec(1. / 64);
    finding whole = finish(start_search(&spec, *state), disc_on_wave, NULL);
    spec.budget = whole.progress.evaluations - 1;
    finding cut = finish(start_search(&spec, *state), disc_on_wave, NULL);

    assert_int_equal(cut.state, SCARP_BUDGET_SPENT);
    assert_in_range(cut.result->count, whole.result->count * 0.98, whole.result->count);
    scarp_result_free(whole.result);
    scarp_result_free(cut.result);
}

FUNCTION(fails_in_disc, in_disc(x, NULL) != 0 ? NAN : wave(x, NULL))
FUNCTION(fails_by_chance, scarp_random_below(context, 50) ? wave(x, NULL) : NAN)

static void a_failed_region_has_a_border_and_a_chance_failure_none(void **state) {
    scarp_search_spec spec = refine_spec(1. / 50);
    finding found = finish(start_search(&spec, *state), fails_in_disc, NULL);
    assert_found(found.result, &spec, in_disc, NULL, 1);
    scarp_result_free(found.result);

    found = finish(start_search(&spec, *state), fails_by_chance, &(scarp_random){3});
    assert_int_equal(found.result->count, 0);
    assert_true(found.progress.evaluations < 3000);
    scarp_result_free(found.result);
}

static int node_at(const scarp_grid *grid, int first, int second) {
    int node = 0;
    while (scarp_grid_node(grid, node)[0] != first || scarp_grid_node(grid, node)[1] != second)
        node++;
    return node;
}

/* The two boxes share the node (0.4, 0.3), which they reach by sums that round differently. */
static void a_step_gives_each_box_or_point_once(void **state) {
    const scarp_grid *grid = scarp_detector_grid(*state);
    const double boxes[] = {0.1, 0.3, 0.6, 0.6, 0.7, 0.3, 0.6, 0.6};
    float probabilities[2 * 65] = {0};
    probabilities[node_at(grid, 16, 8)] = probabilities[65 + node_at(grid, 0, 8)] = 0.5F;
    probabilities[node_at(grid, 8, 8)] = 0.9F;

    scarp_step *step = scarp_refine_step(grid, boxes, probabilities, 2, 0.5, 0.05, NULL);
    assert_int_equal(step->box_count, 1);
    assert_int_equal(step->point_count, 1);
    const double box[] = {0.4, 0.3, 0.075, 0.075};
    for (int i = 0; i < 4; i++)
        assert_true(fabs(step->boxes[i] - box[i]) < 1e-15);
    assert_true(step->points[0] == 0.1 && step->points[1] == 0.3);
    scarp_step_free(step);

    scarp_error error;
    assert_null(scarp_refine_step(grid, (double[]){0, 0, -1, 1}, probabilities, 1, 0.5, 0, &error));
    assert_non_null(strstr(error.message, "boxes[0]"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_an_exact_detector_every_point_is_within_half_the_resolution),
        cmocka_unit_test(it_starts_from_21_boxes_or_from_those_given),
        cmocka_unit_test(a_round_cut_short_still_yields_its_points),
        cmocka_unit_test(a_failed_region_has_a_border_and_a_chance_failure_none),
        cmocka_unit_test(a_step_gives_each_box_or_point_once),
    };
    return cmocka_run_group_tests(tests, use_shipped, free_detector);
}
