#include "train/collect.h"
#include "train/dataset.h"
#include "train/legendre.h"
#include "train/scene.h"
#include "train_support.h"

enum { NODES = 65, SCRATCH = 1024 };

static void legendre_sums_have_their_known_values(void **state) {
    (void)state;
    const double AT_HALF[] = {1, 0.5, -0.125, -0.4375, -0.2890625};
    int term = 0;

    /* The point (0, 0) maps to (1/2, 1/2), and every polynomial is 1 at 1. */
    for (int first = 0; first <= 4; first++)
        for (int second = 0; first + second <= 4; second++) {
            double coefficients[15] = {0};
            coefficients[term++] = 2;
            assert_within(scarp_legendre_sum(coefficients, 2, (double[]){0, 0}),
                          2 * AT_HALF[first] * AT_HALF[second], 1e-15);
            assert_within(scarp_legendre_sum(coefficients, 2, (double[]){1, 0}),
                          2 * AT_HALF[second], 1e-15);
        }
}

static double cut_at(scarp_piecewise *function, double x, double y) {
    return scarp_piecewise_cut((double[]){x, y}, function);
}

static void plane_and_sphere_cuts_are_signed_distances(void **state) {
    (void)state;
    const double STEP = 1e-6;

    for (int seed = 0; seed < 20; seed++) {
        scarp_cut_kind kind = seed % 2 ? SCARP_LINEAR_CUT : SCARP_SPHERICAL_CUT;
        scarp_piecewise *function = scarp_piecewise_alloc(2, kind, seed);
        double centre = cut_at(function, 0, 0);

        assert_within(hypot(cut_at(function, STEP, 0) - centre, cut_at(function, 0, STEP) - centre),
                      STEP, 1e-4 * STEP);
        assert_true(cut_at(function, 3, 0.5) == cut_at(function, 1, 0.5));
        scarp_piecewise_free(function);
    }
}

static void a_polynomial_cut_peaks_between_the_papers_bounds(void **state) {
    (void)state;

    for (int seed = 0; seed < 20; seed++) {
        scarp_piecewise *function = scarp_piecewise_alloc(2, SCARP_POLYNOMIAL_CUT, seed);
        bool gives_x = fabs(cut_at(function, 0, 0) - cut_at(function, 1, 0) - 1) < 1e-12;

        double peak = 0;
        for (int step = -100; step <= 100; step++) {
            double other = step / 100.0;
            peak =
                fmax(peak, fabs(gives_x ? cut_at(function, 0, other) : cut_at(function, other, 0)));
        }
        assert_within(peak, 0.95, 0.201);
        scarp_piecewise_free(function);
    }
}

static int count_labels(const float *labels) {
    int count = 0;
    for (int node = 0; node < NODES; node++)
        count += labels[node] > 0;
    return count;
}

/* Algorithm 1 with the exact detector: each later box is centred near the cut, and is new. */
static void algorithm_1_follows_the_cut_and_visits_no_box_twice(void **state) {
    (void)state;
    enum { STARTING_BOXES = 21 };
    scarp_recipe *recipe = parse_recipe("dimension = 2\nknots = 11");
    scarp_error error;

    for (int function = 0; function < SCARP_CUT_KINDS; function++) {
        scarp_examples examples;
        assert_int_equal(scarp_collect(recipe, function, 10000, &examples, &error), SCARP_OK);

        size_t untroubled = 0;
        for (size_t row = 0; row < examples.count; row++) {
            untroubled += count_labels(examples.labels + row * NODES) == 0;
            for (size_t earlier = 0; earlier < row; earlier++)
                assert_memory_not_equal(examples.values + row * NODES,
                                        examples.values + earlier * NODES, NODES * sizeof(double));
        }
        assert_true(examples.count > STARTING_BOXES);
        assert_in_range(untroubled, 1, STARTING_BOXES);
        free(examples.values);
        free(examples.labels);
    }
    scarp_recipe_free(recipe);
}

static void too_many_examples_are_refused(void **state) {
    (void)state;
    scarp_recipe *recipe = parse_recipe("dimension = 2\nknots = 3");
    scarp_examples examples;
    scarp_error error;

    scarp_collect(recipe, 0, 10, &examples, &error);
    assert_error(&error, SCARP_INVALID, "too large");
    free(examples.values);
    free(examples.labels);
    scarp_recipe_free(recipe);
}

typedef struct {
    scarp_recipe *recipe;
    scarp_grid *grid;
    scarp_dataset *dataset;
} data;

static data make_data(const char *text) {
    scarp_error error;
    data own = {parse_recipe(text), scarp_grid_alloc(2, SCARP_RULE_SUM, 6, NULL), NULL};
    own.dataset =
        scarp_dataset_alloc(own.recipe, own.grid, &(scarp_train_options){.threads = 2}, &error);
    assert_non_null(own.dataset);
    assert_true(scarp_scene_scratch(own.grid) <= SCRATCH);
    return own;
}

static void free_data(data own) {
    scarp_dataset_free(own.dataset);
    scarp_grid_free(own.grid);
    scarp_recipe_free(own.recipe);
}

/* Returns a hash of the sample's values. */
static uint64_t read_sample(data own, scarp_set set, size_t index, int *troubled_count) {
    double values[NODES], scratch[SCRATCH];
    bool troubled[NODES];
    scarp_dataset_read(own.dataset, set, index, values, troubled, scratch);

    uint64_t hash = 0, bits;
    *troubled_count = 0;
    for (int node = 0; node < NODES; node++) {
        memcpy(&bits, values + node, sizeof bits);
        hash = scarp_mix(hash ^ bits);
        *troubled_count += troubled[node];
    }
    return hash;
}

