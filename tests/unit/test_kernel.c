#include "detector/kernel.h"
#include "detector/preprocess.h"
#include "detector_support.h"

#include <float.h>

/* Runs `check` with SCARP_ISA set to each instruction set that this processor has. */
static void on_every_isa(void (*check)(void)) {
    const scarp_kernel *kernels[] = {scarp_kernel_avx512(), scarp_kernel_avx2(),
                                     scarp_kernel_portable()};
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        if (kernels[i]) {
            setenv("SCARP_ISA", kernels[i]->isa, 1);
            check();
        }
    }
    unsetenv("SCARP_ISA");
}

static scarp_detector *detector_of(const scarp_network *network) {
    scratch_path path = save_to_scratch(network);
    scarp_detector *detector = scarp_detector_load(path.text, NULL);
    unlink(path.text);

    assert_non_null(detector);
    assert_string_equal(scarp_detector_isa(detector), getenv("SCARP_ISA"));
    return detector;
}

static double *random_values(size_t count) {
    scarp_random random = {2};
    double *values = malloc(count * sizeof *values);
    for (size_t i = 0; i < count; i++)
        values[i] = scarp_random_normal(&random);
    return values;
}

static void assert_near(double found, double expected, double tolerance) {
    if (!(fabs(found - expected) <= tolerance))
        fail_msg("%.7f is not %.7f on %s", found, expected, getenv("SCARP_ISA"));
}

static void assert_reproduces(const json_t *expected, const char *name) {
    char path[128];
    snprintf(path, sizeof path, PUBLISHED "%s.safetensors", name);
    scarp_detector *detector = scarp_detector_load(path, NULL);
    assert_non_null(detector);

    enum { ROWS = 28, NODES = 65 };
    double values[ROWS * NODES];
    for (int i = 0; i < ROWS * NODES; i++)
        values[i] = matrix_entry(json_object_get(expected, "values"), i / NODES, i % NODES);

    float *found = detect_rows(detector, values, ROWS, 1);
    for (int i = 0; i < ROWS * NODES; i++)
        assert_near(found[i], matrix_entry(json_object_get(expected, name), i / NODES, i % NODES),
                    1e-4);

    free(found);
    scarp_detector_free(detector);
}

static void check_published_networks(void) {
    json_t *expected = load_published_json("expected.json");
    assert_reproduces(expected, "published-ginn-2d");
    assert_reproduces(expected, "published-mlp-2d");
    json_decref(expected);
}

/* The model format's definition of a layer, after its norm, in double precision. */
static double *reference_layer(const scarp_network *network, int index, const double *x) {
    scarp_layer layer = network->layers[index];
    int nodes = scarp_network_matrix_count(network), width = layer.outputs;
    double *messages = calloc(nodes * width, sizeof *messages);
    double *y = calloc(nodes * width, sizeof *y);

    for (int i = 0; i < nodes * layer.inputs; i++) {
        int k = i % layer.inputs;
        double input = x[i];
        if (index > 0) {
            scarp_norm norm = network->norms[index - 1];
            double deviation = sqrt(norm.variance[k] + network->shape.norm_epsilon);
            input = (input - norm.mean[k]) / deviation * norm.scale[k] + norm.shift[k];
        }
        for (int f = 0; f < width; f++)
            messages[i / layer.inputs * width + f] += input * layer.weight[i * width + f];
    }

    for (int i = 0; i < nodes * width; i++)
        y[i] = messages[i] + layer.bias[i];
    for (int i = 0; nodes > 1 && i < scarp_grid_edge_count(network->grid); i++) {
        scarp_edge edge = scarp_grid_edges(network->grid)[i];
        for (int f = 0; f < width; f++) {
            y[edge.to * width + f] += network->edge_weights[i] * messages[edge.from * width + f];
            y[edge.from * width + f] += network->edge_weights[i] * messages[edge.to * width + f];
        }
    }

    free(messages);
    return y;
}

static double *reference_features(const scarp_network *network, const double *values) {
    scarp_preprocessor *preprocessor =
        scarp_preprocessor_alloc(network->shape.preprocess, network->grid, NULL);
    int count = scarp_grid_node_count(network->grid) * scarp_preprocessor_features(preprocessor);
    double *scratch = calloc(scarp_preprocessor_scratch(preprocessor), sizeof *scratch);
    float *features = calloc(count, sizeof *features);
    double *widened = calloc(count, sizeof *widened);

    scarp_preprocess(preprocessor, values, features, 1, scratch);
    for (int i = 0; i < count; i++)
        widened[i] = features[i];

    free(features);
    free(scratch);
    scarp_preprocessor_free(preprocessor);
    return widened;
}

static double *reference_logits(const scarp_network *network, const double *values) {
    int count = scarp_network_matrix_count(network) * network->layers[0].outputs;
    double *x = reference_features(network, values), *residual = calloc(count, sizeof *residual);

    for (int layer = 0; layer < network->layer_count; layer++) {
        double *y = reference_layer(network, layer, x);
        for (int i = 0; layer + 1 < network->layer_count && i < count; i++) {
            y[i] += layer % 2 == 0 ? residual[i] : 0;
            y[i] *= y[i] < 0 ? network->shape.leaky_slope : 1;
            residual[i] = layer % 2 == 0 ? y[i] : residual[i];
        }
        free(x);
        x = y;
    }

    free(residual);
    return x;
}

