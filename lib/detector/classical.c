/* Polynomial annihilation (Archibald, Gelb and Yoon) along the grid's lines.
 *
 * A line's nodes are equispaced, so the formula of order m is the m-th difference of the values
 * nearest to an edge, over that of a unit step in the edge. Every order tends to the jump's size
 * there, and to zero where the function is smooth. Beside a jump the orders disagree in sign, so
 * their minmod is zero too. It is then weighed against what smooth bending, noise or rounding
 * could explain. A missing value is NaN, and the formulas that touch it drop out. */
#include "base/error.h"
#include "detector/method.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ORDER = 4 };

/* A jump of this many times the usual second difference has probability 1/2. */
static const double EVEN_ODDS = 2;
/* What rounding may do to a value, as a fraction of the row's largest. */
static const double ROUNDING = 32 * DBL_EPSILON;
/* Smaller odds count as none, which keeps probabilities out of the subnormal range. */
static const double LEAST_ODDS = 1e-18;

/* A run of edges from one face of the box to the opposite one. */
typedef struct {
    const int *nodes; /* edge_count + 1 of them */
    int edge_count, axis, edge_length;
} line;

typedef struct {
    scarp_grid *grid;
    int line_count;
    line *lines; /* first those through the centre, by axis */
    int *line_nodes;
} classical;

/* The usual first difference, and size of the second, along a line. A few jumps move neither. */
typedef struct {
    double slope, bend;
} trend;

