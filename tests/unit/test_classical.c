#include "detector_support.h"

#include <float.h>

/* A smooth wave, and a step across a plane, both random. */
typedef struct {
    int dimension;
    double wave[SCARP_MAX_DIMENSION], normal[SCARP_MAX_DIMENSION];
    double phase, place, jump;
} piecewise;

static piecewise random_piecewise(int dimension, double jump, scarp_random *random) {
    piecewise f = {.dimension = dimension, .jump = jump};
    for (int axis = 0; axis < dimension; axis++) {
        f.wave[axis] = scarp_random_uniform(random, -0.5, 0.5);
        f.normal[axis] = scarp_random_normal(random);
    }
    f.phase = scarp_random_uniform(random, 0, 2 * M_PI);
    f.place = scarp_random_uniform(random, -0.5, 0.5);
    return f;
}

static double along(const scarp_grid *grid, int node, const double *direction) {
    double point[SCARP_MAX_DIMENSION], sum = 0;
    scarp_grid_point(grid, node, point);
    for (int axis = 0; axis < scarp_grid_dimension(grid); axis++)
        sum += direction[axis] * point[axis];
    return sum;
}

static bool is_past_plane(const scarp_grid *grid, int node, const piecewise *f) {
    return along(grid, node, f->normal) > f->place;
}

static float *detect_piecewise(const scarp_detector *detector, const piecewise *f, double offset,
                               double unit) {
    const scarp_grid *grid = scarp_detector_grid(detector);
    double *values = malloc(scarp_grid_node_count(grid) * sizeof *values);
    for (int node = 0; node < scarp_grid_node_count(grid); node++) {
        double smooth = sin(along(grid, node, f->wave) + f->phase);
        values[node] = unit * (offset + smooth + f->jump * is_past_plane(grid, node, f));
    }

    float *probabilities = detect_rows(detector, values, 1, 1);
    free(values);
    return probabilities;
}

static scarp_detector *default_classical(int dimension) {
    return scarp_detector_classical(dimension, SCARP_RULE_SUM, scarp_default_level(dimension),
                                    NULL);
}

typedef struct {
    int troubled, flagged, both, flagged_when_smooth, nodes;
} tally;

static void tally_function(const scarp_detector *detector, piecewise f, tally *counts) {
    const scarp_grid *grid = scarp_detector_grid(detector);
    bool *troubled = calloc(scarp_grid_node_count(grid), sizeof *troubled);
    for (int i = 0; i < scarp_grid_edge_count(grid); i++) {
        scarp_edge edge = scarp_grid_edges(grid)[i];
        if (is_past_plane(grid, edge.from, &f) != is_past_plane(grid, edge.to, &f))
            troubled[edge.from] = troubled[edge.to] = true;
    }

    float *found = detect_piecewise(detector, &f, 0, 1);
    f.jump = 0;
    float *found_smooth = detect_piecewise(detector, &f, 0, 1);
    for (int node = 0; node < scarp_grid_node_count(grid); node++) {
        counts->troubled += troubled[node];
        counts->flagged += found[node] >= 0.5;
        counts->both += troubled[node] && found[node] >= 0.5;
        counts->flagged_when_smooth += found_smooth[node] >= 0.5;
        counts->nodes++;
    }

    free(troubled);
    free(found);
    free(found_smooth);
}

/* Frees the detector. */
static void assert_finds_jumps(scarp_detector *detector) {
    int dimension = scarp_grid_dimension(scarp_detector_grid(detector));
    scarp_random random = {3};
    tally counts = {0};
    for (int i = 0; i < 40; i++)
        tally_function(detector, random_piecewise(dimension, i % 2 ? 1 : -1, &random), &counts);

    assert_true(counts.troubled > 0);
    assert_true(counts.both >= 0.98 * counts.troubled);
    assert_true(counts.both >= 0.98 * counts.flagged);
    assert_true(counts.flagged_when_smooth <= 0.01 * counts.nodes);
    scarp_detector_free(detector);
}

