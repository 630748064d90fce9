#include "learn/trails.h"

#include "cloud/algebra.h"

/* Three rows are close if they span at most this share of an axis. */
static const double CLOSE = 0.08;
/* In normal noise, this share of rows stand out from both neighbours by less than a deviation. */
static const double SHARE_WITHIN_DEVIATION = 0.77;
/* The noise near a row is taken for its own only if it differs from the rest by these factors. */
static const double MUCH_QUIETER = 10, MUCH_LOUDER = 4;
enum { FEWEST_TRIPLES = 6, MOST_TRIPLES = 128, NEAR_TRIPLES = 12, NEAR_ROWS = 64 };

int scarp_find_trail(scarp_line *line, const scarp_data *data, int row) {
    const double *place = scarp_place_at(data, row);
    int beside = scarp_data_nearest(data, place, row);
    if (beside == SCARP_NO_ROW)
        return -1;
    scarp_line_gather(line, data, row, beside, place, false);
    int entry = scarp_line_find(line, row);
    return entry > 0 && entry < line->count - 1 ? entry : -1;
}

/* In one dimension all rows are on a line, and only a probe's are much closer than the rest. */
int scarp_count_trail_rows(const scarp_data *data, int enough) {
    double longest = data->dimension == 1 ? 1.0 / data->count : INFINITY;
    int count = 0;
    scarp_line line;
    for (int row = 0; row < data->count && count < enough; row++) {
        int i = scarp_find_trail(&line, data, row);
        count += i >= 0 && line.at[i + 1] - line.at[i - 1] < longest;
    }
    return count;
}

/* By how much a row stands out from both its neighbours. False unless it has close ones. */
static bool measure_height(const scarp_data *data, int row, double *height) {
    scarp_line line;
    int i = scarp_find_trail(&line, data, row);
    if (i < 0 || line.at[i + 1] - line.at[i - 1] > CLOSE)
        return false;
    double before = line.levels[i] - line.levels[i - 1];
    double after = line.levels[i] - line.levels[i + 1];
    *height = before * after > 0 ? scarp_min(fabs(before), fabs(after)) : 0;
    return true;
}

static double measure_noise(const scarp_data *data) {
    double heights[MOST_TRIPLES];
    int count = 0;
    for (int row = 0; row < data->count && count < MOST_TRIPLES; row++)
        count += measure_height(data, row, &heights[count]);
    return count < FEWEST_TRIPLES ? 0 : scarp_percentile(heights, count, SHARE_WITHIN_DEVIATION);
}

double scarp_trail_noise(scarp_data *data) {
    const double growth = 1.02;
    if (data->count > growth * data->noise_at) {
        data->noise = measure_noise(data);
        data->noise_at = data->count;
    }
    return data->noise;
}

/* The nearest first. Returns how many. */
static int list_nearest(const scarp_data *data, int centre, int *rows) {
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, centre));
    int count = 0;
    for (int row = 0; row < data->count; row++) {
        if (count == NEAR_ROWS && squares[row] >= squares[rows[count - 1]])
            continue;
        int i = count < NEAR_ROWS ? count++ : count - 1;
        for (; i > 0 && squares[rows[i - 1]] > squares[row]; i--)
            rows[i] = rows[i - 1];
        rows[i] = row;
    }
    return count;
}

double scarp_trail_noise_near(scarp_data *data, int row) {
    double usual = scarp_trail_noise(data), heights[NEAR_TRIPLES];
    int rows[NEAR_ROWS], listed = list_nearest(data, row, rows), count = 0;
    for (int i = 0; i < listed && count < NEAR_TRIPLES; i++)
        count += measure_height(data, rows[i], &heights[count]);
    double own = scarp_percentile(heights, count, SHARE_WITHIN_DEVIATION);
    bool differs = MUCH_QUIETER * own < usual || own > MUCH_LOUDER * usual;
    return count == NEAR_TRIPLES && differs ? own : usual;
}
