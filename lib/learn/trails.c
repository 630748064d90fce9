#include "learn/trails.h"

#include "cloud/algebra.h"

/* Three rows are close if they span at most this share of an axis. */
static const double CLOSE = 0.08;
/* In normal noise, this share of rows stand out from both neighbours by less than a deviation. */
static const double SHARE_WITHIN_DEVIATION = 0.77;
enum { FEWEST_TRIPLES = 6, MOST_TRIPLES = 128 };

int scarp_find_trail(scarp_line *line, const scarp_data *data, int row) {
    const double *place = scarp_place_at(data, row);
    int beside = scarp_data_nearest(data, place, row);
    if (beside == SCARP_NO_ROW)
        return -1;
    scarp_line_gather(line, data, row, beside, place, false);
    int entry = scarp_line_find(line, row);
    return entry > 0 && entry < line->count - 1 ? entry : -1;
}

int scarp_count_trail_rows(const scarp_data *data, int enough) {
    int count = 0;
    scarp_line line;
    for (int row = 0; row < data->count && count < enough; row++)
        count += scarp_find_trail(&line, data, row) >= 0;
    return count;
}

static double measure_noise(const scarp_data *data) {
    double heights[MOST_TRIPLES];
    int count = 0;
    scarp_line line;
    for (int row = 0; row < data->count && count < MOST_TRIPLES; row++) {
        int i = scarp_find_trail(&line, data, row);
        if (i < 0 || line.at[i + 1] - line.at[i - 1] > CLOSE)
            continue;
        double before = line.levels[i] - line.levels[i - 1];
        double after = line.levels[i] - line.levels[i + 1];
        heights[count++] = before * after > 0 ? scarp_min(fabs(before), fabs(after)) : 0;
    }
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
