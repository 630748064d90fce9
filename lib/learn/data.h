/* The evaluations that `learn` works from. A *place* is a point of the unit cube, and a *row* is
 * the number of an evaluation. Rows are only ever added. */
#ifndef SCARP_LEARN_DATA_H
#define SCARP_LEARN_DATA_H

#include "cloud/pool.h"
#include "gp/covariance.h"
#include "search/axes.h"
#include "search/keyset.h"

enum {
    SCARP_AXES = SCARP_GP_AXES,
    /* Of more values than this that come from elsewhere, a choice is kept. */
    SCARP_MOST_BORROWED = 6000,
    SCARP_MOST_ROWS = SCARP_MOST_BORROWED + SCARP_MAX_LEARN_BUDGET + 1000,
    SCARP_NO_ROW = -1,
    SCARP_SCATTERED = 128
};

typedef struct {
    double place[SCARP_AXES], point[SCARP_AXES];
    double value; /* NaN where the function has none */
    double level; /* the value on the scale that the models use */
} scarp_datum;

typedef struct {
    int dimension, count;
    scarp_axes axes;
    double cell[SCARP_AXES]; /* the width of one, or zero on a continuous axis */
    /* An integer axis of few values is layered: the steps between its layers are not jumps. */
    bool layered[SCARP_AXES], has_layers;
    bool categories;
    double resolution;  /* the longest bracket */
    double front_width; /* at least the resolution */
    double min_jump;

    scarp_datum *rows;
    scarp_columns columns;
    scarp_keyset index;
    double *squares; /* scratch space, one for each row */

    /* From scarp_data_survey. The scattered rows have values, and stand for equal volumes. */
    int scattered[SCARP_SCATTERED], scattered_count;
    double unit;
    bool logarithmic;
    double spread, slope; /* of the levels: their range, and their typical derivative */

    double noise; /* kept by scarp_trail_noise, with the number of rows then */
    int noise_at;

    scarp_pool pool;
    bool failed; /* memory has run out, in any part of `learn` */
} scarp_data;

/* The spec's resolution may be zero. */
void scarp_data_init(scarp_data *data, const scarp_axes *axes, const scarp_search_spec *spec,
                     const scarp_options *options);
void scarp_data_clear(scarp_data *data);

/* Passes `allocated` through, and remembers a failure. */
static inline bool scarp_data_check(scarp_data *data, bool allocated) {
    data->failed |= !allocated;
    return allocated;
}

/* How many different places there are. That is infinite unless every axis has cells. */
double scarp_data_capacity(const scarp_data *data);

/* Moves a place into the cube, and to the centres of its cells. */
void scarp_data_snap(const scarp_data *data, double *place);
void scarp_data_place_of(const scarp_data *data, const double *point, double *place);
int scarp_data_find(const scarp_data *data, const double *place);
/* Passes over a place that has a row already. Returns the row, unless there is no room. */
int scarp_data_add(scarp_data *data, const double *point, double value);

/* Chooses the scale of the levels, and measures their spread and slope. */
void scarp_data_survey(scarp_data *data);

/* The squared distance from a place to every row. The next call overwrites them. */
const double *scarp_data_squares(const scarp_data *data, const double *weights,
                                 const double *place);
/* The nearest row but one, which may be SCARP_NO_ROW. It leaves those squares too. */
int scarp_data_nearest(const scarp_data *data, const double *place, int left_out);
double scarp_data_distance(const scarp_data *data, int a, int b);
/* The same, but rows in neighbouring cells count as touching. */
double scarp_data_gap(const scarp_data *data, int a, int b);
bool scarp_data_same_layer(const scarp_data *data, const double *a, const double *b);

static inline const double *scarp_place_at(const scarp_data *data, int row) {
    return data->rows[row].place;
}

static inline bool scarp_has_value(const scarp_data *data, int row) {
    return data->rows[row].value == data->rows[row].value;
}

/* A sequence of places, any run of which is spread evenly. */
void scarp_data_spread(const scarp_data *data, uint64_t index, double *place);
/* Turns a gradient into a unit direction that slides along the domain's walls, and stays within its
 * layer. The move is uphill if `way` is positive. Returns the slope in that direction. */
double scarp_data_steer(const scarp_data *data, const double *place, double way, double *gradient);

/* The median size of a normal number is two thirds of its deviation. */
#define SCARP_DEVIATION_PER_MEDIAN 1.5

/* Reorders the numbers, and gives the one that this share of them lie below. */
double scarp_percentile(double *numbers, int count, double share);

#endif
