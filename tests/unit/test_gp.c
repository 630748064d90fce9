/* The Gaussian processes, against closed forms and against each other. */
#include "search_support.h"

#include "base/random.h"
#include "gp/classifier.h"
#include "gp/grouping.h"
#include "gp/tuning.h"

#include <stdlib.h>

static void assert_near(double got, double wanted, double tolerance) {
    if (!(fabs(got - wanted) <= tolerance))
        fail_msg("got %.17g, wanted %.17g", got, wanted);
}

static void covariances_match_their_formulas(void **state) {
    (void)state;
    for (int i = 1; i < 200; i++) {
        double r = i * 0.04, a = sqrt(5) * r, b = sqrt(3) * r, step = 1e-6 * r * r;
        double wanted[] = {exp(-r * r / 2), (1 + a + a * a / 3) * exp(-a), (1 + b) * exp(-b),
                           exp(-r)};
        for (int kind = SCARP_GAUSSIAN; kind <= SCARP_MATERN_1; kind++) {
            double values[] = {r * r, r * r - step, r * r + step}, slope = r * r;
            scarp_covariance_values(kind, values, 3);
            scarp_covariance_slopes(kind, &slope, 1);
            assert_near(values[0] / wanted[kind], 1, 1e-13);
            if (kind != SCARP_MATERN_1)
                assert_near(slope, (values[2] - values[1]) / (2 * step), 1e-6);
        }
    }
}

static void scatter(scarp_columns *columns, uint64_t seed) {
    scarp_random random = {seed};
    for (int i = 0; i < columns->dimension * columns->stride; i++)
        columns->at[i] = scarp_random_uniform(&random, 0, 1);
}

static void check_inverse(const scarp_blas *blas) {
    enum { N = 45 };
    static double places[3 * N], matrix[N * N], inverse[N * N];
    scarp_columns columns = {places, 3, N, N};
    scarp_covariance covariance = scarp_covariance_of(SCARP_MATERN_3, 0.4);
    scatter(&columns, 1);
    scarp_covariance_matrix(&covariance, &columns, 0.5, matrix);
    memcpy(inverse, matrix, sizeof matrix);
    assert_true(scarp_dense_factor(blas, inverse, N));
    scarp_dense_invert(blas, inverse, N);
    scarp_dense_square(blas, inverse, N);
    for (int i = 0; i < N * N; i++) {
        double sum = 0;
        for (int k = 0, a = i / N, b = i % N; k < N; k++)
            sum += matrix[a > k ? a * N + k : k * N + a] * inverse[b > k ? b * N + k : k * N + b];
        assert_near(sum, i / N == i % N, 1e-9);
    }
    matrix[N + 1] = -1;
    assert_false(scarp_dense_factor(blas, matrix, N));
}

static void openblas_and_plain_loops_both_invert(void **state) {
    (void)state;
    scarp_blas room;
    check_inverse(NULL);
    check_inverse(scarp_dense_open(&room));
    scarp_blas_close(&room);
}

static void leaving_out_matches_a_fit_without_the_value(void **state) {
    (void)state;
    enum { N = 30 };
    double places[2 * N], x[SCARP_GP_AXES], offsets[2];
    scarp_columns columns = {places, 2, N, N};
    scarp_texture texture = {scarp_covariance_of(SCARP_MATERN_5, 0.7), .nugget = 1e-8};
    scarp_pool pool = {0};
    scarp_sample sample;
    scarp_regression fit;
    scarp_forecast left_out[N];
    scatter(&columns, 2);
    scarp_sample_reserve(&sample, 2, N, &pool);
    scarp_regression_reserve(&fit, N, &pool);
    scarp_sample_start(&sample, 2);
    for (int i = 0; i < N; i++) {
        scarp_columns_get(&columns, i, x);
        scarp_sample_add(&sample, x, wave(x, NULL) + 5 * (i % 2), i % 2);
    }
    scarp_regression_fit(&fit, NULL, &sample, &texture, 1);
    assert_true(scarp_regression_leave_out(&fit, NULL, left_out, offsets));
    assert_near(offsets[1] - offsets[0], 5, 0.01);

    sample.places.count--;
    scarp_regression_fit(&fit, NULL, &sample, &texture, 1);
    scarp_forecast direct = scarp_regression_at(&fit, x, 1);
    assert_near(left_out[N - 1].mean + offsets[1], direct.mean, 1e-7);
    assert_near(left_out[N - 1].reach, direct.reach, 1e-7);
    scarp_pool_clear(&pool);
}

