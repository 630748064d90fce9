#include "learn/probe.h"

#include "cloud/algebra.h"

#include <string.h>

/* Log-odds of a step: enough to take its size seriously, and enough to outweigh a larger past. */
static const double CLEAR = 2, STRONG = 6;
/* A step has faded below these shares of its peak, or of the size that was expected. */
static const double FADED = 0.55, DISAPPOINTING = 0.3;
/* A step that keeps this share of its size through a halving still holds. A cube root keeps 0.79.
 */
static const double HOLDING = 0.87;
/* A kink is followed down to these multiples of the resolution. */
static const double USUAL_KINK = 6, FINEST_KINK = 0.08;
/* A front climbs at this many times the typical slope, or more. */
static const double STEEP = 2.5;
enum { MOST_STEPS = 22, GAPS_AROUND_FOCUS = 4, MOST_FRONT_TESTS = 2 };

typedef struct {
    scarp_probe *probe;
    scarp_requests *requests;
    scarp_data *data;
    scarp_line line;
    int low, high; /* the entries of the probe's ends */
    int cuts;
} inquiry;

static bool await(scarp_probe *probe, scarp_requests *requests, double *place) {
    if (!scarp_request(requests, place))
        return false;
    memcpy(probe->awaited[probe->awaited_count++], place, sizeof *probe->awaited);
    probe->cost++;
    return true;
}

void scarp_probe_launch(scarp_probe *probe, scarp_requests *requests,
                        const scarp_suspect *suspect) {
    const scarp_data *data = requests->data;
    *probe = (scarp_probe){
        .by_class = suspect->by_class, .suspicion = suspect->size, .care = suspect->care};
    memcpy(probe->ends[0], scarp_place_at(data, suspect->rows[0]), sizeof probe->ends[0]);
    memcpy(probe->ends[1], scarp_place_at(data, suspect->rows[1]), sizeof probe->ends[1]);
    if (!probe->by_class && !scarp_data_same_layer(data, probe->ends[0], probe->ends[1])) {
        for (int i = 0; i < data->dimension; i++)
            probe->ends[1][i] = probe->ends[!data->layered[i]][i];
        await(probe, requests, probe->ends[1]);
    }
    probe->focus = scarp_distance(probe->ends[0], probe->ends[1], data->dimension) / 2;
}

static bool ask_at(inquiry *q, double at) {
    double place[SCARP_AXES] = {0};
    return scarp_line_place(&q->line, q->data, at, place) && await(q->probe, q->requests, place);
}

static double length_of(const inquiry *q, int gap) {
    return q->line.at[gap + 1] - q->line.at[gap];
}

/* No more cuts than bring the gap down to `goal`. If the middle has no value, it tries beside it.
 */
static bool cut(inquiry *q, int gap, double goal) {
    double start = q->line.at[gap], length = length_of(q, gap);
    int cuts = (int)scarp_confine(floor(length / goal), 1, q->cuts);
    q->probe->focus = start + length / 2;
    for (int i = 1; i <= cuts; i++)
        ask_at(q, start + length * i / (cuts + 1));
    return q->probe->awaited_count || ask_at(q, start + 0.45 * length);
}

static bool same_class(const scarp_data *data, int a, int b) {
    return scarp_has_value(data, a) == scarp_has_value(data, b) &&
           (!data->categories || !scarp_has_value(data, a) ||
            data->rows[a].value == data->rows[b].value);
}

static scarp_probe_outcome halve_classes(inquiry *q) {
    const int *rows = q->line.rows;
    int gap = q->low;
    while (gap + 1 < q->high && same_class(q->data, rows[gap], rows[gap + 1]))
        gap++;
    bool open = scarp_data_gap(q->data, rows[gap], rows[gap + 1]) > q->data->resolution &&
                cut(q, gap, q->data->resolution);
    return open ? SCARP_PROBE_OPEN : SCARP_PROBE_SETTLED;
}

static int entry_nearest(const scarp_line *line, double at) {
    int nearest = 0;
    for (int i = 1; i < line->count; i++)
        if (fabs(line->at[i] - at) < fabs(line->at[nearest] - at))
            nearest = i;
    return nearest;
}

/* A front's ends lie just within its allowed width, and its flanks a width apart beyond them. */
static const double FRONT_STATIONS[] = {0.49, 1.45, 2.4};

static scarp_probe_outcome too_wide(inquiry *q) {
    scarp_probe *probe = q->probe;
    scarp_line_place(&q->line, q->data, probe->focus, probe->front_place);
    return probe->front_width > q->data->front_width / 2 ? SCARP_PROBE_FRONT : SCARP_PROBE_SMOOTH;
}

static bool confirms_front(inquiry *q) {
    scarp_probe *probe = q->probe;
    double half = FRONT_STATIONS[0] * q->data->front_width;
    return scarp_confirm_front(q->data, &q->line, entry_nearest(&q->line, probe->focus - half),
                               entry_nearest(&q->line, probe->focus + half), &probe->bracket);
}

