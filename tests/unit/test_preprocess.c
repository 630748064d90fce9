#include "detector/preprocess.h"
#include "detector/preprocess_contrast.h"
#include "train_support.h"

#include <float.h>

enum { MOST_NODES = 849, K = SCARP_CONTRAST_FEATURES };

typedef struct {
    scarp_grid *grid;
    int count;
    double values[MOST_NODES];
    float features[MOST_NODES * K], reference[MOST_NODES * K];
} row;

/* A wave with a jump of 0.8 across a tilted plane. */
static double jumping_wave(const double *x, int dimension) {
    double across = -0.13, along = 0.4;
    for (int axis = 0; axis < dimension; axis++) {
        across += x[axis] / (axis + 1.3);
        along += x[axis] * cos(axis);
    }
    return sin(along) + (across > 0 ? 0.8 : 0);
}

static row *make_row(int dimension, scarp_rule rule, int level) {
    row *made = calloc(1, sizeof *made);
    made->grid = scarp_grid_alloc(dimension, rule, level, NULL);
    assert_non_null(made->grid);
    made->count = scarp_grid_node_count(made->grid);
    assert_in_range(made->count, 1, MOST_NODES);

    for (int node = 0; node < made->count; node++) {
        double x[SCARP_MAX_DIMENSION];
        scarp_grid_point(made->grid, node, x);
        made->values[node] = jumping_wave(x, dimension);
    }
    return made;
}

static void free_row(row *done) {
    scarp_grid_free(done->grid);
    free(done);
}

static void run(const char *name, row *own, float *features) {
    scarp_preprocessor *preprocessor = scarp_preprocessor_alloc(name, own->grid, NULL);
    double *scratch = malloc(scarp_preprocessor_scratch(preprocessor) * sizeof *scratch);
    memset(scratch, 0xff, scarp_preprocessor_scratch(preprocessor) * sizeof *scratch);

    scarp_preprocess(preprocessor, own->values, features, 1, scratch);
    free(scratch);
    scarp_preprocessor_free(preprocessor);
}

static void assert_absmax(const double values[5], const float expected[5]) {
    row *line = make_row(1, SCARP_RULE_SUM, 3);
    memcpy(line->values, values, 5 * sizeof *values);
    run("absmax", line, line->features);

    for (int node = 0; node < 5; node++)
        assert_within(line->features[node], expected[node], 1e-7);
    free_row(line);
}

static void absmax_divides_by_the_largest_magnitude(void **state) {
    (void)state;
    const double UNITS[] = {1, 1e300, 1e-300, DBL_MAX / 4, DBL_TRUE_MIN};

    for (size_t i = 0; i < COUNT_OF(UNITS); i++) {
        double unit = UNITS[i];
        assert_absmax((double[]){unit, -4 * unit, 0, 2 * unit, 3 * unit},
                      (float[]){0.25F, -1, 0, 0.5F, 0.75F});
    }
    assert_absmax((double[]){0, -0.0, 0, 0, 0}, (float[]){1, 1, 1, 1, 1});
}

static void a_stray_failure_is_interpolated(void **state) {
    (void)state;
    assert_absmax((double[]){0, 1, NAN, 3, 4}, (float[]){0, 0.25F, 0.5F, 0.75F, 1});
    assert_absmax((double[]){INFINITY, 1, 2, 3, NAN}, (float[]){0, 0.25F, 0.5F, 0.75F, 1});
}

static void a_region_without_values_sinks_below_the_rest(void **state) {
    (void)state;
    assert_absmax((double[]){NAN, NAN, 2, 3, 4}, (float[]){-0.5F, -0.5F, 0.5F, 0.75F, 1});
    assert_absmax((double[]){0, 0, 0, NAN, -INFINITY}, (float[]){0, 0, 0, -1, -1});
    assert_absmax((double[]){NAN, NAN, NAN, NAN, NAN}, (float[]){1, 1, 1, 1, 1});
}

static void contrast_ignores_offset_unit_and_sign(void **state) {
    (void)state;
    const double MAPS[][2] = {{-1, 0}, {1, 300}, {1e300, 0}, {1e-300, 0}, {-7e250, 1e254}};

    for (int dimension = 1; dimension <= 8; dimension++)
        for (size_t i = 0; i < COUNT_OF(MAPS); i++) {
            row *own = make_row(dimension, SCARP_RULE_SUM, scarp_default_level(dimension));
            run("contrast", own, own->reference);
            for (int node = 0; node < own->count; node++)
                own->values[node] = MAPS[i][0] * own->values[node] + MAPS[i][1];
            run("contrast", own, own->features);

            for (int k = 0; k < own->count * K; k++)
                assert_within(own->features[k], own->reference[k], 1e-3);
            free_row(own);
        }
}

static void a_linear_trend_changes_only_the_two_features_that_measure_it(void **state) {
    (void)state;
    row *own = make_row(2, SCARP_RULE_SUM, 6);
    run("contrast", own, own->reference);
    for (int node = 0; node < own->count; node++)
        own->values[node] += 0.5 * scarp_grid_node(own->grid, node)[0];
    run("contrast", own, own->features);

    /* The rounding floor rises with the range, which moves the others a little. */
    int changed = 0;
    for (int k = 0; k < K; k++) {
        double most = 0;
        for (int node = 0; node < own->count; node++)
            most = fmax(most, fabsf(own->features[node * K + k] - own->reference[node * K + k]));
        changed += most > 0.1;
    }
    assert_int_equal(changed, 2);
    free_row(own);
}

