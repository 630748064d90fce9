#include "learn/data.h"

#include "cloud/algebra.h"
#include "search/problem.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_LAYERS = 32 };
/* Levels stay within this, so that sums of their squares cannot overflow. */
static const double LARGEST_LEVEL = 1e60;

void scarp_data_init(scarp_data *data, const scarp_axes *axes, const scarp_search_spec *spec,
                     const scarp_options *options) {
    int n = axes->dimension;
    double resolution = spec->resolution ? spec->resolution : SCARP_USUAL_RESOLUTION;
    *data = (scarp_data){.dimension = n,
                         .axes = *axes,
                         .categories = scarp_options_categories(options),
                         .resolution = spec->tolerance ? spec->tolerance : resolution,
                         .min_jump = spec->min_jump,
                         .index.width = n,
                         .unit = 1};
    data->front_width = scarp_max(scarp_options_front_width(options), data->resolution);

    bool any_free = false;
    for (int i = 0; i < n; i++) {
        const scarp_axis *axis = &axes->axis[i];
        data->cell[i] = axis->cells ? 1 / (double)axis->cells : 0;
        data->layered[i] = axis->scale == SCARP_INTEGER && axis->cells <= MOST_LAYERS;
        any_free |= !data->layered[i];
    }
    for (int i = 0; i < n; i++)
        data->has_layers |= data->layered[i] &= any_free;

    data->rows = SCARP_TAKE(&data->pool, scarp_datum, SCARP_MOST_ROWS);
    data->squares = SCARP_TAKE(&data->pool, double, SCARP_MOST_ROWS);
    data->columns = (scarp_columns){SCARP_TAKE(&data->pool, double, (size_t)n *SCARP_MOST_ROWS), n,
                                    SCARP_MOST_ROWS, 0};
    data->failed = data->pool.failed;
}

void scarp_data_clear(scarp_data *data) {
    scarp_keyset_clear(&data->index);
    scarp_pool_clear(&data->pool);
}

double scarp_data_capacity(const scarp_data *data) {
    double cells = 1;
    for (int i = 0; i < data->dimension; i++)
        cells *= data->cell[i] ? (double)data->axes.axis[i].cells : INFINITY;
    return cells;
}

void scarp_data_snap(const scarp_data *data, double *place) {
    for (int i = 0; i < data->dimension; i++) {
        place[i] = scarp_confine(place[i], 0, 1) + 0.0;
        if (data->cell[i])
            place[i] =
                ((double)scarp_axis_cell(&data->axes.axis[i], place[i]) + 0.5) * data->cell[i];
    }
}

void scarp_data_place_of(const scarp_data *data, const double *point, double *place) {
    for (int i = 0; i < data->dimension; i++)
        place[i] = scarp_axis_to_unit(&data->axes.axis[i], point[i]);
    scarp_data_snap(data, place);
}

int scarp_data_find(const scarp_data *data, const double *place) {
    int64_t key[SCARP_AXES];
    memcpy(key, place, data->dimension * sizeof *key);
    size_t row = scarp_keyset_find(&data->index, key);
    return row == SCARP_ABSENT ? SCARP_NO_ROW : (int)row;
}

static double level_of(const scarp_data *data, double value) {
    if (isnan(value))
        return NAN;
    double level = scarp_confine(value / data->unit, -LARGEST_LEVEL, LARGEST_LEVEL);
    return data->logarithmic ? asinh(level) : level;
}

int scarp_data_add(scarp_data *data, const double *point, double value) {
    scarp_datum datum = {.value = isfinite(value) ? value : NAN};
    datum.level = level_of(data, datum.value);
    memcpy(datum.point, point, data->dimension * sizeof *point);
    scarp_data_place_of(data, point, datum.place);
    int row = scarp_data_find(data, datum.place);
    if (row != SCARP_NO_ROW || data->count == SCARP_MOST_ROWS)
        return row;

    int64_t key[SCARP_AXES];
    memcpy(key, datum.place, sizeof key);
    if (!scarp_data_check(data, scarp_keyset_add(&data->index, key) != SCARP_ABSENT))
        return SCARP_NO_ROW;
    data->rows[data->count] = datum;
    scarp_columns_set(&data->columns, data->count, datum.place);
    data->columns.count++;
    return data->count++;
}

const double *scarp_data_squares(const scarp_data *data, const double *weights,
                                 const double *place) {
    scarp_columns_distances(&data->columns, data->count, weights, place, data->squares);
    return data->squares;
}

int scarp_data_nearest(const scarp_data *data, const double *place, int left_out) {
    const double *squares = scarp_data_squares(data, NULL, place);
    int nearest = SCARP_NO_ROW;
    for (int row = 0; row < data->count; row++)
        if (row != left_out && (nearest < 0 || squares[row] < squares[nearest]))
            nearest = row;
    return nearest;
}

double scarp_data_distance(const scarp_data *data, int a, int b) {
    return scarp_distance(scarp_place_at(data, a), scarp_place_at(data, b), data->dimension);
}

