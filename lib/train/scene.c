/* A scene starts from a smooth part of amplitude about 1, on the box [-1, 1]^n. */
#include "train/scene.h"

#include "train/fields.h"

#include <string.h>

enum { NODE_ARRAYS = 3, EDGE_ARRAYS = 2 };

typedef struct {
    scarp_stage stage;
    const scarp_edge *edges;
    int edge_count;
    double roughness; /* about the least jump that the continuous parts do not hide */
    double *values;
    double *cut, *other_cut, *piece; /* by node */
    /* By edge: the jump across it, and the least one that is more than a kink. */
    double *jump, *least_jump;
} scene;

size_t scarp_scene_scratch(const scarp_grid *grid) {
    return scarp_stage_scratch(grid) + (size_t)NODE_ARRAYS * scarp_grid_node_count(grid) +
           (size_t)EDGE_ARRAYS * scarp_grid_edge_count(grid);
}

static void fill(const scene *view, double *field, double value) {
    for (int node = 0; node < view->stage.count; node++)
        field[node] = value;
}

static void add_scaled(scene *view, double factor, const double *field) {
    for (int node = 0; node < view->stage.count; node++)
        view->values[node] += factor * field[node];
}

static void add_background(scene *view) {
    scarp_stage *stage = &view->stage;
    if (scarp_stage_chance(stage, 0.15))
        return;

    scarp_field_add_smooth(stage, 1, view->values);
    view->roughness += 0.02 * pow(fmin(stage->frequency, 2), 3);

    if (scarp_stage_chance(stage, 0.15)) {
        scarp_field_ridge(stage, view->piece);
        add_scaled(view, stage->frequency * scarp_stage_log_uniform(stage, 1, 1000), view->piece);
    }
}

/* A crease along a cut, or a cone's tip. One side may be flat, and the power need not be 1. */
static void add_kink(scene *view, bool cone) {
    scarp_stage *stage = &view->stage;
    double slope = stage->frequency * scarp_stage_log_uniform(stage, 0.2, 5);
    double far_side = scarp_stage_chance(stage, 0.5) ? 0 : 1;
    double power = scarp_stage_chance(stage, 0.85) ? 1 : scarp_stage_log_uniform(stage, 0.5, 2);
    (cone ? scarp_field_distance : scarp_field_cut)(stage, view->cut);

    fill(view, view->piece, 1);
    if (scarp_stage_chance(stage, 0.4))
        scarp_field_add_smooth(stage, 0.5, view->piece);

    for (int node = 0; node < stage->count; node++) {
        double distance = view->cut[node] > 0 ? view->cut[node] : -far_side * view->cut[node];
        view->piece[node] *= power == 1 ? distance : pow(distance, power);
    }
    add_scaled(view, slope * scarp_stage_sign(stage), view->piece);
    view->roughness += 0.1 * slope;
}

typedef enum { FRONT, BUMP, RIPPLE, TAIL, PROFILES } profile;

static double profile_at(profile shape, double place) {
    switch (shape) {
    case FRONT:
        return tanh(place);
    case BUMP:
        return exp(-place * place / 2);
    case RIPPLE:
        return sin(place);
    default:
        return exp(3 * place);
    }
}

/* A smooth feature that the finest lines just resolve, or a wider one. */
static void add_profile(scene *view, profile shape) {
    scarp_stage *stage = &view->stage;
    double width = scarp_stage_log_uniform(stage, fmin(1.6 / stage->intervals, 0.5), 1);
    double amplitude = scarp_stage_log_uniform(stage, shape == RIPPLE ? 0.01 : 0.1, 5);
    bool round = shape != FRONT && scarp_stage_chance(stage, 0.4);
    (round ? scarp_field_distance : scarp_field_cut)(stage, view->cut);

    double largest = 1;
    for (int node = 0; node < stage->count; node++) {
        view->piece[node] = profile_at(shape, view->cut[node] / width);
        largest = fmax(largest, view->piece[node]);
    }
    add_scaled(view, scarp_stage_sign(stage) * amplitude / largest, view->piece);
    view->roughness += 0.1 * amplitude * fmin(1, 0.3 / width);
}