/* Frees the network. */
static void assert_follows_definition(scarp_network *network) {
    enum { ROWS = 3 };
    int nodes = scarp_grid_node_count(network->grid);
    int pool = network->shape.architecture == SCARP_GINN ? network->shape.features : 1;
    scarp_detector *detector = detector_of(network);
    double *values = random_values(ROWS * nodes);
    float *found = detect_rows(detector, values, ROWS, 1);

    for (int row = 0; row < ROWS; row++) {
        double *logits = reference_logits(network, values + row * nodes);
        for (int node = 0; node < nodes; node++) {
            double largest = -INFINITY;
            for (int f = 0; f < pool; f++)
                largest = fmax(largest, logits[node * pool + f]);
            assert_near(found[row * nodes + node], 1 / (1 + exp(-largest)), 1e-5);
        }
        free(logits);
    }

    free(found);
    free(values);
    scarp_detector_free(detector);
    scarp_network_free(network);
}

static void check_any_shape(void) {
    static const int features[] = {1, 3, 4, 7, 11, 12, 15, 16, 17, 35};
    for (size_t i = 0; i < COUNT_OF(features); i++)
        assert_follows_definition(random_network(SCARP_GINN, 2, 5, "absmax", features[i], i % 3));

    assert_follows_definition(random_network(SCARP_GINN, 1, 5, "contrast", 16, 2));
    assert_follows_definition(random_network(SCARP_GINN, 5, 8, "contrast", 12, 1));
    assert_follows_definition(random_network(SCARP_MLP, 1, 2, "absmax", 0, 1));
    assert_follows_definition(random_network(SCARP_MLP, 2, 6, "contrast", 0, 2));
}

static void assert_independent_of_batch(scarp_network *network) {
    enum { ROWS = 401 };
    size_t nodes = scarp_grid_node_count(network->grid), row_bytes = nodes * sizeof(float);
    scarp_detector *detector = detector_of(network);
    double *values = random_values(ROWS * nodes);
    values[5 * nodes] = NAN;
    values[6 * nodes] = DBL_MAX;
    float *whole = detect_rows(detector, values, ROWS, 1);

    static const struct {
        size_t first, rows;
        int threads;
    } parts[] = {{0, 1, 1}, {7, 1, 4}, {3, 17, 0}, {ROWS - 33, 33, 1}, {1, ROWS - 1, 3}};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        size_t offset = parts[i].first * nodes;
        float *part = detect_rows(detector, values + offset, parts[i].rows, parts[i].threads);
        assert_memory_equal(part, whole + offset, parts[i].rows * row_bytes);
        free(part);
    }

    free(whole);
    free(values);
    scarp_detector_free(detector);
    scarp_network_free(network);
}

static void check_batches(void) {
    assert_independent_of_batch(random_network(SCARP_GINN, 2, 6, "contrast", 15, 1));
    assert_independent_of_batch(random_network(SCARP_MLP, 2, 6, "absmax", 0, 3));
}

/* Rows from all ordinary to all extreme, for each extreme value. */
static void assert_gives_probabilities(scarp_network *network) {
    static const double extremes[] = {NAN, INFINITY, -INFINITY, -DBL_MAX, 0, DBL_TRUE_MIN};
    enum { SHARES = 5, ROWS = SHARES * COUNT_OF(extremes) };
    int nodes = scarp_grid_node_count(network->grid);
    scarp_detector *detector = detector_of(network);

    double *values = random_values(ROWS * nodes);
    for (int i = 0; i < ROWS * nodes; i++) {
        if (i % (SHARES - 1) < i / nodes % SHARES)
            values[i] = extremes[i / nodes / SHARES];
    }

    float *found = detect_rows(detector, values, ROWS, 1);
    for (int i = 0; i < ROWS * nodes; i++)
        assert_true(found[i] >= 0 && found[i] <= 1);

    free(found);
    free(values);
    scarp_detector_free(detector);
    scarp_network_free(network);
}

static void check_extremes(void) {
    assert_gives_probabilities(random_network(SCARP_GINN, 2, 6, "absmax", 15, 1));
    assert_gives_probabilities(random_network(SCARP_GINN, 2, 6, "contrast", 16, 1));
    assert_gives_probabilities(random_network(SCARP_MLP, 2, 6, "absmax", 0, 1));

    scarp_network *overflowing = random_network(SCARP_GINN, 2, 6, "absmax", 4, 2);
    for (int i = 0; i < overflowing->layer_count - 1; i++)
        overflowing->norms[i].scale[0] = 1e30F;
    assert_gives_probabilities(overflowing);
}

static void test_published_networks_give_the_expected_probabilities(void **state) {
    (void)state;
    on_every_isa(check_published_networks);
}

static void test_networks_of_any_shape_follow_the_definition(void **state) {
    (void)state;
    on_every_isa(check_any_shape);
}

static void test_a_row_has_the_same_bits_in_any_batch(void **state) {
    (void)state;
    on_every_isa(check_batches);
}

static void test_missing_and_extreme_values_give_probabilities(void **state) {
    (void)state;
    on_every_isa(check_extremes);

    /* The kernel has left the caller's arithmetic as it was. */
    volatile double least_normal = DBL_MIN;
    assert_true(least_normal / 2 > 0);
}

static void test_an_unknown_instruction_set_is_refused(void **state) {
    (void)state;
    scarp_error error;
    setenv("SCARP_ISA", "mmx", 1);
    assert_null(scarp_detector_parse("", 0, &error));
    unsetenv("SCARP_ISA");
    assert_error(&error, SCARP_INVALID, "SCARP_ISA is 'mmx'");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_published_networks_give_the_expected_probabilities),
        cmocka_unit_test(test_networks_of_any_shape_follow_the_definition),
        cmocka_unit_test(test_a_row_has_the_same_bits_in_any_batch),
        cmocka_unit_test(test_missing_and_extreme_values_give_probabilities),
        cmocka_unit_test(test_an_unknown_instruction_set_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