double scarp_data_gap(const scarp_data *data, int a, int b) {
    double sum = 0;
    for (int i = 0; i < data->dimension; i++) {
        double apart = fabs(scarp_place_at(data, a)[i] - scarp_place_at(data, b)[i]);
        sum += scarp_square(scarp_max(apart - data->cell[i], 0));
    }
    return sqrt(sum);
}

bool scarp_data_same_layer(const scarp_data *data, const double *a, const double *b) {
    for (int i = 0; data->has_layers && i < data->dimension; i++)
        if (data->layered[i] && a[i] != b[i])
            return false;
    return true;
}

/* Halton's sequence. */
void scarp_data_spread(const scarp_data *data, uint64_t index, double *place) {
    static const uint32_t primes[SCARP_AXES] = {2, 3, 5, 7, 11, 13, 17, 19};
    for (int i = 0; i < data->dimension; i++) {
        double digit = 1;
        place[i] = 0;
        for (uint32_t rest = (uint32_t)index + 1; rest; rest /= primes[i])
            place[i] += (rest % primes[i]) * (digit /= primes[i]);
    }
    scarp_data_snap(data, place);
}

double scarp_data_steer(const scarp_data *data, const double *place, double way, double *gradient) {
    for (int axis = 0; axis < data->dimension; axis++)
        if (data->layered[axis] || place[axis] == (way * gradient[axis] < 0 ? 0 : 1))
            gradient[axis] = 0;
    return scarp_normalise(gradient, data->dimension);
}

static int ascending(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double scarp_percentile(double *numbers, int count, double share) {
    if (!count)
        return 0;
    qsort(numbers, count, sizeof *numbers, ascending);
    return numbers[(int)(share * (count - 1) + 0.5)];
}

static int nearest_with_value(const scarp_data *data, const double *place, double beyond) {
    const double *squares = scarp_data_squares(data, NULL, place);
    int best = SCARP_NO_ROW;
    double least = INFINITY;
    for (int row = 0; row < data->count; row++)
        if (squares[row] < least && squares[row] >= beyond * beyond && scarp_has_value(data, row)) {
            least = squares[row];
            best = row;
        }
    return best;
}

/* Values span decades if they have one sign, and each fifth of the domain is well above the last. A
 * penalty, or a region of zeros, leaves some of those fifths alike. */
static void choose_scale(scarp_data *data) {
    const double growth = 2.5, floor_below_tenth = 1e-4, unit_slack = 30;
    bool was_logarithmic = data->logarithmic;
    double sizes[SCARP_SCATTERED] = {0};
    int count = data->scattered_count, negative = 0, positive = 0;
    for (int row = 0; row < data->count; row++) {
        negative += data->rows[row].value < 0;
        positive += data->rows[row].value > 0;
    }
    for (int i = 0; i < count; i++)
        sizes[i] = fabs(data->rows[data->scattered[i]].value);

    double middle = scarp_percentile(sizes, count, 0.5), tenth = count ? sizes[count / 10] : 0;
    data->logarithmic = !(negative && positive) && isnormal(tenth * floor_below_tenth);
    for (int tenths = 3; data->logarithmic && tenths < 10; tenths += 2)
        data->logarithmic = sizes[count * tenths / 10] > growth * sizes[count * (tenths - 2) / 10];
    double usual = middle ? middle : count ? sizes[count - 1] : 0;
    double unit = data->logarithmic ? tenth * floor_below_tenth
                  : usual           ? ldexp(1, ilogb(usual))
                                    : 1;
    /* Any unit of about the right size will do, and keeping it keeps the labels comparable. */
    if (data->logarithmic != was_logarithmic || fabs(log(unit) - log(data->unit)) > log(unit_slack))
        data->unit = unit;
}

void scarp_data_survey(scarp_data *data) {
    data->scattered_count = 0;
    for (int i = 0; i < SCARP_SCATTERED; i++) {
        double place[SCARP_AXES];
        scarp_data_spread(data, i, place);
        data->scattered[i] = nearest_with_value(data, place, 0);
        data->scattered_count += data->scattered[i] != SCARP_NO_ROW;
    }
    choose_scale(data);
    data->noise_at = 0;
    for (int row = 0; row < data->count; row++)
        data->rows[row].level = level_of(data, data->rows[row].value);

    double levels[SCARP_SCATTERED], slopes[SCARP_SCATTERED];
    double apart = 0.3 * pow(data->count + 1, -1.0 / data->dimension);
    int count = data->scattered_count;
    for (int i = 0; i < count; i++) {
        int row = data->scattered[i];
        int other = nearest_with_value(data, scarp_place_at(data, row), apart);
        levels[i] = data->rows[row].level;
        slopes[i] = other == SCARP_NO_ROW ? 0
                                          : fabs(levels[i] - data->rows[other].level) /
                                                scarp_data_distance(data, row, other);
    }
    data->slope = SCARP_DEVIATION_PER_MEDIAN * scarp_percentile(slopes, count, 0.5);
    data->spread = scarp_percentile(levels, count, 0.97);
    data->spread -= scarp_percentile(levels, count, 0.03);
}