static void the_papers_data_are_balanced_and_split_without_overlap(void **state) {
    (void)state;
    enum { MOST_EXAMPLES = 4000 };
    data own = make_data("dimension = 2\nfunctions = 15\nknots = 5\ndepth = 4");
    size_t with[NODES + 1] = {0}, total = 0, commonest = 0;
    uint64_t seen[MOST_EXAMPLES];

    for (scarp_set set = 0; set < SCARP_SETS; set++)
        for (size_t i = 0; i < scarp_dataset_size(own.dataset, set) && total < MOST_EXAMPLES; i++) {
            int troubled;
            seen[total] = read_sample(own, set, i, &troubled);
            for (size_t earlier = 0; earlier < total; earlier++)
                assert_true(seen[earlier] != seen[total]);

            total++;
            if (++with[troubled] > commonest && troubled > 0)
                commonest = with[troubled];
        }

    assert_true(commonest > 10);
    assert_int_equal(with[0], commonest);
    assert_within(scarp_dataset_size(own.dataset, SCARP_TEST_SET), 0.3 * total, 1);
    assert_within(scarp_dataset_size(own.dataset, SCARP_TRAINING_SET), 0.7 * 0.8 * total, 1);
    free_data(own);
}

static uint64_t hash_of_start(data own, scarp_set set, uint64_t epoch) {
    uint64_t hash = 0;
    int troubled;
    scarp_dataset_start_epoch(own.dataset, epoch);
    for (size_t i = 0; i < 5; i++)
        hash = scarp_mix(hash ^ read_sample(own, set, i, &troubled));
    return hash;
}

static void an_epoch_changes_the_training_set_alone_and_can_be_repeated(void **state) {
    (void)state;
    const char *const RECIPES[] = {"dimension = 2\ndata = fresh",
                                   "dimension = 2\nfunctions = 3\nknots = 3\ndepth = 4"};

    for (size_t i = 0; i < COUNT_OF(RECIPES); i++) {
        data own = make_data(RECIPES[i]);
        uint64_t training = hash_of_start(own, SCARP_TRAINING_SET, 3);
        uint64_t validation = hash_of_start(own, SCARP_VALIDATION_SET, 3);

        assert_true(hash_of_start(own, SCARP_TRAINING_SET, 4) != training);
        assert_true(hash_of_start(own, SCARP_VALIDATION_SET, 4) == validation);
        assert_true(hash_of_start(own, SCARP_TEST_SET, 4) != validation);
        assert_true(hash_of_start(own, SCARP_TRAINING_SET, 3) == training);
        free_data(own);
    }
}

/* Counts the troubled nodes that have no troubled neighbour. */
static int count_lonely(const scarp_grid *grid, const bool *troubled) {
    const scarp_edge *edges = scarp_grid_edges(grid);
    int lonely = 0;

    for (int node = 0; node < scarp_grid_node_count(grid); node++) {
        bool paired = !troubled[node];
        for (int edge = 0; !paired && edge < scarp_grid_edge_count(grid); edge++)
            paired = troubled[edges[edge].from] && troubled[edges[edge].to] &&
                     (edges[edge].from == node || edges[edge].to == node);
        lonely += !paired;
    }
    return lonely;
}

static void scenes_mix_jumps_continuous_functions_and_missing_values(void **state) {
    (void)state;
    enum { SCENES = 400 };

    for (int dimension = 1; dimension <= 5; dimension++) {
        scarp_grid *grid = scarp_grid_alloc(dimension, SCARP_RULE_SUM, dimension + 3, NULL);
        int nodes = scarp_grid_node_count(grid), jumping = 0, incomplete = 0;
        double *values = calloc(nodes, sizeof *values);
        double *scratch = calloc(scarp_scene_scratch(grid), sizeof *scratch);
        bool *troubled = calloc(nodes, sizeof *troubled);

        for (int seed = 0; seed < SCENES; seed++) {
            scarp_scene_draw(grid, scarp_mix(seed), values, troubled, scratch);
            assert_int_equal(count_lonely(grid, troubled), 0);

            double sum = 0;
            for (int node = 0; node < nodes; node++)
                sum += values[node];
            assert_false(isinf(sum));
            incomplete += isnan(sum) != 0;
            jumping += memchr(troubled, true, nodes) != NULL;
        }

        assert_in_range(jumping, 0.35 * SCENES, 0.65 * SCENES);
        assert_in_range(incomplete, 0.02 * SCENES, 0.12 * SCENES);
        free(values);
        free(scratch);
        free(troubled);
        scarp_grid_free(grid);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(legendre_sums_have_their_known_values),
        cmocka_unit_test(plane_and_sphere_cuts_are_signed_distances),
        cmocka_unit_test(a_polynomial_cut_peaks_between_the_papers_bounds),
        cmocka_unit_test(algorithm_1_follows_the_cut_and_visits_no_box_twice),
        cmocka_unit_test(too_many_examples_are_refused),
        cmocka_unit_test(the_papers_data_are_balanced_and_split_without_overlap),
        cmocka_unit_test(an_epoch_changes_the_training_set_alone_and_can_be_repeated),
        cmocka_unit_test(scenes_mix_jumps_continuous_functions_and_missing_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
