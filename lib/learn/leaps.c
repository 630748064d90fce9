#include "learn/leaps.h"

#include "learn/posts.h"
#include "learn/trails.h"

/* A leap is at least this share of its piece's least jump, on top of so many times the noise. */
static const double PER_JUMP = 0.5, PER_NOISE = 4;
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

/* How far the rise after an entry departs from the slope on one side, beyond what noise explains.
 * NaN if the piece has no row there. */
static double departure(const interval *span, int entry, int way) {
    double gap = place_at(span, entry + 1) - place_at(span, entry), baseline = 0;
    int end = entry + (way > 0), far = end;
    while (far + way >= 0 && far + way < span->count && baseline < BASELINE * gap) {
        far += way;
        baseline = fabs(place_at(span, far) - place_at(span, end));
    }
    if (far == end)
        return NAN;
    double bend = slope_between(span, entry, entry + 1) - slope_between(span, end, far);
    return gap * fabs(bend) - PER_NOISE * span->noise * hypot(1, gap / baseline);
}

/* A short gap would have a bracket if it held a jump, and would be a border if there were room. */
static void search_interval(const interval *span, double least, bool has_room, scarp_leaps *leaps) {
    double cut_off = 0;
    for (int i = 0; i + 1 < span->count; i++) {
        int low = (int)span->rows[i].item, high = (int)span->rows[i + 1].item;
        if (has_room && scarp_data_gap(span->data, low, high) <= span->data->resolution)
            continue;
        double size = fmax(departure(span, i, -1), departure(span, i, 1));
        if (!(size > least))
            continue;
        cut_off = fmax(cut_off, fmin(place_at(span, i + 1) - place_at(span, 0),
                                     place_at(span, span->count - 1) - place_at(span, i)));
        if (size > leaps->size)
            *leaps = (scarp_leaps){leaps->doubt, {low, high}, size};
    }
    leaps->doubt += cut_off;
}

scarp_leaps scarp_find_leaps(const scarp_pieces *pieces) {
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
                        PER_JUMP * pieces->parts[piece].jump, !scarp_pieces_are_full(pieces),
                        &leaps);
    }
    scarp_pool_clear(&pool);
    return leaps;
}
