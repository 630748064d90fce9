/* The boxes that a search starts from. */
#include "search/strategy.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Starting boxes may have this many nodes in all, counted with repeats. */
#define MAX_STARTING_NODES 16e6

enum { MAX_SCATTERED_EXPLORE = 7 };

static bool scatters(const scarp_search_spec *spec) {
    return spec->strategy == SCARP_TRACE && spec->dimension >= SCARP_SCATTER_DIMENSION;
}

/* Some hundreds of evaluations in one and two dimensions, some thousands above. `trace` spares
 * itself nodes that would be closer than half the resolution. */
static int default_explore(const scarp_problem *problem) {
    const scarp_search_spec *spec = &problem->spec;
    if (scatters(spec))
        return 2;

    int levels = spec->dimension == 1 ? 4 : spec->dimension == 2 ? 3 : spec->dimension <= 4 ? 2 : 1;
    while (spec->strategy == SCARP_TRACE && levels > 1 &&
           ldexp(2.0, 1 - levels) / problem->stencil->intervals < spec->resolution)
        levels--;
    return levels;
}

/* Even its shortest graph edge leaves `trace` room to confirm a jump. */
static int64_t smallest_box(const scarp_problem *problem) {
    int64_t step = problem->lattice.grain, intervals = problem->stencil->intervals;
    if (problem->spec.strategy == SCARP_TRACE)
        step = scarp_clamp(scarp_lattice_length(problem->spec.tolerance) / 256, step * 256,
                           SCARP_SIDE);
    return scarp_clamp(step, 1, SCARP_SIDE / intervals) * intervals;
}

static int most_explore(const scarp_problem *problem) {
    if (scatters(&problem->spec))
        return MAX_SCATTERED_EXPLORE;

    const scarp_stencil *stencil = problem->stencil;
    int levels = 1;
    while (ldexp(stencil->node_count, levels * problem->spec.dimension) <= MAX_STARTING_NODES &&
           SCARP_SIDE >> levels >= smallest_box(problem))
        levels++;
    return levels;
}

/* Tiles the domain with boxes of edge 2^-depth. */
static bool add_tiles(scarp_keyset *boxes, int dimension, int depth) {
    int64_t box[SCARP_MAX_DIMENSION + 1], edge = SCARP_SIDE >> depth;
    box[dimension] = edge;
    for (int64_t tile = 0; tile < (int64_t)1 << (depth * dimension); tile++) {
        for (int axis = 0; axis < dimension; axis++) {
            int64_t place = (tile >> (depth * axis)) & (((int64_t)1 << depth) - 1);
            box[axis] = place * edge + edge / 2;
        }
        if (scarp_keyset_add(boxes, box) == SCARP_ABSENT)
            return false;
    }
    return true;
}

static scarp_status start_from_tiles(scarp_problem *problem, scarp_error *error) {
    scarp_search_spec *spec = &problem->spec;
    int most = most_explore(problem);
    if (spec->explore < 0 || spec->explore > most)
        return scarp_fail(error, SCARP_INVALID,
                          "explore is %d; give from 1 to %d for this domain and detector",
                          spec->explore, most);
    if (spec->explore == 0) {
        int usual = default_explore(problem);
        spec->explore = usual < most ? usual : most;
    }

    int levels = scatters(spec) ? 1 : spec->explore;
    for (int depth = 0; depth < levels; depth++)
        if (!add_tiles(&problem->boxes, spec->dimension, depth))
            return scarp_fail_memory(error);
    return SCARP_OK;
}

/* Moves a box onto the lattice: its edge up to a power of two, its centre to the nearest node. */
static scarp_status snap_box(const scarp_problem *problem, size_t index, int64_t *box,
                             scarp_error *error) {
    const scarp_lattice *lattice = &problem->lattice;
    int n = lattice->dimension, intervals = problem->stencil->intervals;
    const double *center = problem->spec.boxes + index * 2 * n, *edges = center + n;

    int64_t edge = smallest_box(problem);
    for (int axis = 0; axis < n; axis++) {
        double lower = lattice->lower[axis], upper = lattice->upper[axis];
        if (!(center[axis] >= lower && center[axis] <= upper))
            return scarp_fail(error, SCARP_INVALID,
                              "boxes[%zu].center[%d] = %g is outside the domain; give a number "
                              "from %g to %g",
                              index, axis, center[axis], lower, upper);
        if (!(edges[axis] > 0 && isfinite(edges[axis])))
            return scarp_fail(error, SCARP_INVALID,
                              "boxes[%zu].edge is %g; give a finite length above 0", index,
                              edges[axis]);
        double fraction = edges[axis] / (upper - lower) * (1 - 1e-9);
        while (edge < SCARP_SIDE && (double)edge / SCARP_SIDE < fraction)
            edge *= 2;
    }

    int64_t step = edge / intervals, steps = SCARP_SIDE / step;
    for (int axis = 0; axis < n; axis++) {
        double lower = lattice->lower[axis];
        double fraction = (center[axis] - lower) / (lattice->upper[axis] - lower);
        box[axis] = llround(fraction * (double)steps) * step;
    }
    box[n] = edge;
    return SCARP_OK;
}

static scarp_status start_from_given(scarp_problem *problem, scarp_error *error) {
    scarp_search_spec *spec = &problem->spec;
    size_t most = (size_t)MAX_STARTING_NODES / problem->stencil->node_count;
    if (!spec->boxes || spec->box_count > most)
        return scarp_fail(error, SCARP_INVALID, "boxes must hold from 1 to %zu boxes", most);
    if (spec->explore)
        return scarp_fail(error, SCARP_INVALID,
                          "boxes and explore both say where to start; give one of them");

    size_t size = spec->box_count * 2 * spec->dimension * sizeof(double);
    problem->given_boxes = malloc(size);
    if (!problem->given_boxes)
        return scarp_fail_memory(error);
    spec->boxes = memcpy(problem->given_boxes, spec->boxes, size);

    for (size_t index = 0; index < spec->box_count; index++) {
        int64_t box[SCARP_MAX_DIMENSION + 1];
        if (snap_box(problem, index, box, error))
            return SCARP_INVALID;
        if (scarp_keyset_add(&problem->boxes, box) == SCARP_ABSENT)
            return scarp_fail_memory(error);
    }
    return SCARP_OK;
}

scarp_status scarp_problem_start(scarp_problem *problem, scarp_error *error) {
    if (problem->spec.box_count)
        return start_from_given(problem, error);
    problem->spec.boxes = NULL;
    return start_from_tiles(problem, error);
}
