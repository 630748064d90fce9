/* One regression through all the witnesses of a piece, or of every piece.
 *
 * In four dimensions and more, no affordable number of rows is dense anywhere, and a fit to the
 * nearest ones is far worse than a fit to all. One fit then serves many forecasts. */
#ifndef SCARP_LEARN_OVERVIEW_H
#define SCARP_LEARN_OVERVIEW_H

#include "gp/regression.h"
#include "learn/shape.h"

#include <math.h>

#define SCARP_NO_FORECAST ((scarp_forecast){0, INFINITY, 1, INFINITY})

static inline bool scarp_is_spacious(const scarp_data *data) {
    return data->dimension >= 4;
}

/* It starts as all zeros. */
typedef struct {
    scarp_sample sample; /* its groups are the pieces */
    scarp_regression fit;
    scarp_shape shape; /* of its piece, if it has one */
    int row_count;
    int *entries; /* for each row, its place in the sample, or -1 */
    scarp_forecast *left_out;
    double offsets[SCARP_MOST_GROUPS];
    int witnesses, changes; /* how many there were at the fit, and how many have come or gone */
    scarp_pool pool;
} scarp_overview;

void scarp_overview_clear(scarp_overview *overview);
bool scarp_overview_is_stale(const scarp_overview *overview);

typedef struct {
    const int8_t *witnesses; /* as in scarp_pieces */
    int count;
    /* A negative one stands for all. The rows without a label then form the loose group: each is
     * off by an unknown jump, but together they show the trend. */
    int piece;
    scarp_texture *texture;
    bool tunes; /* the texture, first */
    double slope;
} scarp_overview_plan;

void scarp_overview_fit(scarp_overview *overview, scarp_data *data, const scarp_blas *blas,
                        const scarp_overview_plan *plan);
/* The forecast of each of `count` pieces at a place. `row` is the one there, or SCARP_NO_ROW. */
void scarp_overview_at(const scarp_overview *overview, const double *place, int row,
                       const int *which, int count, scarp_forecast *forecasts);

#endif
