/* The zero-level-set detector Z(t+1) of the paper's appendix. */
#include "base/error.h"
#include "detector/method.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    scarp_grid *grid;
    int t;
    scarp_function cut;
    void *context;
} zero_level;

/* Where the cut has no value counts as a side of its own. */
typedef enum { NEGATIVE, ZERO, POSITIVE, NO_VALUE } side;

static side side_at(const zero_level *detector, const double *point) {
    double value = detector->cut(point, detector->context);
    if (isnan(value))
        return NO_VALUE;
    if (value == 0)
        return ZERO;
    return value > 0 ? POSITIVE : NEGATIVE;
}

/* `knot` counts the grid's intervals from the box's lower face. */
static double coordinate(const scarp_grid *grid, const double *box, int axis, double knot) {
    double edge = box[scarp_grid_dimension(grid) + axis];
    return box[axis] + edge * (knot / scarp_grid_intervals(grid) - 0.5);
}

static void place_node(const scarp_grid *grid, const double *box, int node, double *point) {
    const int *knots = scarp_grid_node(grid, node);
    for (int axis = 0; axis < scarp_grid_dimension(grid); axis++)
        point[axis] = coordinate(grid, box, axis, knots[axis]);
}

/* Does the sign change on the ceil(t / 2) knots that follow `node` on an edge of signed `length`?
 */
static bool sign_changes(const zero_level *detector, const double *box, int node, side own,
                         int axis, double length) {
    double point[SCARP_MAX_DIMENSION];
    place_node(detector->grid, box, node, point);
    int start = scarp_grid_node(detector->grid, node)[axis];

    /* The farthest knot is the likeliest to differ. */
    for (int tau = detector->t - detector->t / 2; tau >= 1; tau--) {
        point[axis] = coordinate(detector->grid, box, axis, start + length * tau / detector->t);
        if (side_at(detector, point) != own)
            return true;
    }
    return false;
}

static void detect(const void *state, scarp_rows block, void *scratch) {
    const zero_level *detector = state;
    const double *box = block.boxes;
    float *troubled = block.probabilities;
    side *sides = scratch;

    for (int node = 0; node < scarp_grid_node_count(detector->grid); node++) {
        double point[SCARP_MAX_DIMENSION];
        place_node(detector->grid, box, node, point);
        sides[node] = side_at(detector, point);
        troubled[node] = sides[node] == ZERO;
    }

    for (int i = 0; i < scarp_grid_edge_count(detector->grid); i++) {
        scarp_edge edge = scarp_grid_edges(detector->grid)[i];
        if (troubled[edge.from] == 0)
            troubled[edge.from] =
                sign_changes(detector, box, edge.from, sides[edge.from], edge.axis, edge.length);
        if (troubled[edge.to] == 0)
            troubled[edge.to] =
                sign_changes(detector, box, edge.to, sides[edge.to], edge.axis, -edge.length);
    }
}

static void free_state(void *state) {
    zero_level *detector = state;
    scarp_grid_free(detector->grid);
    free(detector);
}

scarp_detector *scarp_detector_zero_level(int dimension, scarp_rule rule, int level, int t,
                                          scarp_function cut, void *context, scarp_error *error) {
    if (t < 2 || !cut) {
        scarp_fail(error, SCARP_INVALID, "the zero-level detector needs a cut, and t of 2 or more");
        return NULL;
    }

    scarp_grid *grid = scarp_grid_alloc(dimension, rule, level, error);
    if (!grid)
        return NULL;

    zero_level *state = malloc(sizeof *state);
    if (!state) {
        scarp_grid_free(grid);
        scarp_fail_memory(error);
        return NULL;
    }
    *state = (zero_level){grid, t, cut, context};

    scarp_method method = {
        .architecture = "zero-level",
        .grid = grid,
        .reads_boxes = true,
        .block_rows = 1,
        .scratch_bytes = scarp_grid_node_count(grid) * sizeof(side),
        .state = state,
        .detect = detect,
        .free = free_state,
    };
    return scarp_detector_alloc(&method, error);
}
