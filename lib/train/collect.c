#include "train/collect.h"

#include "base/array.h"
#include "base/error.h"
#include "base/random.h"
#include "scarp/search.h"
#include "train/legendre.h"

#include <stdlib.h>
#include <string.h>

typedef SCARP_ARRAY(double) box_list; /* rows as for scarp_detect */

typedef struct {
    int dimension;
    scarp_piecewise *function;
    scarp_detector *detector;
    box_list queue; /* every box so far, with repeats */
    size_t most, value_capacity, label_capacity;
    scarp_examples *examples;
} walk;

static bool append(box_list *list, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!SCARP_PUSH(*list, numbers[i]))
            return false;
    return true;
}

/* The domain, and in few dimensions its halves and quarters, as `refine` starts. */
static bool add_starting_boxes(walk *state) {
    int n = state->dimension;
    int levels = 1 + (n <= 4) + (n <= 2);

    for (int depth = 0; depth < levels; depth++)
        for (int tile = 0; tile < 1 << (depth * n); tile++) {
            double box[2 * SCARP_MAX_DIMENSION] = {0}, edge = ldexp(2, -depth);
            for (int axis = 0; axis < n; axis++) {
                int place = (tile >> (depth * axis)) % (1 << depth);
                box[axis] = (place + 0.5) * edge - 1;
                box[n + axis] = edge;
            }
            if (!append(&state->queue, box, 2 * (size_t)n))
                return false;
        }
    return true;
}

static int compare_centres(const void *first, const void *second, void *dimension) {
    const double *a = first, *b = second;
    for (int axis = 0; axis < *(int *)dimension; axis++)
        if (a[axis] != b[axis])
            return a[axis] < b[axis] ? -1 : 1;
    return 0;
}

/* The queue's boxes of one size, each once. Their coordinates are dyadic, and so exact. */
static bool select_boxes(walk *state, double edge, box_list *boxes) {
    size_t width = 2 * (size_t)state->dimension, kept = 0;
    for (size_t at = 0; at < state->queue.count; at += width)
        if (state->queue.items[at + width - 1] == edge &&
            !append(boxes, state->queue.items + at, width))
            return false;
    if (boxes->count == 0)
        return true;

    double *rows = boxes->items;
    qsort_r(rows, boxes->count / width, width * sizeof *rows, compare_centres, &state->dimension);
    for (size_t at = 0; at < boxes->count; at += width)
        if (kept == 0 || compare_centres(rows + kept - width, rows + at, &state->dimension)) {
            memmove(rows + kept, rows + at, width * sizeof *rows);
            kept += width;
        }
    boxes->count = kept;
    return true;
}

static void evaluate_box(const walk *state, const double *box, double *values) {
    const scarp_grid *grid = scarp_detector_grid(state->detector);

    for (int node = 0; node < scarp_grid_node_count(grid); node++) {
        double point[SCARP_MAX_DIMENSION];
        scarp_grid_point(grid, node, point);
        for (int axis = 0; axis < state->dimension; axis++)
            point[axis] = box[axis] + point[axis] * box[state->dimension + axis] / 2;
        values[node] = scarp_piecewise_value(point, state->function);
    }
}

/* A node outside the domain starts no box. */
static bool queue_inside(walk *state, const scarp_step *step) {
    size_t width = 2 * (size_t)state->dimension;

    for (size_t row = 0; row < step->box_count; row++) {
        const double *box = step->boxes + row * width;
        bool inside = true;
        for (int axis = 0; axis < state->dimension; axis++)
            inside = inside && fabs(box[axis]) <= 1;

        if (inside && !append(&state->queue, box, width))
            return false;
    }
    return true;
}

/* Labels the boxes, keeps them as examples, and queues those around their troubled points. */
static scarp_status visit(walk *state, const double *boxes, size_t rows, scarp_error *error) {
    const scarp_grid *grid = scarp_detector_grid(state->detector);
    size_t nodes = scarp_grid_node_count(grid), width = 2 * (size_t)state->dimension;
    scarp_examples *examples = state->examples;
    size_t total = examples->count + rows;

    if (total > state->most)
        return scarp_fail(error, SCARP_INVALID,
                          "the data set would be too large; lower depth or functions, or set "
                          "'data = fresh'");
    if (!scarp_reserve(&examples->values, &state->value_capacity, total, nodes * sizeof(double)) ||
        !scarp_reserve(&examples->labels, &state->label_capacity, total, nodes * sizeof(float)))
        return scarp_fail_memory(error);

    double *values = examples->values + examples->count * nodes;
    float *labels = examples->labels + examples->count * nodes;
    for (size_t row = 0; row < rows; row++)
        evaluate_box(state, boxes + row * width, values + row * nodes);
    if (scarp_detect(state->detector, values, boxes, rows, labels, 1, error))
        return error->status;
    examples->count = total;

    scarp_step *step = scarp_refine_step(grid, boxes, labels, rows, 0.5, 0, error);
    if (!step)
        return error->status;
    bool queued = queue_inside(state, step);
    scarp_step_free(step);
    return queued ? SCARP_OK : scarp_fail_memory(error);
}

/* A box's successors are smaller, so taking the sizes in turn visits each box once. */
static scarp_status run_algorithm_1(walk *state, int depth, scarp_error *error) {
    scarp_status status = add_starting_boxes(state) ? SCARP_OK : scarp_fail_memory(error);

    for (int level = 0; level <= depth && status == SCARP_OK; level++) {
        box_list boxes = {0};
        if (!select_boxes(state, ldexp(2, -level), &boxes))
            status = scarp_fail_memory(error);
        else if (boxes.count > 0)
            status = visit(state, boxes.items, boxes.count / (2 * (size_t)state->dimension), error);
        free(boxes.items);
    }
    return status;
}

scarp_status scarp_collect(const scarp_recipe *recipe, int index, size_t most,
                           scarp_examples *examples, scarp_error *error) {
    uint64_t seed = scarp_mix(scarp_mix(recipe->seed + 1) + index);
    walk state = {.dimension = recipe->dimension, .most = most, .examples = examples};
    *examples = (scarp_examples){0};

    state.function = scarp_piecewise_alloc(recipe->dimension, index % SCARP_CUT_KINDS, seed);
    if (!state.function)
        return scarp_fail_memory(error);

    state.detector =
        scarp_detector_zero_level(recipe->dimension, recipe->rule, recipe->level, recipe->knots - 1,
                                  scarp_piecewise_cut, state.function, error);
    scarp_status status =
        state.detector ? run_algorithm_1(&state, recipe->depth, error) : error->status;

    free(state.queue.items);
    scarp_detector_free(state.detector);
    scarp_piecewise_free(state.function);
    return status;
}