static int compare_numbers(const void *first, const void *second) {
    double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

/* Sorts the numbers that are not NaN to the front, and counts them. */
static int sort_known(double *numbers, int count) {
    int known = 0;
    for (int i = 0; i < count; i++) {
        if (!isnan(numbers[i]))
            numbers[known++] = numbers[i];
    }

    qsort(numbers, known, sizeof *numbers, compare_numbers);
    return known;
}

/* The estimate nearer to zero, or zero if their signs differ. A NaN estimate is ignored. */
static double minmod(double so_far, double estimate) {
    if (isnan(so_far) || isnan(estimate))
        return so_far;
    if ((so_far > 0) != (estimate > 0))
        return 0;
    return fabs(estimate) < fabs(so_far) ? estimate : so_far;
}

static trend measure_trend(const double *differences, int count, double *sorted) {
    memcpy(sorted, differences, count * sizeof *sorted);
    int known = sort_known(sorted, count);
    double low = known > 1 ? sorted[(known - 1) / 2] : 0, high = known > 1 ? sorted[known / 2] : 0;

    for (int i = 0; i + 1 < count; i++)
        sorted[i] = fabs(differences[i + 1] - differences[i]);
    known = sort_known(sorted, count - 1);

    /* A jump spoils two second differences, so take a low quantile. With fewer than three, all
     * may be spoilt, and a first difference stands in. */
    return (trend){minmod(low, high),
                   known >= 3 ? sorted[(known - 1) / 3] : fmin(fabs(low), fabs(high))};
}

/* The formula of one order for the jump in `edge`, on the stencil that starts nearest to `first`.
 */
static double annihilate(const double *differences, int count, int order, int edge, int first) {
    /* Row m - 1 gives the m-th difference of values from their first differences. */
    static const double COEFFICIENTS[MAX_ORDER][MAX_ORDER] = {
        {1}, {-1, 1}, {1, -2, 1}, {-1, 3, -3, 1}};

    if (first > count - order)
        first = count - order;
    if (first < 0)
        first = 0;

    double sum = 0;
    for (int i = 0; i < order; i++)
        sum += COEFFICIENTS[order - 1][i] * differences[first + i];
    return sum / COEFFICIENTS[order - 1][edge - first];
}

static double estimate_jump(const double *differences, int count, int edge, double slope) {
    double jump = differences[edge] - slope;

    /* An even order has two nearest stencils. A kink gives them opposite signs. */
    for (int order = 2; order <= MAX_ORDER && order <= count; order++) {
        jump = minmod(jump, annihilate(differences, count, order, edge, edge - order / 2));
        if (order % 2 == 0)
            jump = minmod(jump, annihilate(differences, count, order, edge, edge - order / 2 + 1));
    }
    return jump;
}

/* Values cannot tell which half of an edge holds the jump, so both ends get its probability. */
static void mark_edge(const int *ends, double significance, float *probabilities) {
    double odds = significance * significance;
    float probability = odds > LEAST_ODDS ? (float)(odds / (1 + odds)) : 0;

    for (int i = 0; i < 2; i++) {
        if (probabilities[ends[i]] < probability)
            probabilities[ends[i]] = probability;
    }
}

/* `expected` is the trend that other lines suggest, per step of the grid. Returns this line's, less
 * the expected slope. */
static trend scan_line(const line *scanned, const double *values, trend expected, double *scratch,
                       float *probabilities) {
    int count = scanned->edge_count;
    double length = scanned->edge_length, *differences = scratch, *jumps = scratch + count;
    for (int i = 0; i < count; i++)
        differences[i] =
            values[scanned->nodes[i + 1]] - values[scanned->nodes[i]] - expected.slope * length;

    trend own = measure_trend(differences, count, jumps);
    for (int edge = 0; edge < count; edge++)
        jumps[edge] = fabs(estimate_jump(differences, count, edge, own.slope));

    double explained = fmax(own.bend, expected.bend * length * length) + ROUNDING;
    for (int edge = 0; edge < count; edge++) {
        /* All the stencils of an end edge hold its neighbour, and echo any jump there. */
        double echo = edge == 0 ? jumps[1] : edge == count - 1 ? jumps[count - 2] : 0;
        mark_edge(scanned->nodes + edge, jumps[edge] / (EVEN_ODDS * fmax(explained, echo)),
                  probabilities);
    }
    return (trend){own.slope / length, own.bend / (length * length)};
}

/* Each line starts from the trend of the one through the centre. A line of two edges cannot tell a
 * bend from a jump, so it expects the sharpest bend of the longer lines along its axis. */
static void scan_lines(const classical *detector, const double *values, double *scratch,
                       float *probabilities) {
    int dimension = scarp_grid_dimension(detector->grid);
    const line *others = detector->lines + dimension, *end = detector->lines + detector->line_count;
    trend central[SCARP_MAX_DIMENSION] = {{0, 0}}, sharpest[SCARP_MAX_DIMENSION];

    for (int axis = 0; axis < dimension; axis++)
        central[axis] =
            scan_line(&detector->lines[axis], values, (trend){0, 0}, scratch, probabilities);
    memcpy(sharpest, central, sizeof central);

    for (const line *next = others; next < end; next++) {
        if (next->edge_count > 2) {
            trend own = scan_line(next, values, central[next->axis], scratch, probabilities);
            sharpest[next->axis].bend = fmax(sharpest[next->axis].bend, own.bend);
        }
    }

    for (const line *next = others; next < end; next++) {
        if (next->edge_count == 2)
            scan_line(next, values, sharpest[next->axis], scratch, probabilities);
    }
}

/* Scales a row into [-1, 1], where no difference overflows. */
static void scale_row(const double *values, int count, double *scaled) {
    /* Below DBL_MIN, the last place stops shrinking. */
    double largest = DBL_MIN;
    for (int i = 0; i < count; i++) {
        if (isfinite(values[i]) && fabs(values[i]) > largest)
            largest = fabs(values[i]);
    }

    for (int i = 0; i < count; i++)
        scaled[i] = isfinite(values[i]) ? values[i] / largest : NAN;
}

static void detect(const void *state, scarp_rows block, void *scratch) {
    const classical *detector = state;
    int nodes = scarp_grid_node_count(detector->grid);
    double *values = scratch;

    for (size_t row = 0; row < block.rows; row++) {
        float *probabilities = block.probabilities + row * nodes;
        for (int node = 0; node < nodes; node++)
            probabilities[node] = 0;

        scale_row(block.values + row * nodes, nodes, values);
        scan_lines(detector, values, values + nodes, probabilities);
    }
}

static bool passes_through_centre(const scarp_grid *grid, scarp_edge edge) {
    const int *knots = scarp_grid_node(grid, edge.from);
    for (int axis = 0; axis < scarp_grid_dimension(grid); axis++) {
        if (axis != edge.axis && knots[axis] != scarp_grid_intervals(grid) / 2)
            return false;
    }
    return true;
}

/* The graph keeps or drops each line whole, so an edge that leaves a lower face starts a line.
 * `successors` has a row for each node: the next node along each axis. */
static void follow_lines(classical *detector, const int *successors) {
    const scarp_grid *grid = detector->grid;
    int dimension = scarp_grid_dimension(grid), *nodes = detector->line_nodes;
    detector->line_count = dimension;

    for (int i = 0; i < scarp_grid_edge_count(grid); i++) {
        scarp_edge edge = scarp_grid_edges(grid)[i];
        if (scarp_grid_node(grid, edge.from)[edge.axis] != 0)
            continue;

        int count = scarp_grid_intervals(grid) / edge.length;
        nodes[0] = edge.from;
        for (int k = 0; k < count; k++)
            nodes[k + 1] = successors[nodes[k] * dimension + edge.axis];

        int place = passes_through_centre(grid, edge) ? edge.axis : detector->line_count++;
        detector->lines[place] = (line){nodes, count, edge.axis, edge.length};
        nodes += count + 1;
    }
}

static bool find_lines(classical *detector) {
    const scarp_grid *grid = detector->grid;
    int dimension = scarp_grid_dimension(grid), edges = scarp_grid_edge_count(grid);

    /* A line has at least two edges, and one node more than it has edges. */
    detector->lines = calloc(edges / 2, sizeof *detector->lines);
    detector->line_nodes = calloc(edges + edges / 2, sizeof *detector->line_nodes);
    int *successors = calloc(scarp_grid_node_count(grid), dimension * sizeof *successors);

    bool allocated = detector->lines && detector->line_nodes && successors;
    if (allocated) {
        for (int i = 0; i < edges; i++) {
            scarp_edge edge = scarp_grid_edges(grid)[i];
            successors[edge.from * dimension + edge.axis] = edge.to;
        }
        follow_lines(detector, successors);
    }

    free(successors);
    return allocated;
}

static void free_state(void *state) {
    classical *detector = state;
    scarp_grid_free(detector->grid);
    free(detector->lines);
    free(detector->line_nodes);
    free(detector);
}

scarp_detector *scarp_detector_classical(int dimension, scarp_rule rule, int level,
                                         scarp_error *error) {
    classical *state = calloc(1, sizeof *state);
    if (!state) {
        scarp_fail_memory(error);
        return NULL;
    }

    state->grid = scarp_grid_alloc(dimension, rule, level, error);
    if (!state->grid || !find_lines(state)) {
        if (state->grid)
            scarp_fail_memory(error);
        free_state(state);
        return NULL;
    }

    /* The scaled row, and a line's differences twice over. */
    size_t doubles = scarp_grid_node_count(state->grid) + 2 * scarp_grid_intervals(state->grid);
    scarp_method method = {
        .architecture = "classical",
        .grid = state->grid,
        .block_rows = 16,
        .scratch_bytes = doubles * sizeof(double),
        .row_cost = 50.0 * scarp_grid_edge_count(state->grid),
        .state = state,
        .detect = detect,
        .free = free_state,
    };
    return scarp_detector_alloc(&method, error);
}
