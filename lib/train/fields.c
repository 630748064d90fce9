#include "train/fields.h"

#include <string.h>

static double *coordinates(const scarp_stage *stage, int axis) {
    return stage->x + (size_t)axis * stage->count;
}

static int below(scarp_stage *stage, int bound) {
    return (int)scarp_random_below(&stage->random, bound);
}

/* A search's box that sticks out of the domain is centred on the domain's side; a user's box may
 * lie anywhere. */
static void clamp_axis(scarp_stage *stage, double *x) {
    double side = scarp_stage_sign(stage);
    double wall = scarp_stage_chance(stage, 0.85) ? 0 : scarp_stage_uniform(stage, 0, 1);

    for (int node = 0; node < stage->count; node++)
        if (side * x[node] > wall)
            x[node] = side * wall;
}

size_t scarp_stage_scratch(const scarp_grid *grid) {
    return (size_t)scarp_grid_node_count(grid) * (scarp_grid_dimension(grid) + 2);
}

void scarp_stage_set(scarp_stage *stage, const scarp_grid *grid, uint64_t seed, double *scratch) {
    int n = scarp_grid_dimension(grid), count = scarp_grid_node_count(grid);
    *stage = (scarp_stage){.random = {seed},
                           .count = count,
                           .intervals = scarp_grid_intervals(grid),
                           .x = scratch + 2 * (size_t)count,
                           .spare = {scratch, scratch + count}};

    stage->dimension = scarp_stage_chance(stage, 0.08) ? 1 + below(stage, n) : n;
    stage->frequency = scarp_stage_chance(stage, 0.55) ? scarp_stage_log_uniform(stage, 0.4, 5)
                                                       : scarp_stage_log_uniform(stage, 0.01, 0.4);

    int first_axis = below(stage, n);
    bool at_boundary = scarp_stage_chance(stage, 0.25);
    for (int variable = 0; variable < stage->dimension; variable++) {
        int axis = (first_axis + variable) % n;
        double *x = coordinates(stage, variable), step = 2.0 / stage->intervals;

        for (int node = 0; node < count; node++)
            x[node] = scarp_grid_node(grid, node)[axis] * step - 1;
        if (at_boundary && (variable == 0 || scarp_stage_chance(stage, 0.2)))
            clamp_axis(stage, x);
    }
}

/* A unit vector. Functions often favour the axes, so it may have few components. */
static void draw_direction(scarp_stage *stage, double *direction) {
    double share = scarp_stage_chance(stage, 0.7) ? 1 : scarp_stage_uniform(stage, -0.3, 0.7);
    int kept = below(stage, stage->dimension);
    double square = 0;

    for (int axis = 0; axis < stage->dimension; axis++) {
        bool used = axis == kept || scarp_stage_chance(stage, share);
        direction[axis] = used ? scarp_random_normal(&stage->random) : 0;
        square += direction[axis] * direction[axis];
    }
    for (int axis = 0; axis < stage->dimension; axis++)
        direction[axis] /= sqrt(square);
}

/* A point near the nodes, which in many dimensions fill little of the box. */
static void draw_anchor(scarp_stage *stage, double *anchor) {
    int node = below(stage, stage->count);
    double pull = scarp_stage_uniform(stage, 0.3, 1);

    for (int axis = 0; axis < stage->dimension; axis++)
        anchor[axis] =
            pull * coordinates(stage, axis)[node] + scarp_stage_uniform(stage, -0.2, 0.2);
}

static void project(const scarp_stage *stage, const double *direction, const double *origin,
                    double *restrict out) {
    memset(out, 0, stage->count * sizeof *out);

    for (int axis = 0; axis < stage->dimension; axis++) {
        const double *x = coordinates(stage, axis);
        double weight = direction[axis], start = origin ? origin[axis] : 0;
        for (int node = 0; weight != 0 && node < stage->count; node++)
            out[node] += weight * (x[node] - start);
    }
}

void scarp_field_ridge(scarp_stage *stage, double *out) {
    double direction[SCARP_MAX_DIMENSION];
    draw_direction(stage, direction);
    project(stage, direction, NULL, out);
}

/* Within 1e-15 of the sine, in a form that vectorises. */
static double sine(double angle) {
    const double ROUNDER = 0x1.8p52;
    double turns = (angle / (2 * M_PI) + ROUNDER) - ROUNDER;
    double third = (angle - 2 * M_PI * turns) / 3;

    double series = 1;
    for (int power = 17; power > 1; power -= 2)
        series = 1 - series * third * third * (1.0 / (power * (power - 1)));
    series *= third;
    return series * (3 - 4 * series * series);
}

