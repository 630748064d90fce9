/* A map's regions, its predictions, and how far it says that it can be trusted. */
#include "test_map_support.h"

#include <pthread.h>

static const double DISC_VOLUME = M_PI * 0.55 * 0.55 / 4;

static void assert_mapped(scarp_map *map, scarp_function label, size_t regions, double most) {
    double total = 0, wrong = share_wrong(map, label);
    assert_int_equal(scarp_map_region_count(map), regions);
    for (size_t id = 0; id < regions; id++) {
        const scarp_region *region = scarp_map_region(map, id);
        total += region->volume;
        assert_true(id == 0 || region->volume <= region[-1].volume);
        assert_int_equal(predict(map, region->point).region, id);
    }
    assert_null(scarp_map_region(map, regions));
    assert_near(total, 1, 1e-12);
    assert_near(wrong, 0, most);
    assert_near(wrong, 0, 3 * scarp_map_error(map) + 0.0005);
    scarp_map_free(map);
}

static void a_disc_has_its_volume_its_range_and_no_ringing(void **state) {
    (void)state;
    scarp_map *map = map_of(2, 1. / 128, disc_on_wave);
    const scarp_region *disc = scarp_map_region(map, 1);
    assert_near(disc->volume, DISC_VOLUME, 0.001);
    double reach = 0.55 * hypot(1.1, 0.7), centre = 1.1 * 0.1 - 0.7 * 0.05;
    assert_near(disc->lowest, 1 + sin(centre - reach), 0.02);
    assert_near(disc->highest, 1 + sin(centre + reach), 0.02);
    assert_null(scarp_map_warning(map));
    assert_near(scarp_map_unseen(map), M_PI / 512, 0.003); /* between nodes 1/16 apart */
    for (int i = 0; i < 400; i++) {
        double radius = i % 2 ? 0.54 : 0.56;
        double x[] = {0.1 + radius * cos(i), -0.05 + radius * sin(i)};
        assert_near(predict(map, x).value, disc_on_wave(x, NULL), 1e-3);
    }
    assert_near(predict(map, disc->point).confidence, 1, 1e-4);
    assert_true(predict(map, (double[]){0.65, -0.05}).confidence < 0.95);
    assert_mapped(map, in_disc, 2, 0.002);
}

FUNCTION(slope_in_disc, x[0] * x[0] + x[1] * x[1] < 0.3 ? 2 + x[0] : 0)

static void a_slope_along_an_axis_goes_on_past_its_last_row_of_nodes(void **state) {
    (void)state;
    scarp_map *map = map_of(2, 1. / 32, slope_in_disc);
    scarp_random random = {4};
    for (int i = 0; i < 4000; i++) {
        double x[2];
        random_point(&random, 2, x);
        prediction p = predict(map, x);
        assert_near(p.value, p.region ? 2 + x[0] : 0, 0.01);
    }
    scarp_map_free(map);
}

FUNCTION(sign_changes, wave(x, NULL) + in_disc(x, NULL) * sin(5 * x[0] + 2 * x[1]))
FUNCTION(ring, floor(fmin(fmax((hypot(x[0], x[1]) - 0.45) / 0.05, 0), 2)))
FUNCTION(thin_ring, wave(x, NULL) + (ring(x, NULL) == 1))
FUNCTION(below_line, x[1] < 0.4 * x[0] + 0.1)
FUNCTION(quarter, 2 * in_disc(x, NULL) + below_line(x, NULL))
FUNCTION(small_meets_large, x[0] + 1e4 * in_disc(x, NULL) + 0.003 * below_line(x, NULL))
FUNCTION(huge, 1e308 * (in_disc(x, NULL) - 0.5 + 0.3 * wave(x, NULL)))
FUNCTION(tiny, 1e-300 * disc_on_wave(x, NULL))
FUNCTION(one, 1)