static void add_hard_negative(scene *view) {
    double kind = scarp_stage_uniform(&view->stage, 0, 1);

    if (kind < 0.55)
        add_kink(view, kind < 0.08);
    else if (kind < 0.7)
        add_profile(view, FRONT);
    else
        add_profile(view, scarp_random_below(&view->stage.random, PROFILES));
}

static void add_noise(scene *view) {
    scarp_stage *stage = &view->stage;

    /* On a fine enough box, any noise outweighs the smooth part. */
    double deviation = scarp_stage_chance(stage, 0.5)
                           ? scarp_stage_log_uniform(stage, 1e-5, 0.1)
                           : fmin(stage->frequency, 1) * scarp_stage_log_uniform(stage, 0.01, 3);
    int terms = scarp_stage_chance(stage, 0.5) ? 1 : 4; /* uniform, or nearly normal */

    for (int term = 0; term < terms; term++) {
        scarp_field_white(stage, view->piece);
        add_scaled(view, deviation * sqrt(12.0 / terms), view->piece);
    }
    view->roughness += 14 * deviation;
}

static int node_nearest_cut(const scene *view) {
    int nearest = 0;
    for (int node = 1; node < view->stage.count; node++)
        if (fabs(view->cut[node]) < fabs(view->cut[nearest]))
            nearest = node;
    return nearest;
}

/* The difference between the two sides of the cut: constant, varying in proportion, or that of
 * unrelated pieces, which may fade to nothing. */
static void draw_piece(scene *view) {
    scarp_stage *stage = &view->stage;
    double least = fmax(view->roughness, 0.003 * stage->frequency);
    double size = scarp_stage_sign(stage) * scarp_stage_log_uniform(stage, least, 5 + 30 * least);
    double kind = scarp_stage_uniform(stage, 0, 1);

    fill(view, view->piece, 0);
    if (kind > 0.3)
        scarp_field_add_smooth(stage, kind < 0.55 ? size / 2 : 1, view->piece);

    double shift = (kind > 0.95 ? 0 : size) - view->piece[node_nearest_cut(view)];
    for (int node = 0; node < stage->count; node++)
        view->piece[node] += shift;
}

static double side_of(double cut, double on_cut) {
    if (cut == 0)
        return on_cut;
    return cut > 0 ? 1 : 0;
}

/* Adds the piece where the cut is positive, and notes the jump on each edge that it crosses. */
static void add_step(scene *view) {
    const double *cut = view->cut, *piece = view->piece;
    double on_cut = 0.5 * (double)scarp_random_below(&view->stage.random, 3);

    for (int node = 0; node < view->stage.count; node++)
        view->values[node] += side_of(cut[node], on_cut) * piece[node];

    for (int edge = 0; edge < view->edge_count; edge++) {
        int from = view->edges[edge].from, to = view->edges[edge].to;
        double crossing = side_of(cut[to], on_cut) - side_of(cut[from], on_cut);
        if (crossing == 0)
            continue;

        double rise = piece[to] - piece[from], place = cut[from] / (cut[from] - cut[to]);
        view->jump[edge] += crossing * (piece[from] + place * rise);
        view->least_jump[edge] += 0.15 * fabs(rise);
    }
}

/* Confines a new cut to one side of the last, for a corner or a junction. */
static void intersect_cut(scene *view) {
    scarp_field_cut(&view->stage, view->other_cut);
    for (int node = 0; node < view->stage.count; node++)
        view->cut[node] = fmin(view->cut[node], view->other_cut[node]);
}

/* Further steps along the last cut: a thin layer, stripes, or a staircase. */
static void add_layers(scene *view) {
    scarp_stage *stage = &view->stage;
    bool repeats = scarp_stage_chance(stage, 0.3), same_piece = scarp_stage_chance(stage, 0.6);
    double thickness = scarp_stage_log_uniform(stage, repeats ? 0.4 : 0.08, 1);
    double turn = scarp_stage_chance(stage, repeats ? 0.5 : 0.9) ? -1 : 1;

    for (int layer = 0; layer < (repeats ? 4 : 1); layer++) {
        for (int node = 0; node < stage->count; node++) {
            view->cut[node] -= thickness;
            view->piece[node] *= turn;
        }
        if (!same_piece)
            draw_piece(view);
        add_step(view);
    }
}

