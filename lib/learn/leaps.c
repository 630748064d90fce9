#include "learn/leaps.h"

#include "learn/posts.h"
#include "learn/trails.h"

/* Shares of the piece's least jump that count. A map measures a little differently from its
 * search, and must not doubt what the search has passed. */
static const double NOTABLE = 0.3, NOTABLE_IN_MAP = 0.4;
static const double PER_NOISE = 4;
/* A slope is read over at least this share of the gap, so that noise does not swamp it. */
static const double BASELINE = 0.5;

/* The witnesses of one piece, in order. */
typedef struct {
    const scarp_data *data;
    const scarp_keyed *rows;
    int count;
    double noise;
} interval;

static double place_at(const interval *span, int entry) {
    return *scarp_place_at(span->data, (int)span->rows[entry].item);
}

static double slope_between(const interval *span, int a, int b) {
    const scarp_datum *rows = span->data->rows;
    return (rows[span->rows[b].item].level - rows[span->rows[a].item].level) /
           (place_at(span, b) - place_at(span, a));
}

/* The far end of the baseline beside a gap. It is the gap's own end if the piece stops there. */
static int far_end(const interval *span, int end, int way, double gap) {
    int far = end;
    while (far + way >= 0 && far + way < span->count &&
           fabs(place_at(span, far) - place_at(span, end)) < BASELINE * gap)
        far += way;
    return far;
}

/* How far the rise after an entry departs from what the slopes beside it and the noise explain.
 * The weights of the two sides cancel an even curvature. */
static double departure(const interval *span, int entry) {
    double gap = place_at(span, entry + 1) - place_at(span, entry);
    double bend = 0, noise = 0, total = 0;
    for (int side = 0; side < 2; side++) {
        int end = entry + side, far = far_end(span, end, side ? 1 : -1, gap);
        double baseline = fabs(place_at(span, far) - place_at(span, end));
        double weight = 1 / (gap + baseline);
        if (far == end)
            continue;
        bend += weight * (slope_between(span, entry, entry + 1) - slope_between(span, end, far));
        noise += weight * span->noise * hypot(1, gap / baseline);
        total += weight;
    }
    return total > 0 ? (gap * fabs(bend) - PER_NOISE * noise) / total : 0;
}

/* A short gap would have a bracket if it held a jump, and would be a border if there were room.
 * Between neighbouring cells, though, there may be no way to confirm one. */
static void search_interval(const interval *span, double least, bool has_room, scarp_leaps *leaps) {
    const scarp_data *data = span->data;
    double most = 0;
    for (int i = 0; i + 1 < span->count; i++) {
        int low = (int)span->rows[i].item, high = (int)span->rows[i + 1].item;
        bool is_short = scarp_data_gap(data, low, high) <= data->resolution;
        if ((is_short && has_room && data->cell[0] < data->resolution / 2) ||
            fabs(data->rows[low].value - data->rows[high].value) < data->min_jump)
            continue;
        double size = departure(span, i);
        double cut_off = fmin(place_at(span, i + 1) - place_at(span, 0),
                              place_at(span, span->count - 1) - place_at(span, i));
        most = fmax(most, cut_off * fmin(size / least - 1, 1));
        if (!is_short && size > fmax(least, leaps->size))
            *leaps = (scarp_leaps){leaps->doubt, {low, high}, size};
    }
    leaps->doubt += most;
}

scarp_leaps scarp_find_leaps(const scarp_pieces *pieces, bool for_map) {
    scarp_data *data = pieces->data;
    scarp_leaps leaps = {0};
    scarp_pool pool = {0};
    scarp_keyed *rows = SCARP_TAKE(&pool, scarp_keyed, pieces->known);
    int count = 0;
    for (int row = 0; !pool.failed && row < pieces->known; row++)
        if (pieces->witnesses[row] >= 0)
            rows[count++] = (scarp_keyed){scarp_place_key(*scarp_place_at(data, row)), row};
    scarp_data_check(data, !pool.failed && scarp_sort_keyed(rows, count));

    double noise = scarp_trail_noise(data);
    for (int start = 0, end = 0; start < count && !data->failed; start = end) {
        int piece = (int)pieces->witnesses[rows[start].item];
        while (end < count && pieces->witnesses[rows[end].item] == piece)
            end++;
        search_interval(&(interval){data, rows + start, end - start, noise},
                        (for_map ? NOTABLE_IN_MAP : NOTABLE) * pieces->parts[piece].jump,
                        !scarp_pieces_are_full(pieces), &leaps);
    }
    scarp_pool_clear(&pool);
    return leaps;
}