/* With one example, expectation propagation is exact. */
static void one_example_has_even_evidence(void **state) {
    (void)state;
    double place[SCARP_GP_AXES] = {0.3};
    scarp_examples examples = {&(scarp_columns){place, 1, 1, 1}, (int8_t[]){1}, NULL};
    scarp_latent latent = {scarp_covariance_of(SCARP_GAUSSIAN, 1), .blur = SCARP_LEAST_BLUR};
    int urgent;
    for (int pass = 0; pass < 2; pass++) {
        assert_true(scarp_latent_settle(&latent, &examples, 20));
        assert_true(scarp_latent_recruit(&latent, &examples, pass == 0, &urgent));
    }
    assert_near(latent.evidence, log(0.5), 1e-9);
    assert_near(scarp_latent_mean(&latent, place, NULL), sqrt((1 + SCARP_LATENT_BIAS) * 2 / M_PI),
                0.06);
    scarp_latent_clear(&latent);
}

static void the_classifier_learns_that_an_axis_does_not_matter(void **state) {
    (void)state;
    enum { N = 200 };
    double places[3 * N];
    int8_t signs[N];
    scarp_columns columns = {places, 3, N, N};
    scarp_classifier classifier = {0};
    scatter(&columns, 3);
    for (int i = 0; i < N; i++)
        signs[i] = places[i] > 0.5 + 0.3 * sin(7 * places[N + i]) ? 1 : -1;
    assert_true(scarp_classifier_fit(&classifier, &(scarp_examples){&columns, signs, NULL}));

    const scarp_latent *latent = scarp_classifier_latent(&classifier);
    assert_true(latent->covariance.weights[1] > 4 * latent->covariance.weights[2]);
    assert_true(latent->sites.count < N);
    for (int i = 0; i < N; i++) {
        double x[SCARP_GP_AXES];
        scarp_columns_get(&columns, i, x);
        assert_true(signs[i] * scarp_latent_mean(latent, x, NULL) > 0);
    }
    scarp_classifier_clear(&classifier);
}

/* The values of the three groups overlap, so no threshold could part them. */
static void values_are_grouped_by_the_function_that_they_follow(void **state) {
    (void)state;
    enum { N = 120 };
    double places[2 * N];
    int truth[N], firsts[3] = {-1, -1, -1};
    scarp_mixture mixture = {.places = {places, 2, N, N}, .slope = 3, .spread = 2, .finest = 1e-3};
    scatter(&mixture.places, 4);
    for (int i = 0; i < N; i++) {
        double x = places[i], y = places[N + i];
        truth[i] = x < 0.4 ? 0 : 1 + (y > 0.5);
        mixture.values[i] = sin(3 * x + 2 * y) + 0.3 * truth[i];
        mixture.opposites[i] = -1;
    }
    scarp_grouping grouping;
    assert_true(scarp_group_values(&grouping, &mixture, NULL, NULL));

    for (int i = 0; i < N; i++)
        if (firsts[truth[i]] < 0)
            firsts[truth[i]] = i;
    for (int i = 0; i < N; i++)
        for (int group = 0; group < 3; group++)
            assert_int_equal(grouping.groups[i] == grouping.groups[firsts[group]],
                             truth[i] == group);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(covariances_match_their_formulas),
        cmocka_unit_test(openblas_and_plain_loops_both_invert),
        cmocka_unit_test(leaving_out_matches_a_fit_without_the_value),
        cmocka_unit_test(one_example_has_even_evidence),
        cmocka_unit_test(the_classifier_learns_that_an_axis_does_not_matter),
        cmocka_unit_test(values_are_grouped_by_the_function_that_they_follow),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
