/* The knots are nested, so each coordinate has a level: the first at which it appears. A point is a
 * node if its levels satisfy the rule. The nodes on any line along an axis are then the equispaced
 * knots of one level, which gives the graph in closed form. */
#include "scarp/grid.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

/* A single line of the next level has more nodes than a grid may. */
enum { MAX_AXIS_LEVEL = 15 };

_Static_assert((1 << MAX_AXIS_LEVEL) > SCARP_MAX_GRID_NODES, "the limit is past the finest level");
_Static_assert(SCARP_MAX_GRID_NODES < UINT16_MAX, "breadth-first search numbers nodes in 16 bits");

struct scarp_grid {
    int dimension, level, intervals;
    scarp_rule rule;
    int node_count, edge_count;
    int *nodes; /* node_count x dimension */
    scarp_edge *edges;
    int *longest_edge;
    int *neighbours; /* node_count x 2 dimension: below and above on each axis, or -1 */
};

static const char *const RULE_NAMES[] = {"sum", "prod", "max"};

const char *scarp_rule_name(scarp_rule rule) {
    return (unsigned)rule <= SCARP_RULE_MAX ? RULE_NAMES[rule] : NULL;
}

bool scarp_rule_parse(const char *name, scarp_rule *rule) {
    for (int i = 0; name && i <= SCARP_RULE_MAX; i++) {
        if (strcmp(name, RULE_NAMES[i]) == 0) {
            *rule = (scarp_rule)i;
            return true;
        }
    }
    return false;
}

/* The highest level that the rule leaves to `axis`, given the levels of the other axes. */
static int highest_level(const scarp_grid *grid, const int *levels, int axis) {
    int left = grid->level;
    for (int other = 0; other < grid->dimension; other++) {
        if (other == axis)
            continue;
        if (grid->rule == SCARP_RULE_SUM)
            left -= levels[other];
        else if (grid->rule == SCARP_RULE_PROD)
            left /= levels[other];
        else if (levels[other] > grid->level)
            return 0;
    }
    return left;
}

/* The distance between the knots of a level above 1. */
static int knot_spacing(const scarp_grid *grid, int level) {
    return grid->intervals >> (level - 1);
}

static int knot_level(const scarp_grid *grid, int knot) {
    if (knot == grid->intervals / 2)
        return 1;

    int level = 2;
    while (knot % knot_spacing(grid, level) != 0)
        level++;
    return level;
}

/* Visits, in order, the nodes that share the coordinates before `axis`. Later axes are at level 1.
 * Until `nodes` is allocated it only counts, and it stops soon after the limit. */
static void list_nodes(scarp_grid *grid, int *node, int *levels, int axis) {
    if (axis == grid->dimension) {
        if (grid->nodes)
            memcpy(grid->nodes + grid->node_count * axis, node, axis * sizeof *node);
        grid->node_count++;
        return;
    }

    int level = highest_level(grid, levels, axis);
    int first = level > 1 ? 0 : grid->intervals / 2;
    int spacing = level > 1 ? knot_spacing(grid, level) : grid->intervals;

    for (int knot = first; knot <= grid->intervals && grid->node_count <= SCARP_MAX_GRID_NODES;
         knot += spacing) {
        node[axis] = knot;
        levels[axis] = knot_level(grid, knot);
        list_nodes(grid, node, levels, axis + 1);
    }
    levels[axis] = 1;
}

static void list_all_nodes(scarp_grid *grid) {
    int node[SCARP_MAX_DIMENSION], levels[SCARP_MAX_DIMENSION];
    for (int axis = 0; axis < SCARP_MAX_DIMENSION; axis++)
        levels[axis] = 1;

    grid->node_count = 0;
    list_nodes(grid, node, levels, 0);
}

static bool precedes(const int *first, const int *second, int dimension) {
    for (int axis = 0; axis < dimension; axis++) {
        if (first[axis] != second[axis])
            return first[axis] < second[axis];
    }
    return false;
}