/* Adds a product of factors, each a wave or a linear function along a direction of its own. */
static void add_product(scarp_stage *stage, double amplitude, int factors, bool wavy, double *out) {
    double *restrict ridge = stage->spare[0], *restrict product = stage->spare[1];
    for (int node = 0; node < stage->count; node++)
        product[node] = amplitude;

    for (int factor = 0; factor < factors; factor++) {
        double rate = stage->frequency * scarp_stage_uniform(stage, 0.4, 1.4);
        double phase = scarp_stage_uniform(stage, -1, 1);
        scarp_field_ridge(stage, ridge);

        if (wavy) {
            for (int node = 0; node < stage->count; node++)
                product[node] *= sine(rate * ridge[node] + M_PI * phase);
        } else {
            double shrink = 1 / fmax(1, rate);
            for (int node = 0; node < stage->count; node++)
                product[node] *= shrink * rate * ridge[node] + phase;
        }
    }

    for (int node = 0; node < stage->count; node++)
        out[node] += product[node];
}

static void add_exponential(scarp_stage *stage, double amplitude, double *out) {
    double rate = stage->frequency / 2, *ridge = stage->spare[0];
    scarp_field_ridge(stage, ridge);

    for (int node = 0; node < stage->count; node++)
        out[node] += amplitude * exp(rate * (ridge[node] - 0.5));
}

void scarp_field_add_smooth(scarp_stage *stage, double amplitude, double *out) {
    double kind = scarp_stage_uniform(stage, 0, 1);

    if (kind < 0.4) {
        for (int degree = 1 + below(stage, 5); degree > 0; degree--)
            add_product(stage, amplitude * scarp_stage_sign(stage), degree, false, out);
        return;
    }

    if (kind < 0.5)
        add_exponential(stage, amplitude * scarp_stage_sign(stage), out);
    for (int terms = below(stage, 3) + (kind >= 0.5); terms > 0; terms--)
        add_product(stage, amplitude * scarp_stage_uniform(stage, 0.3, 1), 1 + below(stage, 2),
                    true, out);
}

/* The distance from anchor - radius * direction, over the direction's axes, less the radius. */
static void sphere(scarp_stage *stage, double radius, double *restrict out) {
    double anchor[SCARP_MAX_DIMENSION], direction[SCARP_MAX_DIMENSION];
    draw_anchor(stage, anchor);
    draw_direction(stage, direction);
    memset(out, 0, stage->count * sizeof *out);

    for (int axis = 0; axis < stage->dimension; axis++) {
        const double *x = coordinates(stage, axis);
        double centre = anchor[axis] - radius * direction[axis];
        for (int node = 0; direction[axis] != 0 && node < stage->count; node++)
            out[node] += (x[node] - centre) * (x[node] - centre);
    }

    for (int node = 0; node < stage->count; node++)
        out[node] = sqrt(out[node]) - radius;
}

void scarp_field_distance(scarp_stage *stage, double *out) {
    sphere(stage, 0, out);
}

static void plane(scarp_stage *stage, double *out) {
    double anchor[SCARP_MAX_DIMENSION], direction[SCARP_MAX_DIMENSION];
    draw_anchor(stage, anchor);
    draw_direction(stage, direction);
    project(stage, direction, anchor, out);
}

/* Along an axis or a diagonal, exactly through nodes. */
static void lattice_plane(scarp_stage *stage, double *out) {
    double anchor[SCARP_MAX_DIMENSION], direction[SCARP_MAX_DIMENSION] = {0};
    int node = below(stage, stage->count);
    for (int axis = 0; axis < stage->dimension; axis++)
        anchor[axis] = coordinates(stage, axis)[node];

    for (int axes = 1 + below(stage, 2); axes > 0; axes--) {
        int axis = below(stage, stage->dimension);
        direction[axis] = scarp_stage_sign(stage);
    }
    project(stage, direction, anchor, out);
}

void scarp_field_cut(scarp_stage *stage, double *out) {
    double kind = scarp_stage_uniform(stage, 0, 1);

    if (kind < 0.12) {
        lattice_plane(stage, out);
    } else if (kind < 0.4) {
        plane(stage, out);
    } else if (kind < 0.55) {
        plane(stage, out);
        double rate = scarp_stage_log_uniform(stage, 1, 6), *ridge = stage->spare[0];
        double height = scarp_stage_uniform(stage, 0.1, 1.5) / rate;
        double phase = scarp_stage_uniform(stage, -M_PI, M_PI);
        scarp_field_ridge(stage, ridge);
        for (int node = 0; node < stage->count; node++)
            out[node] += height * sine(rate * ridge[node] + phase);
    } else {
        double side = scarp_stage_sign(stage);
        sphere(stage, scarp_stage_log_uniform(stage, 0.15, 10), out);
        for (int node = 0; node < stage->count; node++)
            out[node] *= side;
    }
}

void scarp_field_white(scarp_stage *stage, double *out) {
    double direction[SCARP_MAX_DIMENSION];
    for (int axis = 0; axis < stage->dimension; axis++)
        direction[axis] = scarp_stage_uniform(stage, 1, 2);
    project(stage, direction, NULL, out);

    uint64_t salt = scarp_random_bits(&stage->random);
    for (int node = 0; node < stage->count; node++) {
        uint64_t bits;
        memcpy(&bits, out + node, sizeof bits);
        out[node] = (double)(scarp_mix(bits ^ salt) >> 11) * 0x1p-53;
    }
}