static void hard_shapes_and_values_part_the_right_regions(void **state) {
    (void)state;
    const struct {
        scarp_function function, label;
        size_t regions;
    } cases[] = {{sign_changes, in_disc, 2},
                 {thin_ring, ring, 3},
                 {sectors_on_wave, sector, 3},
                 {small_meets_large, quarter, 4},
                 {huge, in_disc, 2},
                 {tiny, in_disc, 2},
                 {critical, one, 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_mapped(map_of(2, 1. / 128, cases[i].function), cases[i].label, cases[i].regions,
                      0.003);
}

FUNCTION(along_lattice, x[0] > 0)

static void a_border_along_the_lattice_counts_as_uncertain(void **state) {
    (void)state;
    assert_mapped(map_of(2, 1. / 64, along_lattice), along_lattice, 2, 0.01);
}

FUNCTION(stair, floor(2.3 * x[0] + 0.4))
/* Short steps on a slope, whose values come back. */
FUNCTION(comb, wave((double[]){x[0], 0}, NULL) + (fmod(fabs(x[0] + 0.013), 0.3) < 0.04))
FUNCTION(above_sheet, x[0] + 0.6 * x[1] - 0.4 * x[2] * x[3] + 0.3 * x[4] > 0.1)
FUNCTION(sheet_on_wave, wave(x, NULL) + above_sheet(x, NULL))

static void it_works_in_one_dimension_and_in_five(void **state) {
    (void)state;
    assert_mapped(map_of(1, 1. / 1024, stair), stair, 5, 0.002);
    job j = run_job(cube_spec(1, 1. / 1024), NULL, comb);
    scarp_map *map = map_job(&j);
    assert_true(j.found.result->count >= 10);
    assert_int_equal(scarp_map_region_count(map), j.found.result->count + 1);
    scarp_map_free(map);
    clear_job(&j);

    scarp_search_spec spec = cube_spec(5, 1. / 32);
    spec.budget = 6000;
    assert_mapped(map_with(spec, NULL, sheet_on_wave), above_sheet, 2, 0.01);
}

static void refine_needs_no_brackets(void **state) {
    (void)state;
    scarp_search_spec spec = cube_spec(2, 1. / 64);
    spec.strategy = SCARP_REFINE;
    assert_mapped(map_with(spec, NULL, disc_on_wave), in_disc, 2, 0.002);
}

static double chance(const double *x) {
    uint64_t bits[2];
    memcpy(bits, x, sizeof bits);
    return (double)(scarp_mix(scarp_mix(bits[0]) ^ bits[1]) >> 11) * 0x1p-53;
}

FUNCTION(flaky, chance(x) < 0.02 ? NAN : wave(x, NULL))
FUNCTION(fails_in_disc, in_disc(x, NULL) ? NAN : flaky(x, NULL))
FUNCTION(always_fails, NAN)

static void failures_are_a_region_unless_they_are_isolated(void **state) {
    (void)state;
    scarp_map *map = map_of(2, 1. / 128, fails_in_disc);
    assert_true(scarp_map_region(map, 0)->has_value && !scarp_map_region(map, 1)->has_value);
    assert_true(isnan(predict(map, (double[]){0, 0}).value));
    assert_mapped(map, in_disc, 2, 0.003);
    assert_mapped(map_of(2, 1. / 128, flaky), one, 1, 0);

    map = map_of(2, 1. / 128, always_fails);
    assert_false(scarp_map_region(map, 0)->has_value);
    assert_mapped(map, one, 1, 0);
}

FUNCTION(front, tanh((x[0] - 0.4 * x[1] - 0.1) / 0.04))
FUNCTION(kink, fmax(x[0] + 0.6 * x[1], 0))
FUNCTION(noisy, x[0] + 0.02 * (chance(x) - 0.5))

static void fronts_kinks_and_noise_make_no_region_and_no_ringing(void **state) {
    (void)state;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_kinks(options, true);
    scarp_map *maps[] = {map_of(2, 1. / 128, front), map_of(2, 1. / 128, noisy),
                         map_with(cube_spec(2, 1. / 128), options, kink)};
    scarp_random random = {2};
    double squares = 0;
    for (int i = 0; i < 2000; i++) {
        double x[2];
        random_point(&random, 2, x);
        assert_near(predict(maps[0], x).value, 0, 1.02);
        assert_near(predict(maps[2], x).value, kink(x, NULL), 0.03);
        squares += pow(predict(maps[1], x).value - x[0], 2) / 2000;
    }
    assert_near(sqrt(squares), 0, 0.7 * 0.02 / sqrt(12)); /* below the noise itself */
    for (int i = 0; i < 3; i++)
        assert_mapped(maps[i], one, 1, 0);
    scarp_options_free(options);
}

FUNCTION(past_front, front(x, NULL) > 0)

static void a_front_that_was_asked_for_is_a_border_at_its_middle(void **state) {
    (void)state;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_front_width(options, 0.15);
    assert_mapped(map_with(cube_spec(2, 1. / 128), options, front), past_front, 2, 0.004);
    scarp_options_free(options);
}

FUNCTION(two_discs, hypot(fabs(x[0]) - 0.5, x[1]) < 0.3 ? 7 : -1e-60)

FUNCTION(past_bend, x[0] > 0.4 * x[1] * x[1] - 0.2)
FUNCTION(toss, chance(x) < 1 / (1 + exp((0.4 * x[1] * x[1] - 0.2 - x[0]) / 0.04)))

static void a_random_outcome_is_parted_at_even_odds(void **state) {
    (void)state;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_categories(options, true);
    assert_mapped(map_with(cube_spec(2, 1. / 128), options, toss), past_bend, 2, 0.015);
    scarp_options_free(options);
}

static void a_class_is_one_region_wherever_it_lies(void **state) {
    (void)state;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_categories(options, true);
    scarp_map *map = map_with(cube_spec(2, 1. / 128), options, two_discs);
    assert_true(scarp_map_region(map, 1)->lowest == 7 && scarp_map_region(map, 1)->highest == 7);
    assert_true(predict(map, (double[]){0, 0}).value == -1e-60);
    assert_mapped(map, two_discs, 2, 0.003);
    scarp_options_free(options);
}

/* The second axis counts from 1 to 4, and the function steps with it. */
FUNCTION(counted, 10 * x[1] + log10(x[0]) + (log10(x[0]) > 1.1 + 0.2 * x[1]) * 2)

static void log_and_integer_axes_keep_their_meaning(void **state) {
    (void)state;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_axis_scale(options, 0, SCARP_LOG);
    scarp_options_set_axis_scale(options, 1, SCARP_INTEGER);
    scarp_search_spec spec = cube_spec(2, 1. / 256);
    spec.lower = (double[]){1, 1};
    spec.upper = (double[]){1e4, 4};
    scarp_map *map = map_with(spec, options, counted);
    assert_int_equal(scarp_map_region_count(map), 2);
    assert_near(scarp_map_region(map, 1)->volume, (1.1 + 0.2 * 2.5) / 4, 0.003);
    assert_near(remainder(scarp_map_region(map, 1)->point[1], 1), 0, 0);
    for (int count = 1; count <= 4; count++)
        for (int side = -1; side <= 1; side += 2) {
            double x[] = {pow(10, 1.1 + 0.2 * count + 0.03 * side), count};
            assert_near(predict(map, x).value, counted(x, NULL), 1e-3);
        }
    scarp_map_free(map);
    scarp_options_free(options);
}

static void a_stopped_search_is_honest_at_every_budget(void **state) {
    (void)state;
    const uint64_t budgets[] = {1, 2, 7, 60, 500, 860, 900, 1000};
    for (size_t i = 0; i < sizeof budgets / sizeof *budgets; i++) {
        scarp_search_spec spec = cube_spec(2, 1. / 512);
        spec.budget = budgets[i];
        scarp_map *map = map_with(spec, NULL, sectors_on_wave);
        double wrong = share_wrong(map, sector);
        assert_near(wrong, 0, 3 * scarp_map_error(map) + 0.0005);
        assert_true(wrong < 0.1 || strstr(scarp_map_warning(map), "budget"));
        assert_true(budgets[i] < 1000 || wrong < 0.02);
        scarp_map_free(map);
    }
}

static void a_map_of_nothing_says_so(void **state) {
    (void)state;
    scarp_search_spec spec = cube_spec(3, 0);
    scarp_map *map = scarp_map_alloc(&spec, NULL, NULL, NULL, 0, NULL, SCARP_RUNNING, NULL);
    assert_non_null(strstr(scarp_map_warning(map), "no evaluations"));
    assert_near(scarp_map_unseen(map), 1, 0);
    assert_true(isnan(predict(map, ones).value));
    assert_mapped(map, one, 1, 0);
}

/* Rows of any kind give some map: scattered, repeated, infinite or outside the domain. */
static void wild_rows_and_brackets_do_no_harm(void **state) {
    (void)state;
    enum { ROWS = 120, BRACKETS = 12 };
    const double odd[] = {0, 1, -1e308, 1e308, 5e-324, NAN, INFINITY, 0.5};
    for (int seed = 0; seed < 16; seed++) {
        int n = 1 + seed % SCARP_MAX_MAP_DIMENSION;
        scarp_random random = {seed};
        double points[ROWS * SCARP_MAX_MAP_DIMENSION], values[ROWS];
        for (int i = 0; i < ROWS * n; i++)
            points[i] = (double)scarp_random_below(&random, 42) / 20 - 1;
        for (int i = 0; i < ROWS; i++)
            values[i] = odd[scarp_random_below(&random, 8)];
        scarp_result result = {n, BRACKETS, points, values, points, .bracket_values = values};
        scarp_search_spec spec = cube_spec(n, 1. / 16);
        scarp_map *map = scarp_map_alloc(&spec, NULL, points, values, ROWS,
                                         seed % 3 ? &result : NULL, seed % 2, NULL);
        prediction p = predict(map, ones);
        assert_near(p.confidence, 0.5, 0.5);
        assert_near(scarp_map_error(map), 0.5, 0.5);
        assert_int_equal(isfinite(p.value) != 0, scarp_map_region(map, p.region)->has_value);
        scarp_map_free(map);
    }
}

static void *sum_values(void *map) {
    scarp_random random = {3};
    double *sum = calloc(1, sizeof *sum), x[2];
    for (int i = 0; sum && i < 2000; i++) {
        random_point(&random, 2, x);
        prediction p = {0};
        scarp_map_predict(map, x, 1, &p.region, &p.confidence, &p.value, NULL);
        *sum += p.region + p.confidence + p.value;
    }
    return sum;
}

static void neither_the_order_of_rows_nor_threads_change_a_bit(void **state) {
    (void)state;
    job j = run_job(cube_spec(2, 1. / 64), NULL, sectors_on_wave);
    scarp_map *first = map_job(&j);
    for (size_t a = 0, b = j.values.count - 1; a < b; a++, b--) {
        double row[] = {j.points.items[2 * a], j.points.items[2 * a + 1], j.values.items[a]};
        memcpy(j.points.items + 2 * a, j.points.items + 2 * b, 2 * sizeof *row);
        memcpy(j.points.items + 2 * b, row, 2 * sizeof *row);
        j.values.items[a] = j.values.items[b];
        j.values.items[b] = row[2];
    }
    scarp_map *second = map_job(&j);
    clear_job(&j);

    pthread_t threads[2];
    void *sums[3] = {NULL, NULL, sum_values(first)};
    for (int i = 0; i < 2; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, sum_values, second), 0);
    for (int i = 0; i < 2; i++) {
        pthread_join(threads[i], &sums[i]);
        assert_memory_equal(sums[i], sums[2], sizeof(double));
        free(sums[i]);
    }
    free(sums[2]);
    scarp_map_free(first);
    scarp_map_free(second);
}

static void what_it_cannot_do_is_refused_with_the_reason(void **state) {
    (void)state;
    scarp_error error;
    scarp_search_spec spec = cube_spec(9, 0.1);
    assert_null(scarp_map_alloc(&spec, NULL, NULL, NULL, 0, NULL, SCARP_DONE, &error));
    assert_non_null(strstr(error.message, "1 to 8 dimensions"));

    spec.dimension = 1;
    double x[SCARP_MAX_MAP_CLASSES + 1];
    for (int i = 0; i <= SCARP_MAX_MAP_CLASSES; i++)
        x[i] = (double)i / SCARP_MAX_MAP_CLASSES;
    scarp_options *options = scarp_options_alloc(NULL);
    scarp_options_set_categories(options, true);
    assert_null(
        scarp_map_alloc(&spec, options, x, x, SCARP_MAX_MAP_CLASSES + 1, NULL, SCARP_DONE, &error));
    assert_non_null(strstr(error.message, "1000 classes"));
    scarp_options_free(options);

    scarp_map *map = scarp_map_alloc(&spec, NULL, x, x, 100, NULL, SCARP_DONE, NULL);
    for (int i = 0; i < 2; i++) {
        double points[] = {1 + 1e-15, i ? NAN : 1.001};
        assert_int_equal(scarp_map_predict(map, points, 2, NULL, NULL, NULL, &error),
                         SCARP_INVALID);
        assert_non_null(strstr(error.message, "point 2 is outside"));
    }
    scarp_map_free(map);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_disc_has_its_volume_its_range_and_no_ringing),
        cmocka_unit_test(a_slope_along_an_axis_goes_on_past_its_last_row_of_nodes),
        cmocka_unit_test(hard_shapes_and_values_part_the_right_regions),
        cmocka_unit_test(a_border_along_the_lattice_counts_as_uncertain),
        cmocka_unit_test(it_works_in_one_dimension_and_in_five),
        cmocka_unit_test(refine_needs_no_brackets),
        cmocka_unit_test(failures_are_a_region_unless_they_are_isolated),
        cmocka_unit_test(fronts_kinks_and_noise_make_no_region_and_no_ringing),
        cmocka_unit_test(a_front_that_was_asked_for_is_a_border_at_its_middle),
        cmocka_unit_test(a_random_outcome_is_parted_at_even_odds),
        cmocka_unit_test(a_class_is_one_region_wherever_it_lies),
        cmocka_unit_test(log_and_integer_axes_keep_their_meaning),
        cmocka_unit_test(a_stopped_search_is_honest_at_every_budget),
        cmocka_unit_test(a_map_of_nothing_says_so),
        cmocka_unit_test(wild_rows_and_brackets_do_no_harm),
        cmocka_unit_test(neither_the_order_of_rows_nor_threads_change_a_bit),
        cmocka_unit_test(what_it_cannot_do_is_refused_with_the_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
