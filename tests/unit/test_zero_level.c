#include "detector_support.h"

enum { NODES = 65 };

static double past_threshold(const double *point, void *context) {
    return point[0] - *(const double *)context;
}

static double thin_band(const double *point, void *context) {
    (void)context;
    return fabs(point[0] - 0.1) - 0.02;
}

static double circle(const double *point, void *context) {
    (void)context;
    return hypot(point[0] - 0.2, point[1] + 0.1) - 0.6;
}

static double stretched_circle(const double *point, void *context) {
    return circle((double[]){(point[0] - 10) / 4, (point[1] + 3) * 2}, context);
}

/* The labels of the five nodes on [-1, 1], as in "00110". */
static void assert_labels(scarp_function cut, double context, int t, const char *expected) {
    scarp_detector *detector =
        scarp_detector_zero_level(1, SCARP_RULE_SUM, 3, t, cut, &context, NULL);
    float labels[5];
    assert_int_equal(scarp_detect(detector, NULL, (double[]){0, 2}, 1, labels, 1, NULL), SCARP_OK);

    for (int node = 0; node < 5; node++)
        assert_true(labels[node] == expected[node] - '0');
    scarp_detector_free(detector);
}

static void test_the_nearer_end_of_a_cut_edge_is_troubled(void **state) {
    (void)state;
    assert_labels(past_threshold, 0.1, 10, "00100");
    assert_labels(past_threshold, 0.4, 10, "00010");
    assert_labels(past_threshold, 0.25, 10, "00110");
    assert_labels(past_threshold, -1, 10, "10000");
    assert_labels(past_threshold, 1.01, 10, "00000");
}

static void test_t_sets_how_finely_edges_are_read(void **state) {
    (void)state;
    assert_labels(past_threshold, 0.2, 3, "00110");
    assert_labels(past_threshold, 0.2, 49, "00100");
    assert_labels(thin_band, 0, 2, "00000");
    assert_labels(thin_band, 0, 49, "00100");
}

static void test_boxes_move_and_stretch_the_grid(void **state) {
    (void)state;
    scarp_detector *plain = scarp_detector_zero_level(2, SCARP_RULE_SUM, 6, 49, circle, NULL, NULL);
    scarp_detector *moved =
        scarp_detector_zero_level(2, SCARP_RULE_SUM, 6, 49, stretched_circle, NULL, NULL);
    const double square[] = {0, 0, 2, 2}, boxes[] = {100, 100, 1, 1, 10, -3, 8, 1};
    float expected[NODES], found[2 * NODES], none[NODES] = {0};

    assert_int_equal(scarp_detect(plain, NULL, square, 1, expected, 1, NULL), SCARP_OK);
    assert_int_equal(scarp_detect(moved, NULL, boxes, 2, found, 2, NULL), SCARP_OK);
    assert_memory_not_equal(expected, none, sizeof none);
    assert_memory_equal(found, none, sizeof none);
    assert_memory_equal(found + NODES, expected, sizeof expected);

    scarp_error error;
    assert_int_equal(scarp_detect(plain, NULL, NULL, 1, found, 1, &error), SCARP_INVALID);
    assert_error(&error, SCARP_INVALID, "row of boxes");
    assert_null(scarp_detector_zero_level(2, SCARP_RULE_SUM, 6, 1, circle, NULL, &error));
    assert_error(&error, SCARP_INVALID, "t of 2 or more");

    scarp_detector_free(plain);
    scarp_detector_free(moved);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_nearer_end_of_a_cut_edge_is_troubled),
        cmocka_unit_test(test_t_sets_how_finely_edges_are_read),
        cmocka_unit_test(test_boxes_move_and_stretch_the_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
