#include "learn/overview.h"

#include "gp/tuning.h"

/* A witness this near to another of its piece adds little, and spoils the conditioning. */
static const double CROWDING = 0.01;
/* A fit is renewed when one in this many of its witnesses has come or gone. */
enum { CHANGES_PER_FIT = 12, TUNING_ROWS = 256 };

void scarp_overview_clear(scarp_overview *overview) {
    scarp_pool_clear(&overview->pool);
    *overview = (scarp_overview){0};
}

bool scarp_overview_is_stale(const scarp_overview *overview) {
    return !overview->entries || CHANGES_PER_FIT * overview->changes > overview->witnesses;
}

static bool is_crowded(const scarp_sample *sample, const double *place, int piece) {
    double squares[SCARP_MOST_REGRESSED];
    scarp_columns_distances(&sample->places, sample->places.count, NULL, place, squares);
    for (int i = 0; i < sample->places.count; i++)
        if (squares[i] < CROWDING * CROWDING && sample->groups[i] == piece)
            return true;
    return false;
}

static bool belongs(const scarp_overview_plan *plan, int row) {
    return plan->piece < 0 ? plan->witnesses[row] >= -1 : plan->witnesses[row] == plan->piece;
}

/* Of more rows than it has room for, it takes an even share. */
static void take_rows(scarp_overview *overview, const scarp_data *data,
                      const scarp_overview_plan *plan, int members, int room) {
    scarp_sample *sample = &overview->sample;
    scarp_sample_start(sample, SCARP_MOST_GROUPS);
    for (int row = 0, seen = 0; row < plan->count; row++) {
        int group = plan->witnesses[row] < 0 ? SCARP_LOOSE_GROUP : (int)plan->witnesses[row];
        overview->entries[row] = -1;
        if (!belongs(plan, row) || sample->places.count * members > seen++ * room ||
            is_crowded(sample, scarp_place_at(data, row), group))
            continue;
        overview->entries[row] = sample->places.count;
        scarp_sample_add(sample, scarp_place_at(data, row), data->rows[row].level, group);
    }
}

void scarp_overview_fit(scarp_overview *overview, scarp_data *data, const scarp_blas *blas,
                        const scarp_overview_plan *plan) {
    int members = 0;
    scarp_overview_clear(overview);
    for (int row = 0; row < plan->count; row++) {
        members += belongs(plan, row);
        overview->witnesses += belongs(plan, row) && plan->witnesses[row] >= 0;
    }
    int room = members < SCARP_MOST_REGRESSED ? members : SCARP_MOST_REGRESSED;
    scarp_sample_reserve(&overview->sample, data->dimension, room, &overview->pool);
    scarp_regression_reserve(&overview->fit, room, &overview->pool);
    overview->entries = SCARP_TAKE(&overview->pool, int, plan->count);
    overview->left_out = SCARP_TAKE(&overview->pool, scarp_forecast, room);
    if (!scarp_data_check(data, !overview->pool.failed) || !room)
        return;

    if (plan->piece >= 0)
        scarp_shape_fit(&overview->shape, data, plan->witnesses, plan->count, plan->piece);
    if (plan->tunes) {
        take_rows(overview, data, plan, members, room < TUNING_ROWS ? room : TUNING_ROWS);
        scarp_texture_tune(plan->texture, &overview->fit, blas, &overview->sample, 1, plan->slope);
    }
    overview->row_count = plan->count;
    take_rows(overview, data, plan, members, room);
    scarp_regression_fit(&overview->fit, blas, &overview->sample, plan->texture, plan->slope);
    scarp_data_check(data, scarp_regression_leave_out(&overview->fit, blas, overview->left_out,
                                                      overview->offsets));
}

/* Pieces differ only by their offsets, so one forecast gives those of the others. That leaves out
 * the doubt in the offsets, which matters only for a piece with few witnesses. */
void scarp_overview_at(const scarp_overview *overview, const double *place, int row,
                       const int *which, int count, scarp_forecast *forecasts) {
    enum { FEW = 12 };
    int entry = row >= 0 && row < overview->row_count ? overview->entries[row] : -1;
    scarp_forecast base = entry < 0 ? SCARP_NO_FORECAST : overview->left_out[entry];
    for (int i = 0; i < count; i++) {
        int size = overview->sample.sizes[which[i]];
        if (!size) {
            forecasts[i] = SCARP_NO_FORECAST;
        } else if (entry >= 0 || (size > FEW && isfinite(base.deviation))) {
            forecasts[i] = base;
            forecasts[i].mean += overview->offsets[which[i]];
        } else {
            forecasts[i] = scarp_regression_at(&overview->fit, place, which[i]);
            base = size > FEW ? forecasts[i] : base;
            base.mean -= size > FEW ? overview->offsets[which[i]] : 0;
        }
    }
}
