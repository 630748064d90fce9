#include "learn/listing.h"

#include "cloud/algebra.h"

#include <string.h>

/* Two labelled rows are a bracket if they differ by this many times what the slopes and the
 * misses of their own models explain. */
static const double CLEAR_STEP = 8;

/* From a row to the nearest of its piece that is at least `reach` away. Where most of the domain
 * is flat, the typical slope says nothing of a ramp. */
static double slope_beside(const scarp_model *model, int row, double reach) {
    const scarp_data *data = &model->data;
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    double least = INFINITY, rise = 0;
    for (int other = 0; other < data->count; other++)
        if (squares[other] > reach * reach && squares[other] < least &&
            model->pieces.witnesses[other] == model->pieces.witnesses[row]) {
            least = squares[other];
            rise = fabs(data->rows[other].level - data->rows[row].level);
        }
    return rise / sqrt(least);
}

static bool shows_jump(const scarp_model *model, int a, int b) {
    const scarp_data *data = &model->data;
    const scarp_pieces *pieces = &model->pieces;
    if (data->categories || !scarp_has_value(data, a) || !scarp_has_value(data, b))
        return true;
    double distance = scarp_data_distance(data, a, b);
    double slope = scarp_max(slope_beside(model, a, distance), slope_beside(model, b, distance));
    double explained =
        scarp_max(data->slope, slope) * distance +
        (fabs(pieces->standings[a].residual) + fabs(pieces->standings[b].residual)) / 2;
    return pieces->witnesses[a] >= 0 && pieces->witnesses[b] >= 0 &&
           scarp_data_same_layer(data, scarp_place_at(data, a), scarp_place_at(data, b)) &&
           fabs(data->rows[a].value - data->rows[b].value) >= data->min_jump &&
           fabs(data->rows[a].level - data->rows[b].level) > CLEAR_STEP * explained;
}

static int nearest_stranger(const scarp_model *model, int row) {
    const scarp_data *data = &model->data;
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    double least = data->resolution;
    int nearest = SCARP_NO_ROW;
    for (int i = 0; i < data->dimension; i++)
        least += data->cell[i];
    least *= least;
    for (int other = 0; other < data->count; other++)
        if (squares[other] <= least && model->classes[other] >= 0 &&
            model->classes[other] != model->classes[row] &&
            scarp_data_gap(data, row, other) <= data->resolution) {
            least = squares[other];
            nearest = other;
        }
    return nearest;
}

static bool is_listed_near(const scarp_model *model, const scarp_brackets *listed, size_t count,
                           int row) {
    for (size_t i = 0; i < count; i++)
        if (scarp_data_distance(&model->data, row, listed->items[i].ends[0]) <
            2 * model->data.resolution + listed->items[i].width)
            return true;
    return false;
}

void scarp_list_brackets(scarp_model *model, scarp_brackets *listed) {
    scarp_data *data = &model->data;
    listed->count = 0;
    for (size_t i = 0; i < model->pieces.brackets.count; i++)
        if (!model->pieces.brackets.items[i].minor)
            scarp_data_check(data, SCARP_PUSH(*listed, model->pieces.brackets.items[i]));

    size_t confirmed = listed->count;
    for (int row = 0; row < data->count && model->class_count > 1; row++) {
        int other = model->classes[row] < 0 ? SCARP_NO_ROW : nearest_stranger(model, row);
        if (other > row && nearest_stranger(model, other) == row && shows_jump(model, row, other) &&
            !is_listed_near(model, listed, confirmed, row))
            scarp_data_check(data, SCARP_PUSH(*listed, ((scarp_bracket){.ends = {row, other}})));
    }
}

/* Half way on the scaled axis. Between two whole numbers that is no whole number. */
static double midway(const scarp_axis *axis, const scarp_datum *a, const scarp_datum *b, int i) {
    return axis->scale == SCARP_LOG && a->point[i] != b->point[i]
               ? scarp_axis_from_unit(axis, (a->place[i] + b->place[i]) / 2)
               : a->point[i] + (b->point[i] - a->point[i]) / 2;
}

scarp_result *scarp_listed_result(const scarp_data *data, const scarp_brackets *listed) {
    int n = data->dimension;
    scarp_result *result = scarp_result_alloc(n, listed->count, true);
    for (size_t k = 0; result && k < listed->count; k++) {
        const scarp_bracket *bracket = &listed->items[k];
        const scarp_datum *a = &data->rows[bracket->ends[0]], *b = &data->rows[bracket->ends[1]];
        for (int i = 0; i < n; i++)
            result->points[k * n + i] = midway(&data->axes.axis[i], a, b, i);
        memcpy(result->brackets + 2 * k * n, a->point, n * sizeof(double));
        memcpy(result->brackets + (2 * k + 1) * n, b->point, n * sizeof(double));
        result->bracket_values[2 * k] = a->value;
        result->bracket_values[2 * k + 1] = b->value;
        double jump = fabs(a->value - b->value);
        result->kinds[k] = isnan(jump) ? SCARP_BORDER : SCARP_JUMP;
        result->jumps[k] = data->categories && !isnan(jump) ? 1 : jump;
        result->widths[k] = bracket->width;
    }
    return result;
}