static void test_it_finds_jumps_on_any_grid(void **state) {
    (void)state;
    static const int dimensions[] = {1, 2, 3, 4, 9, 16};
    for (size_t i = 0; i < COUNT_OF(dimensions); i++)
        assert_finds_jumps(default_classical(dimensions[i]));

    assert_finds_jumps(scarp_detector_classical(3, SCARP_RULE_PROD, 6, NULL));
    assert_finds_jumps(scarp_detector_classical(2, SCARP_RULE_MAX, 3, NULL));
}

static void test_offset_and_unit_do_not_matter(void **state) {
    (void)state;
    static const double changes[][2] = {{300, 1},   {-1e5, 1},   {0, -1},    {0, 1e300},
                                        {0, 8e307}, {5, 1e-300}, {0, 1e-310}};
    scarp_detector *detector = default_classical(2);
    scarp_random random = {4};

    for (size_t i = 0; i < 10 * COUNT_OF(changes); i++) {
        const double *change = changes[i % COUNT_OF(changes)];
        piecewise f = random_piecewise(2, 0.8, &random);
        float *plain = detect_piecewise(detector, &f, 0, 1);
        float *changed = detect_piecewise(detector, &f, change[0], change[1]);

        for (int node = 0; node < 65; node++)
            assert_true(fabsf(changed[node] - plain[node]) < 1e-3);
        free(plain);
        free(changed);
    }
    scarp_detector_free(detector);
}

/* Which of the 17 nodes on [-1, 1] are flagged. */
static void assert_flags(double (*function)(double), const char *expected) {
    enum { NODES = 17 };
    scarp_detector *detector = default_classical(1);
    double values[NODES];
    for (int node = 0; node < NODES; node++)
        values[node] = function(node / 8.0 - 1);

    char flags[NODES + 1] = "";
    float *found = detect_rows(detector, values, 1, 1);
    for (int node = 0; node < NODES; node++) {
        assert_true(found[node] >= 0 && found[node] <= 1);
        flags[node] = found[node] >= 0.5 ? '#' : '.';
    }

    assert_string_equal(flags, expected);
    free(found);
    scarp_detector_free(detector);
}

static double step_against_slope(double x) {
    return 1000 * x - 0.001 * (x > 0.3);
}

static double step_near_the_end(double x) {
    return exp(x) + (x > -0.8);
}

static double thin_band(double x) {
    return x > 0.05 && x < 0.3;
}

static double kink(double x) {
    return fabs(x - 0.3);
}

static double rounded_constant(double x) {
    return 1 + DBL_EPSILON * (x > 0.3);
}

static double rounded_subnormal(double x) {
    return DBL_TRUE_MIN * (1000 + (x > 0.3));
}

static double partly_missing(double x) {
    return x < -0.4 ? NAN : x > 0.8 ? INFINITY : x * x + (x > 0.3);
}

static double all_missing(double x) {
    return x * NAN;
}

static void test_known_answers(void **state) {
    (void)state;
    assert_flags(step_against_slope, "..........##.....");
    assert_flags(step_near_the_end, ".##..............");
    assert_flags(thin_band, "........####.....");
    assert_flags(kink, ".................");
    assert_flags(rounded_constant, ".................");
    assert_flags(rounded_subnormal, ".................");
    assert_flags(partly_missing, "..........##.....");
    assert_flags(all_missing, ".................");
}

static void test_default_grids(void **state) {
    (void)state;
    static const int nodes[] = {17, 65, 177, 401, 241, 389, 589, 849};
    for (int dimension = 1; dimension <= 8; dimension++) {
        scarp_detector *detector = default_classical(dimension);
        assert_int_equal(scarp_grid_node_count(scarp_detector_grid(detector)),
                         nodes[dimension - 1]);
        scarp_detector_free(detector);
    }
    assert_null(default_classical(SCARP_MAX_DIMENSION + 1));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_it_finds_jumps_on_any_grid),
        cmocka_unit_test(test_offset_and_unit_do_not_matter),
        cmocka_unit_test(test_known_answers),
        cmocka_unit_test(test_default_grids),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