/* A line that already has rows inside a front shows no step there. So this looks for the allowed
 * width over which the levels climb most, and holds on to it if that climb is steep. */
static bool find_climb(inquiry *q) {
    const scarp_line *line = &q->line;
    double allowed = q->data->front_width, centre = NAN;
    double most = scarp_max(STEEP * q->data->slope * allowed, DISAPPOINTING * q->probe->suspicion);
    for (int gap = 0; gap + 1 < line->count && allowed > q->data->resolution; gap++) {
        double at = line->at[gap] + length_of(q, gap) / 2;
        double climb = fabs(scarp_line_level(line, at + allowed / 2) -
                            scarp_line_level(line, at - allowed / 2));
        if (climb > most && at > line->at[q->low] - allowed && at < line->at[q->high] + allowed) {
            most = climb;
            centre = at;
        }
    }
    if (isnan(centre))
        return false;
    q->probe->held[0] = centre - allowed;
    q->probe->held[1] = centre + allowed;
    return true;
}

/* A step that held and then faded may be a front. This finds where the levels are half way. */
static scarp_probe_outcome seek_middle(inquiry *q) {
    scarp_probe *probe = q->probe;
    const scarp_line *line = &q->line;
    double allowed = q->data->front_width, span = probe->held[1] - probe->held[0];
    double from = scarp_line_level(line, probe->held[0]),
           to = scarp_line_level(line, probe->held[1]);
    double middle = (from + to) / 2;
    int gap = entry_nearest(line, probe->held[0]), last = entry_nearest(line, probe->held[1]) - 1;
    while (gap < last && (line->levels[gap + 1] - middle) * (to - from) < 0)
        gap++;
    if (gap > last || line->levels[gap + 1] == line->levels[gap])
        return SCARP_PROBE_SMOOTH;

    double rise = line->levels[gap + 1] - line->levels[gap], length = length_of(q, gap);
    probe->stage = SCARP_SEEKING_MIDDLE;
    if (fabs(rise) > 0.55 * fabs(to - from) && length > allowed / 4 && cut(q, gap, allowed / 4))
        return SCARP_PROBE_OPEN;
    probe->focus = line->at[gap] + length * (middle - line->levels[gap]) / rise;
    probe->front_height = fabs(to - from);
    probe->front_width = length * fabs((to - from) / rise);
    if (probe->front_width > span / 2.5 && probe->front_width > allowed)
        return SCARP_PROBE_SMOOTH;
    if (probe->front_width > 1.2 * allowed)
        return too_wide(q);

    if (probe->front_tests++ && fabs(probe->focus - probe->tested_at) < allowed / 10)
        return too_wide(q);
    probe->tested_at = probe->focus;
    probe->stage = SCARP_TESTING_FRONT;
    for (int i = 0; i < 6; i++)
        ask_at(q, probe->focus + (i % 2 ? allowed : -allowed) * FRONT_STATIONS[i / 2]);
    if (probe->awaited_count)
        return SCARP_PROBE_OPEN;
    return confirms_front(q) ? SCARP_PROBE_CONFIRMED : too_wide(q);
}

/* The first test may show that the front's middle lies elsewhere. */
static scarp_probe_outcome test_front(inquiry *q) {
    if (confirms_front(q))
        return SCARP_PROBE_CONFIRMED;
    return q->probe->front_tests < MOST_FRONT_TESTS && find_climb(q) ? seek_middle(q) : too_wide(q);
}

/* Asks for the flanks that a short gap lacks, if near ones promise to be quiet enough. */
static bool ask_for_flanks(inquiry *q, int gap, bool at_any_rate) {
    const scarp_line *line = &q->line;
    double length = length_of(q, gap), promised = 0, distances[2];
    for (int side = 0; side < 2; side++) {
        int flank = scarp_gap_flank(line, gap, side), end = gap + side;
        distances[side] = flank < 0 ? INFINITY : fabs(line->at[flank] - line->at[end]);
        if (flank >= 0)
            promised += fabs(line->levels[flank] - line->levels[end]) * length / distances[side];
    }
    if (!at_any_rate &&
        promised > SCARP_FLANK_SHARE * fabs(line->levels[gap + 1] - line->levels[gap]))
        return false;
    for (int side = 0; side < 2; side++)
        if (distances[side] > 3 * length)
            ask_at(q, line->at[gap + side] + (side ? length : -length));
    return q->probe->awaited_count;
}

static scarp_line_step best_step(const inquiry *q) {
    int centre = entry_nearest(&q->line, q->probe->focus), reach = GAPS_AROUND_FOCUS + q->cuts / 2;
    centre = (int)scarp_confine(centre, q->low, q->high);
    return scarp_line_best_step(&q->line, centre - reach > q->low ? centre - reach : q->low,
                                (centre + reach < q->high ? centre + reach : q->high) - 1, 1);
}

