/* A map draws an island only where an evaluation has fallen in it. */
#include "learn_support.h"

static int lobes;

static double reach_at(double angle) {
    return 0.55 + 0.13 * sin(lobes * angle);
}

FUNCTION(in_flower, hypot(x[0], x[1]) < reach_at(atan2(x[1], x[0])))
FUNCTION(in_pierced_flower, in_flower(x, NULL) && hypot(x[0], x[1]) > 0.05)

static void add_row(job *j, double radius, double angle) {
    double *x = point_at(j, j->count);
    x[0] = radius * cos(angle);
    x[1] = radius * sin(angle);
    j->values[j->count++] = j->function(x, NULL);
}

/* As a search leaves them: most lie close to the border, and none is in the middle. */
static job *rows_around_flower(scarp_function function) {
    enum { ON_BORDER = 300, IN_RING = 12 };
    job *j = job_of(function, MOST_ROWS);
    scarp_options_set_categories(j->options, true);
    for (int i = 0; i < IN_RING; i++) {
        add_row(j, 0.35, 2 * M_PI * i / IN_RING);
        add_row(j, 0.95, 2 * M_PI * i / IN_RING);
    }
    for (int i = 0; i < ON_BORDER; i++) {
        double angle = 2.4 * i, gap = 0.1 * pow(0.98, i);
        add_row(j, reach_at(angle) + (i % 2 ? gap : -gap), angle);
    }
    return j;
}

/* Whether the middle is in the same region as the rest of the flower. */
static bool middle_is_filled(job *j, double most_wrong) {
    const double places[] = {0, 0, 0.35, 0};
    int32_t regions[2];
    start(j);
    scarp_map *map = map_from(j, NULL);
    assert_int_equal(scarp_map_predict(map, places, 2, regions, NULL, NULL, NULL), SCARP_OK);
    assert_true(share_wrong(j, map, j->function) < most_wrong);
    scarp_map_free(map);
    discard(j);
    return regions[0] == regions[1];
}

static void a_lobed_region_has_no_hole_that_was_never_seen(void **state) {
    (void)state;
    for (lobes = 4; lobes <= 6; lobes++)
        assert_true(middle_is_filled(rows_around_flower(in_flower), 0.005));
}

static void a_hole_with_one_evaluation_in_it_is_kept(void **state) {
    (void)state;
    for (lobes = 3; lobes <= 5; lobes++) {
        job *j = rows_around_flower(in_pierced_flower);
        add_row(j, 0.01, 0);
        assert_false(middle_is_filled(j, 0.1));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lobed_region_has_no_hole_that_was_never_seen),
        cmocka_unit_test(a_hole_with_one_evaluation_in_it_is_kept),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