/* Sharing weights between symmetric nodes relies on this. */
static void contrast_turns_with_the_grid(void **state) {
    (void)state;
    row *own = make_row(2, SCARP_RULE_SUM, 6), *turned = make_row(2, SCARP_RULE_SUM, 6);
    int image[MOST_NODES] = {0};

    for (int node = 0; node < own->count; node++)
        for (int other = 0; other < own->count; other++) {
            const int *a = scarp_grid_node(own->grid, node), *b = scarp_grid_node(own->grid, other);
            if (b[0] == a[1] && b[1] == scarp_grid_intervals(own->grid) - a[0]) {
                image[node] = other;
                turned->values[other] = own->values[node];
            }
        }

    run("contrast", own, own->features);
    run("contrast", turned, turned->features);
    for (int k = 0; k < own->count * K; k++)
        assert_within(turned->features[image[k / K] * K + k % K], own->features[k], 1e-5);
    free_row(own);
    free_row(turned);
}

static void rounding_error_reads_as_a_constant(void **state) {
    (void)state;
    row *own = make_row(2, SCARP_RULE_SUM, 6);
    for (int node = 0; node < own->count; node++)
        own->values[node] = 300;
    run("contrast", own, own->reference);

    for (int node = 0; node < own->count; node += 3)
        own->values[node] = nextafter(300, 400);
    run("contrast", own, own->features);

    assert_memory_equal(own->features, own->reference, sizeof own->features);
    free_row(own);
}

static void features_are_bounded_on_any_grid_and_any_row(void **state) {
    (void)state;
    const int GRIDS[][3] = {{1, SCARP_RULE_SUM, 9},  {1, SCARP_RULE_SUM, 2}, {2, SCARP_RULE_SUM, 3},
                            {3, SCARP_RULE_PROD, 4}, {2, SCARP_RULE_MAX, 3}, {5, SCARP_RULE_MAX, 2},
                            {16, SCARP_RULE_SUM, 18}};
    const double EXTREMES[] = {NAN, INFINITY, DBL_MAX, -DBL_MAX, DBL_TRUE_MIN, 0, 1};
    scarp_random random = {1};

    for (size_t i = 0; i < COUNT_OF(GRIDS); i++)
        for (size_t kinds = 1; kinds <= COUNT_OF(EXTREMES); kinds++) {
            row *own = make_row(GRIDS[i][0], GRIDS[i][1], GRIDS[i][2]);
            for (int node = 0; node < own->count; node++)
                own->values[node] = EXTREMES[scarp_random_below(&random, kinds)];
            run("contrast", own, own->features);
            run("absmax", own, own->reference);

            for (int k = 0; k < own->count * K; k++) {
                assert_within(own->features[k], 0, 2.25);
                assert_within(own->reference[k], 0, 1);
            }
            free_row(own);
        }
}

static void the_fits_remove_polynomials_of_their_degree_and_no_more(void **state) {
    (void)state;
    const int DEGREES[SCARP_FITS] = {0, 1, 2, 4};
    row *own = make_row(3, SCARP_RULE_SUM, 7);
    scarp_fit *fit = scarp_fit_alloc(own->grid);

    for (int degree = 0; degree <= 5; degree++) {
        for (int node = 0; node < own->count; node++) {
            double x[3];
            scarp_grid_point(own->grid, node, x);
            own->values[node] = pow(0.3 + x[0] - x[1] + 0.5 * x[2], degree);
        }

        for (int stage = 0; stage < SCARP_FITS; stage++) {
            scarp_fit_subtract(fit, stage, own->values);
            double largest = 0;
            for (int node = 0; node < own->count; node++)
                largest = fmax(largest, fabs(own->values[node]));
            assert_true(degree <= DEGREES[stage] ? largest < 1e-12 : largest > 0.1);
        }
    }
    scarp_fit_free(fit);
    free_row(own);
}

/* Users' model files depend on these numbers: other features need another name. */
static void contrast_never_changes(void **state) {
    (void)state;
    const double SUMS[K] = {-75.374, -79.596, -76.294, -29.857, -33.135, -25.420, -26.269, -27.990,
                            -25.473, -22.538, -18.322, -20.502, -57.062, 14.144,  13.321,  -27.542,
                            -36.783, -28.619, 17.686,  5.008,   6.172,   41.182,  2.000,   6.000};
    row *own = make_row(2, SCARP_RULE_SUM, 6);
    own->values[20] = NAN;
    run("contrast", own, own->features);

    for (int k = 0; k < K; k++) {
        double sum = 0;
        for (int node = 0; node < own->count; node++)
            sum += own->features[node * K + k];
        assert_within(sum, SUMS[k], 2e-3);
    }
    free_row(own);
}

static void an_unknown_name_is_refused(void **state) {
    (void)state;
    row *own = make_row(1, SCARP_RULE_SUM, 3);
    scarp_error error;

    assert_null(scarp_preprocessor_alloc("minmax", own->grid, &error));
    assert_error(&error, SCARP_INVALID, "'minmax' is unknown");
    free_row(own);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(absmax_divides_by_the_largest_magnitude),
        cmocka_unit_test(a_stray_failure_is_interpolated),
        cmocka_unit_test(a_region_without_values_sinks_below_the_rest),
        cmocka_unit_test(contrast_ignores_offset_unit_and_sign),
        cmocka_unit_test(a_linear_trend_changes_only_the_two_features_that_measure_it),
        cmocka_unit_test(contrast_turns_with_the_grid),
        cmocka_unit_test(rounding_error_reads_as_a_constant),
        cmocka_unit_test(features_are_bounded_on_any_grid_and_any_row),
        cmocka_unit_test(the_fits_remove_polynomials_of_their_degree_and_no_more),
        cmocka_unit_test(contrast_never_changes),
        cmocka_unit_test(an_unknown_name_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
