/* How learn sorts plain values into regions, where that is hard. */
#include "learn_support.h"

#include "learn/model.h"

FUNCTION(upper, x[1] > 0.3 * sin(2 * x[0]) - 0.1)
FUNCTION(quarter, right(x, NULL) + 2 * upper(x, NULL))
FUNCTION(four_levels, wave(x, NULL) + 0.6 * right(x, NULL) + 1.5 * upper(x, NULL))
FUNCTION(faint_disc, wave(x, NULL) + 0.02 * in_disc(x, NULL))
/* The edges of the fan before the shock are kinks. */
FUNCTION(fan_and_shock,
         right(x, NULL) ? 0.1 * wave(x, NULL) : fmin(fmax(2 * depth(x, NULL) + 1.6, 0.2), 1))
/* The jump shrinks to nothing at x[1] = 0, and the function is smooth beyond. */
FUNCTION(critical, wave(x, NULL) + right(x, NULL) * 2 * pow(fmax(x[1], 0), 2))
FUNCTION(noisy_wave, wave(x, NULL) + 0.05 * chance(x))
FUNCTION(noisy_step, noisy_wave(x, NULL) + right(x, NULL))
/* The noise on the right is as large as the jump on the left. */
FUNCTION(third, right(x, NULL) ? 2 : upper(x, NULL))
FUNCTION(half_noisy, right(x, NULL) ? 5 + chance(x) : wave(x, NULL) + 0.4 * upper(x, NULL))
FUNCTION(step_and_penalty, right(x, NULL) ? 1e15 : wave(x, NULL) + 0.4 * upper(x, NULL))
FUNCTION(large_and_small, wave(x, NULL) + 2 * right(x, NULL) + 0.02 * upper(x, NULL))
FUNCTION(front, wave(x, NULL) + tanh(depth(x, NULL) / 0.03))
/* Each step of the whole number undoes the jump, so unlike sides have like values. */
FUNCTION(past_half, x[0] > 0.05 * x[1])
FUNCTION(alternating, 0.3 * x[0] + past_half(x, NULL) - fmod(x[1], 2))

static void sorts_hard_functions_into_their_regions(void **state) {
    (void)state;
    const struct {
        scarp_function function, side;
        size_t regions;
    } cases[] = {{four_levels, quarter, 4},     {faint_disc, in_disc, 2},
                 {fan_and_shock, right, 2},     {noisy_step, right, 2},
                 {half_noisy, third, 3},        {step_and_penalty, third, 3},
                 {large_and_small, quarter, 4}, {noisy_wave, nowhere, 1}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        job *j = job_of(cases[i].function, 200);
        run(j);
        check_map(j, cases[i].side, cases[i].regions, 0.006);
        discard(j);
    }
}

static void a_jump_that_ends_has_brackets_and_leaves_one_region(void **state) {
    (void)state;
    job *j = job_of(critical, 200);
    run(j);
    check_brackets(j, right);
    scarp_result *result = scarp_search_result(j->search, NULL);
    scarp_map *map = map_from(j, result);
    assert_int_equal(scarp_map_region_count(map), 1);
    scarp_map_free(map);
    scarp_result_free(result);
    discard(j);
}

static void a_front_is_confirmed_once_its_width_is_given(void **state) {
    (void)state;
    job *j = job_of(front, 120);
    run(j);
    check_map(j, nowhere, 1, 0);

    scarp_options_set_front_width(j->options, 0.09);
    start(j);
    run(j);
    check_map(j, right, 2, 0.006);
    discard(j);
}

static void sides_stay_the_same_from_layer_to_layer(void **state) {
    (void)state;
    job *j = job_of(alternating, 200);
    j->spec.lower = (double[]){-1, 0};
    j->spec.upper = (double[]){1, 5};
    scarp_options_set_axis_scale(j->options, 1, SCARP_INTEGER);
    run(j);
    check_map(j, past_half, 2, 0.006);
    discard(j);
}

/* How many rows have a label before any labelling is done. Each label must be on one side. */
static size_t count_recalled(const job *j, const scarp_result *result, scarp_function side) {
    scarp_axes axes;
    scarp_model *model = calloc(1, sizeof *model);
    assert_int_equal(scarp_axes_init(&axes, 2, j->spec.lower, j->spec.upper, j->options, NULL),
                     SCARP_OK);
    scarp_model_init(model, &axes, &j->spec, j->options);
    scarp_model_borrow(model, j->points, j->values, j->count, result);

    size_t count = 0;
    int sides[SCARP_MOST_PIECES] = {0};
    for (int row = 0; row < model->pieces.known; row++) {
        int label = (int)model->pieces.labels[row];
        int own = 1 + (int)side(model->data.rows[row].point, NULL);
        if (label < 0)
            continue;
        assert_true(!sides[label] || sides[label] == own);
        sides[label] = own;
        count++;
    }
    scarp_model_clear(model);
    free(model);
    return count;
}

static void a_memo_carries_the_labels_of_the_rows_that_are_unchanged(void **state) {
    (void)state;
    job *j = job_of(four_levels, 150);
    run(j);
    scarp_result *result = scarp_search_result(j->search, NULL);
    assert_in_range(result->memo_count, 140, 150);
    assert_int_equal(count_recalled(j, result, quarter), result->memo_count);

    j->values[0] += 1e-9;
    assert_int_equal(count_recalled(j, result, quarter), result->memo_count - 1);
    assert_true(scarp_result_set_memo(result, NULL, 0));
    assert_int_equal(count_recalled(j, result, quarter), 0);
    scarp_result_free(result);
    discard(j);
}

/* Its labels are spoilt first, and then its hashes too. */
static void a_memo_of_nonsense_does_no_harm(void **state) {
    (void)state;
    const uint64_t spoilt_bits[] = {0x1, 0xff, UINT64_MAX};
    job *j = job_of(disc_on_wave, 120);
    run(j);
    scarp_result *result = scarp_search_result(j->search, NULL);
    assert_true(result->memo_count > 0);
    for (int i = 0; i < 3; i++) {
        for (size_t word = 0; word < result->memo_count; word++)
            result->memo[word] ^= scarp_mix(word + 1) & spoilt_bits[i];
        scarp_map *map = map_from(j, result);
        assert_int_equal(scarp_map_region_count(map), 2);
        assert_true(share_wrong(j, map, in_disc) < 0.006);
        scarp_map_free(map);
    }
    scarp_result_free(result);
    discard(j);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sorts_hard_functions_into_their_regions),
        cmocka_unit_test(a_jump_that_ends_has_brackets_and_leaves_one_region),
        cmocka_unit_test(a_front_is_confirmed_once_its_width_is_given),
        cmocka_unit_test(sides_stay_the_same_from_layer_to_layer),
        cmocka_unit_test(a_memo_carries_the_labels_of_the_rows_that_are_unchanged),
        cmocka_unit_test(a_memo_of_nonsense_does_no_harm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