/* The node that lies `length` past `from` along `axis`. */
static int find_successor(const scarp_grid *grid, int from, int axis, int length) {
    int wanted[SCARP_MAX_DIMENSION];
    memcpy(wanted, scarp_grid_node(grid, from), grid->dimension * sizeof *wanted);
    wanted[axis] += length;

    int low = from, high = grid->node_count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (precedes(scarp_grid_node(grid, middle), wanted, grid->dimension))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Rule (iii) of a sparse grid graph: does a perpendicular edge that is no longer cross this line's
 * edges? The finest lines that cross an edge do so at its midpoint, a knot of the next level. */
static bool is_crossed(const scarp_grid *grid, const int *levels, int axis, int line_level) {
    int midpoint[SCARP_MAX_DIMENSION];
    memcpy(midpoint, levels, grid->dimension * sizeof *levels);
    midpoint[axis] = line_level + 1;

    for (int other = 0; other < grid->dimension; other++) {
        if (other != axis && highest_level(grid, midpoint, other) >= line_level)
            return true;
    }
    return false;
}

static void add_edge(scarp_grid *grid, scarp_edge edge) {
    grid->edges[grid->edge_count++] = edge;
    grid->neighbours[(edge.to * grid->dimension + edge.axis) * 2] = edge.from;
    grid->neighbours[(edge.from * grid->dimension + edge.axis) * 2 + 1] = edge.to;

    if (grid->longest_edge[edge.from] < edge.length)
        grid->longest_edge[edge.from] = edge.length;
    if (grid->longest_edge[edge.to] < edge.length)
        grid->longest_edge[edge.to] = edge.length;
}

static void add_edges_from(scarp_grid *grid, int from) {
    const int *node = scarp_grid_node(grid, from);
    int levels[SCARP_MAX_DIMENSION];
    for (int axis = 0; axis < grid->dimension; axis++)
        levels[axis] = knot_level(grid, node[axis]);

    /* The last axis leads to the nearest node in lexicographic order. */
    for (int axis = grid->dimension - 1; axis >= 0; axis--) {
        int level = highest_level(grid, levels, axis);
        if (level < 2 || node[axis] == grid->intervals || is_crossed(grid, levels, axis, level))
            continue;

        int length = knot_spacing(grid, level);
        add_edge(grid, (scarp_edge){from, find_successor(grid, from, axis, length), axis, length});
    }
}

/* Checks the grid's definition, and sets `intervals` and `node_count`. */
static bool measure(scarp_grid *grid, scarp_error *error) {
    const char *rule = scarp_rule_name(grid->rule);
    if (grid->dimension < 1 || grid->dimension > SCARP_MAX_DIMENSION) {
        scarp_fail(error, SCARP_INVALID, "a grid's dimension must be from 1 to %d, not %d",
                   SCARP_MAX_DIMENSION, grid->dimension);
        return false;
    }
    if (!rule) {
        scarp_fail(error, SCARP_INVALID, "a grid's rule must be sum, prod or max");
        return false;
    }

    int lowest = grid->rule == SCARP_RULE_SUM ? grid->dimension + 1 : 2;
    if (grid->level < lowest) {
        scarp_fail(error, SCARP_INVALID,
                   "the %d-D %s grid of level %d has no edges; use a level of %d or more",
                   grid->dimension, rule, grid->level, lowest);
        return false;
    }

    int axis_level = grid->level - lowest + 2;
    if (axis_level <= MAX_AXIS_LEVEL) {
        grid->intervals = 1 << (axis_level - 1);
        list_all_nodes(grid);
        if (grid->node_count > 0 && grid->node_count <= SCARP_MAX_GRID_NODES)
            return true;
    }

    scarp_fail(error, SCARP_INVALID,
               "the %d-D %s grid of level %d is past the limit of %d nodes; use a lower level%s",
               grid->dimension, rule, grid->level, SCARP_MAX_GRID_NODES,
               grid->rule == SCARP_RULE_SUM ? "" : " or the sum rule");
    return false;
}

static bool build(scarp_grid *grid) {
    size_t coordinates = (size_t)grid->node_count * grid->dimension;
    grid->nodes = calloc(coordinates, sizeof *grid->nodes);
    grid->edges = calloc(coordinates, sizeof *grid->edges);
    grid->neighbours = calloc(2 * coordinates, sizeof *grid->neighbours);
    grid->longest_edge = calloc(grid->node_count, sizeof *grid->longest_edge);
    if (!grid->nodes || !grid->edges || !grid->neighbours || !grid->longest_edge)
        return false;

    for (size_t i = 0; i < 2 * coordinates; i++)
        grid->neighbours[i] = -1;

    list_all_nodes(grid);
    for (int node = 0; node < grid->node_count; node++)
        add_edges_from(grid, node);
    return true;
}

scarp_grid *scarp_grid_alloc(int dimension, scarp_rule rule, int level, scarp_error *error) {
    scarp_grid measured = {.dimension = dimension, .rule = rule, .level = level};
    if (!measure(&measured, error))
        return NULL;

    scarp_grid *grid = malloc(sizeof *grid);
    if (grid)
        *grid = measured;
    if (!grid || !build(grid)) {
        scarp_grid_free(grid);
        scarp_fail_memory(error);
        return NULL;
    }
    return grid;
}

void scarp_grid_free(scarp_grid *grid) {
    if (!grid)
        return;

    free(grid->nodes);
    free(grid->edges);
    free(grid->neighbours);
    free(grid->longest_edge);
    free(grid);
}

int scarp_grid_dimension(const scarp_grid *grid) {
    return grid->dimension;
}

scarp_rule scarp_grid_rule(const scarp_grid *grid) {
    return grid->rule;
}

int scarp_grid_level(const scarp_grid *grid) {
    return grid->level;
}

int scarp_grid_node_count(const scarp_grid *grid) {
    return grid->node_count;
}

int scarp_grid_intervals(const scarp_grid *grid) {
    return grid->intervals;
}

const int *scarp_grid_node(const scarp_grid *grid, int node) {
    return grid->nodes + node * grid->dimension;
}

void scarp_grid_point(const scarp_grid *grid, int node, double *point) {
    const int *knots = scarp_grid_node(grid, node);
    for (int axis = 0; axis < grid->dimension; axis++)
        point[axis] = 2.0 * knots[axis] / grid->intervals - 1;
}

int scarp_grid_edge_count(const scarp_grid *grid) {
    return grid->edge_count;
}

const scarp_edge *scarp_grid_edges(const scarp_grid *grid) {
    return grid->edges;
}

double scarp_grid_edge_weight(const scarp_grid *grid, int edge) {
    /* The lines through the centre always have edges of length 1. */
    return 1.0 / grid->edges[edge].length;
}

int scarp_grid_longest_edge(const scarp_grid *grid, int node) {
    return grid->longest_edge[node];
}

/* The most edges from `source` to any node, by breadth-first search. */
static int eccentricity(const scarp_grid *grid, int source) {
    uint16_t queue[SCARP_MAX_GRID_NODES];
    bool seen[SCARP_MAX_GRID_NODES] = {false};
    int head = 0, tail = 1, depth = -1;
    queue[0] = (uint16_t)source;
    seen[source] = true;

    for (; head < tail; depth++) {
        for (int end = tail; head < end; head++) {
            const int *neighbours = grid->neighbours + queue[head] * 2 * grid->dimension;
            for (int i = 0; i < 2 * grid->dimension; i++) {
                if (neighbours[i] >= 0 && !seen[neighbours[i]]) {
                    seen[neighbours[i]] = true;
                    queue[tail++] = (uint16_t)neighbours[i];
                }
            }
        }
    }
    return depth;
}

/* Reflections and swaps of axes keep the graph, and take each node to exactly one such node. */
static bool is_canonical(const scarp_grid *grid, const int *node) {
    for (int axis = 1; axis < grid->dimension; axis++) {
        if (node[axis - 1] > node[axis])
            return false;
    }
    return node[grid->dimension - 1] <= grid->intervals / 2;
}

int scarp_grid_diameter(const scarp_grid *grid) {
    if (grid->dimension == 1)
        return grid->edge_count;

    int diameter = 0;
    for (int node = 0; node < grid->node_count; node++) {
        int reach = is_canonical(grid, scarp_grid_node(grid, node)) ? eccentricity(grid, node) : 0;
        if (diameter < reach)
            diameter = reach;
    }
    return diameter;
}