static bool has_faded(inquiry *q, const scarp_line_step *step) {
    scarp_probe *probe = q->probe;
    double size = fabs(step->size), last = probe->last;
    int inner = q->high - q->low - 1, gap = step->gap;
    probe->last = size;
    if (step->evidence > CLEAR && size > HOLDING * probe->peak) {
        probe->peak = scarp_max(probe->peak, size);
        probe->held[0] = q->line.at[gap > 0 ? gap - 1 : 0];
        probe->held[1] = q->line.at[gap + 2 < q->line.count ? gap + 2 : gap + 1];
    }
    if (step->evidence > STRONG && size > HOLDING * last)
        return false;
    double finest = probe->care == SCARP_THOROUGH ? FINEST_KINK : USUAL_KINK;
    if (step->kinked && step->evidence > 0 && length_of(q, gap) > finest * q->data->resolution)
        return false;
    if (probe->care != SCARP_HASTY && inner < SCARP_RIFT_CUTS)
        return false;
    if (probe->peak > 0)
        return size < FADED * probe->peak;
    return (inner >= 2 && size < DISAPPOINTING * probe->suspicion) ||
           (inner >= 6 && probe->steps >= 2 && step->evidence < 0);
}

static scarp_probe_outcome seek_step(inquiry *q) {
    scarp_probe *probe = q->probe;
    scarp_line_step step = best_step(q);
    if (scarp_confirm_jump(q->data, &q->line, step.gap, &probe->bracket))
        return SCARP_PROBE_CONFIRMED;
    if (q->high - q->low > 1 && has_faded(q, &step))
        return find_climb(q) || probe->peak > 0 ? seek_middle(q) : SCARP_PROBE_SMOOTH;

    bool is_short = scarp_gap_is_short(q->data, &q->line, step.gap);
    if (is_short && step.size != 0 && ask_for_flanks(q, step.gap, false) && q->cuts == 1)
        return SCARP_PROBE_OPEN;
    bool open = cut(q, step.gap, is_short ? 0 : q->data->resolution / 4) ||
                ask_for_flanks(q, step.gap, true);
    return open ? SCARP_PROBE_OPEN : SCARP_PROBE_SMOOTH;
}

/* In one dimension every row is on the line, and those in other pieces would mislead. */
static void trim(scarp_line *line, const scarp_pieces *pieces, int low, int high) {
    int ends[2] = {low, high};
    for (int side = 0; side < 2; side++) {
        int own = line->rows[ends[side]], step = side ? 1 : -1;
        for (int next; (next = ends[side] + step) >= 0 && next < line->count; ends[side] = next) {
            int row = line->rows[next];
            if (row < pieces->known && own < pieces->known && pieces->labels[row] >= 0 &&
                pieces->labels[own] >= 0 && pieces->labels[row] != pieces->labels[own])
                break;
        }
    }
    line->count = ends[1] - ends[0] + 1;
    memmove(line->rows, line->rows + ends[0], line->count * sizeof *line->rows);
    memmove(line->at, line->at + ends[0], line->count * sizeof *line->at);
    memmove(line->levels, line->levels + ends[0], line->count * sizeof *line->levels);
}

static bool look_along(inquiry *q, scarp_pieces *pieces) {
    const scarp_probe *probe = q->probe;
    int a = scarp_data_find(q->data, probe->ends[0]), b = scarp_data_find(q->data, probe->ends[1]);
    if (a == SCARP_NO_ROW || b == SCARP_NO_ROW || a == b)
        return false;
    double focus[SCARP_AXES], length = scarp_data_distance(q->data, a, b);
    scarp_between(probe->ends[0], probe->ends[1], probe->focus / length, q->data->dimension, focus);
    scarp_line_gather(&q->line, q->data, a, b, focus, probe->by_class);
    if (q->line.count < 2)
        return false;
    if (!probe->by_class)
        trim(&q->line, pieces, entry_nearest(&q->line, 0), entry_nearest(&q->line, length));
    q->low = entry_nearest(&q->line, 0);
    q->high = entry_nearest(&q->line, length);
    for (int i = q->low; i <= q->high; i++)
        pieces->standings[q->line.rows[i]].probed_at = q->data->count;
    return q->low < q->high;
}

scarp_probe_outcome scarp_probe_continue(scarp_probe *probe, scarp_model *model,
                                         scarp_requests *requests, int cuts) {
    for (int i = 0; i < probe->awaited_count; i++)
        if (scarp_data_find(&model->data, probe->awaited[i]) == SCARP_NO_ROW && requests->out.count)
            return SCARP_PROBE_OPEN;
    probe->awaited_count = 0;
    inquiry q = {probe, requests, &model->data, .cuts = cuts};
    if (probe->steps++ == MOST_STEPS || !look_along(&q, &model->pieces))
        return SCARP_PROBE_SMOOTH;
    if (probe->by_class)
        return halve_classes(&q);
    return probe->stage == SCARP_SEEKING_STEP     ? seek_step(&q)
           : probe->stage == SCARP_SEEKING_MIDDLE ? seek_middle(&q)
                                                  : test_front(&q);
}
