/* Random continuous fields over a grid's nodes: the parts that a scene is made of. */
#ifndef SCARP_TRAIN_FIELDS_H
#define SCARP_TRAIN_FIELDS_H

#include "base/random.h"
#include "scarp/grid.h"

typedef struct {
    scarp_random random;
    int dimension; /* the variables that the function depends on */
    int count;     /* nodes */
    int intervals;
    double frequency; /* radians per half edge: low on a fine box, high on a coarse one */
    double *x;        /* dimension x count coordinates on [-1, 1] */
    double *spare[2]; /* used up by the functions below */
} scarp_stage;

static inline double scarp_stage_uniform(scarp_stage *stage, double low, double high) {
    return scarp_random_uniform(&stage->random, low, high);
}

static inline double scarp_stage_log_uniform(scarp_stage *stage, double low, double high) {
    return low * pow(high / low, scarp_stage_uniform(stage, 0, 1));
}

static inline bool scarp_stage_chance(scarp_stage *stage, double probability) {
    return scarp_stage_uniform(stage, 0, 1) < probability;
}

static inline double scarp_stage_sign(scarp_stage *stage) {
    return scarp_stage_chance(stage, 0.5) ? 1 : -1;
}

/* The doubles that a stage needs. */
size_t scarp_stage_scratch(const scarp_grid *grid);
/* Chooses the variables, the frequency, and whether the box is clamped onto a domain. */
void scarp_stage_set(scarp_stage *stage, const scarp_grid *grid, uint64_t seed, double *scratch);

/* A linear function of unit slope. */
void scarp_field_ridge(scarp_stage *stage, double *out);
/* Adds a polynomial, waves or an exponential, of about this amplitude and the stage's frequency. */
void scarp_field_add_smooth(scarp_stage *stage, double amplitude, double *out);
/* The distance from a point in the box, over some of the variables. */
void scarp_field_distance(scarp_stage *stage, double *out);
/* Roughly the signed distance from a plane, a sphere, a cylinder or a wavy sheet. */
void scarp_field_cut(scarp_stage *stage, double *out);
/* Uniform on [0, 1), and the same at nodes that clamping has made one point. */
void scarp_field_white(scarp_stage *stage, double *out);

#endif
