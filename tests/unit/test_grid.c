#include "detector_support.h"

#include <limits.h>
#include <stdlib.h>

static void assert_equals_published(const json_t *graph, int dimension, int level) {
    scarp_grid *grid = scarp_grid_alloc(dimension, SCARP_RULE_SUM, level, NULL);
    const json_t *points = json_object_get(graph, "points");
    const json_t *edges = json_object_get(graph, "edges");
    assert_int_equal(scarp_grid_node_count(grid), json_array_size(points));
    assert_int_equal(scarp_grid_edge_count(grid), json_array_size(edges));

    for (int node = 0; node < scarp_grid_node_count(grid); node++) {
        double point[SCARP_MAX_DIMENSION];
        scarp_grid_point(grid, node, point);
        for (int axis = 0; axis < dimension; axis++)
            assert_true(point[axis] == matrix_entry(points, node, axis));
    }

    for (int edge = 0; edge < scarp_grid_edge_count(grid); edge++) {
        assert_int_equal(scarp_grid_edges(grid)[edge].from, matrix_entry(edges, edge, 0));
        assert_int_equal(scarp_grid_edges(grid)[edge].to, matrix_entry(edges, edge, 1));
    }
    scarp_grid_free(grid);
}

static void test_grids_equal_the_published_ones(void **state) {
    (void)state;
    json_t *graphs = load_published_json("graphs.json");
    assert_equals_published(json_object_get(graphs, "sum-6-2d"), 2, 6);
    assert_equals_published(json_object_get(graphs, "sum-8-4d"), 4, 8);
    json_decref(graphs);
}

static void test_sizes_and_diameters(void **state) {
    (void)state;
    static const struct {
        int dimension;
        scarp_rule rule;
        int level, nodes, edges, diameter;
    } known[] = {
        {1, SCARP_RULE_SUM, 2, 3, 2, 2},    {1, SCARP_RULE_PROD, 15, 16385, 16384, 16384},
        {2, SCARP_RULE_SUM, 6, 65, 80, 10}, {4, SCARP_RULE_SUM, 8, 401, 608, 12},
        {2, SCARP_RULE_MAX, 3, 25, 40, 8},  {3, SCARP_RULE_MAX, 2, 27, 54, 6},
        {2, SCARP_RULE_PROD, 3, 9, 8, 4},   {16, SCARP_RULE_SUM, 17, 33, 32, 2},
    };

    for (size_t i = 0; i < COUNT_OF(known); i++) {
        scarp_grid *grid =
            scarp_grid_alloc(known[i].dimension, known[i].rule, known[i].level, NULL);
        assert_int_equal(scarp_grid_node_count(grid), known[i].nodes);
        assert_int_equal(scarp_grid_edge_count(grid), known[i].edges);
        assert_int_equal(scarp_grid_diameter(grid), known[i].diameter);
        scarp_grid_free(grid);
    }
}

/* Rules (i) and (ii): from each node, the segment to the next node along each axis. */
static int list_segments(const scarp_grid *grid, scarp_edge *segments) {
    int count = 0;
    for (int from = 0; from < scarp_grid_node_count(grid); from++) {
        bool joined[SCARP_MAX_DIMENSION] = {false};
        for (int to = from + 1; to < scarp_grid_node_count(grid); to++) {
            const int *a = scarp_grid_node(grid, from), *b = scarp_grid_node(grid, to);
            int differing = 0, axis = 0;
            for (int k = 0; k < scarp_grid_dimension(grid); k++) {
                differing += a[k] != b[k];
                axis = a[k] != b[k] ? k : axis;
            }
            if (differing == 1 && !joined[axis]) {
                segments[count++] = (scarp_edge){from, to, axis, b[axis] - a[axis]};
                joined[axis] = true;
            }
        }
    }
    return count;
}

static bool crosses_interior(const scarp_grid *grid, scarp_edge other, scarp_edge edge) {
    const int *a = scarp_grid_node(grid, edge.from), *b = scarp_grid_node(grid, other.from);
    bool crosses = other.axis != edge.axis;

    for (int k = 0; k < scarp_grid_dimension(grid); k++) {
        if (k == edge.axis)
            crosses &= a[k] < b[k] && b[k] < a[k] + edge.length;
        else if (k == other.axis)
            crosses &= b[k] <= a[k] && a[k] <= b[k] + other.length;
        else
            crosses &= a[k] == b[k];
    }
    return crosses;
}

static void assert_follows_definition(const scarp_grid *grid) {
    int nodes = scarp_grid_node_count(grid), kept = 0;
    scarp_edge *segments = test_calloc(nodes * scarp_grid_dimension(grid), sizeof *segments);
    int *longest = test_calloc(nodes, sizeof *longest);
    int count = list_segments(grid, segments);

    for (int i = 0; i < count; i++) {
        scarp_edge edge = segments[i];
        bool dropped = false;
        for (int j = 0; j < count; j++)
            dropped |=
                segments[j].length <= edge.length && crosses_interior(grid, segments[j], edge);
        if (dropped)
            continue;

        assert_memory_equal(&scarp_grid_edges(grid)[kept], &edge, sizeof edge);
        assert_true(scarp_grid_edge_weight(grid, kept++) == 1.0 / edge.length);
        longest[edge.from] = longest[edge.from] > edge.length ? longest[edge.from] : edge.length;
        longest[edge.to] = longest[edge.to] > edge.length ? longest[edge.to] : edge.length;
    }

    assert_int_equal(scarp_grid_edge_count(grid), kept);
    for (int node = 0; node < nodes; node++)
        assert_int_equal(scarp_grid_longest_edge(grid, node), longest[node]);
    test_free(segments);
    test_free(longest);
}

static void test_graphs_follow_the_papers_definition(void **state) {
    (void)state;
    for (int rule = SCARP_RULE_SUM; rule <= SCARP_RULE_MAX; rule++) {
        for (int dimension = 1; dimension <= 5; dimension++) {
            bool small = true;
            for (int level = rule == SCARP_RULE_SUM ? dimension + 1 : 2; small; level++) {
                scarp_grid *grid = scarp_grid_alloc(dimension, (scarp_rule)rule, level, NULL);
                small = scarp_grid_node_count(grid) < 700;
                if (small)
                    assert_follows_definition(grid);
                scarp_grid_free(grid);
            }
        }
    }
}

static void assert_refused(int dimension, scarp_rule rule, int level, const char *cause) {
    scarp_error error;
    assert_null(scarp_grid_alloc(dimension, rule, level, &error));
    assert_error(&error, SCARP_INVALID, cause);
}

static void test_impossible_grids_are_refused(void **state) {
    (void)state;
    assert_refused(0, SCARP_RULE_SUM, 6, "from 1 to 16");
    assert_refused(17, SCARP_RULE_SUM, 20, "from 1 to 16");
    assert_refused(2, (scarp_rule)3, 6, "sum, prod or max");
    assert_refused(4, SCARP_RULE_SUM, 4, "5 or more");
    assert_refused(4, SCARP_RULE_PROD, 1, "2 or more");
    assert_refused(2, SCARP_RULE_MAX, INT_MIN, "2 or more");
    assert_refused(1, SCARP_RULE_SUM, 16, "20000 nodes");
    assert_refused(16, SCARP_RULE_MAX, 15, "20000 nodes");
    assert_refused(16, SCARP_RULE_PROD, INT_MAX, "20000 nodes");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_grids_equal_the_published_ones),
        cmocka_unit_test(test_sizes_and_diameters),
        cmocka_unit_test(test_graphs_follow_the_papers_definition),
        cmocka_unit_test(test_impossible_grids_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