/* One side meets the jump with an infinite slope, as a branch of solutions does at a fold. */
static void add_fold(scene *view) {
    double steepness =
        view->piece[node_nearest_cut(view)] * scarp_stage_uniform(&view->stage, -0.5, 1);
    for (int node = 0; node < view->stage.count; node++)
        view->values[node] += steepness * sqrt(fmax(view->cut[node], 0));
}

static void add_interface(scene *view) {
    scarp_stage *stage = &view->stage;
    scarp_field_cut(stage, view->cut);
    if (scarp_stage_chance(stage, 0.08))
        intersect_cut(view);
    draw_piece(view);
    add_step(view);

    double sequel = scarp_stage_uniform(stage, 0, 1);
    if (sequel < 0.15) {
        add_layers(view);
    } else if (sequel < 0.19) {
        add_fold(view);
    } else if (sequel < 0.29) {
        intersect_cut(view);
        draw_piece(view);
        add_step(view);
    }
}

/* As when a simulation prints a few digits. */
static void round_values(scene *view) {
    double largest = 0;
    for (int node = 0; node < view->stage.count; node++)
        largest = fmax(largest, fabs(view->values[node]));

    double quantum = largest * scarp_stage_log_uniform(&view->stage, 1e-7, 1e-3);
    for (int node = 0; quantum > 0 && node < view->stage.count; node++)
        view->values[node] = quantum * rint(view->values[node] / quantum);
    view->roughness += 4 * quantum;
}

static void remove_region(scene *view) {
    scarp_field_cut(&view->stage, view->cut);
    for (int node = 0; node < view->stage.count; node++)
        if (view->cut[node] > 0)
            view->values[node] = NAN;

    for (int edge = 0; edge < view->edge_count; edge++) {
        int missing_ends =
            (view->cut[view->edges[edge].from] > 0) + (view->cut[view->edges[edge].to] > 0);
        if (missing_ends > 0)
            view->jump[edge] = missing_ends == 1 ? INFINITY : 0;
    }
}

/* Failures here and there are no interface. */
static void remove_strays(scene *view) {
    double rate = scarp_stage_log_uniform(&view->stage, 0.005, 0.1);
    scarp_field_white(&view->stage, view->piece);

    for (int node = 0; node < view->stage.count; node++)
        if (view->piece[node] < rate)
            view->values[node] = NAN;
}

static void compose(scene *view) {
    scarp_stage *stage = &view->stage;
    bool jumps = scarp_stage_chance(stage, 0.55);

    add_background(view);
    if (scarp_stage_chance(stage, jumps ? 0.15 : 0.75))
        do
            add_hard_negative(view);
        while (scarp_stage_chance(stage, 0.2));
    if (scarp_stage_chance(stage, 0.22))
        add_noise(view);

    if (jumps)
        do
            add_interface(view);
        while (scarp_stage_chance(stage, 0.18));

    if (scarp_stage_chance(stage, 0.05))
        round_values(view);
    if (scarp_stage_chance(stage, 0.04))
        remove_region(view);
    if (scarp_stage_chance(stage, 0.03))
        remove_strays(view);
}

void scarp_scene_draw(const scarp_grid *grid, uint64_t seed, double *values, bool *troubled,
                      double *scratch) {
    size_t nodes = scarp_grid_node_count(grid), edges = scarp_grid_edge_count(grid);
    scene view = {.edges = scarp_grid_edges(grid), .edge_count = (int)edges, .values = values};
    view.cut = scratch + scarp_stage_scratch(grid);
    view.other_cut = view.cut + nodes;
    view.piece = view.other_cut + nodes;
    view.jump = view.piece + nodes;
    view.least_jump = view.jump + edges;

    scarp_stage_set(&view.stage, grid, seed, scratch);
    fill(&view, values, 0);
    memset(view.jump, 0, EDGE_ARRAYS * edges * sizeof *view.jump);
    compose(&view);

    memset(troubled, 0, nodes * sizeof *troubled);
    for (size_t edge = 0; edge < edges; edge++)
        if (fabs(view.jump[edge]) > view.least_jump[edge] + view.roughness / 2)
            troubled[view.edges[edge].from] = troubled[view.edges[edge].to] = true;
}
