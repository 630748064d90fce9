#include "learn/brackets.h"

#include "cloud/algebra.h"
#include "learn/trails.h"

/* A flank lies at least this many bracket lengths outside its end. */
static const double FLANK_DISTANCE = 0.9;
/* The least log-odds of a step: with quiet flanks, and with noisy ones. */
static const double QUIET_EVIDENCE = 2, NOISY_EVIDENCE = 5;
/* In noise, a jump is this many deviations high, judged by this many values on each side. Once
 * confirmed, it stands until the noise proves to be a little more than that allows. */
static const double NOISY_HEIGHT = 6, STANDING_HEIGHT = 4.5;
enum { NOISY_WITNESSES = 4, VERDICT_REACH = 3 };
/* Among enough tries, noise alone gives a step with quiet flanks. So they prove a jump only if it
 * is this many times the noise on the trails, or if they change by less than this share of it. */
static const double QUIET_HEIGHT = 25, STILL_SHARE = 0.01;
/* Between neighbouring cells of a lone axis, flanks this even are proof enough. Among wider cells
 * the noise cannot be measured. */
static const double PLAIN_SHARE = 0.05, WIDEST_PLAIN_CELL = 0.04;
/* Noise elsewhere does not count against a step with these log-odds, since it hardly ever gives
 * them. */
static const double DECISIVE_EVIDENCE = 12;
/* Outside its ends, a front may bend by this share of its height. */
static const double FRONT_TAIL_SHARE = 0.09;
/* Smaller differences than this, against the values' own size, may be rounding. */
static const double ROUNDING = 1e-11;

double scarp_bracket_jump(const scarp_data *data, const scarp_bracket *bracket) {
    return fabs(data->rows[bracket->ends[1]].level - data->rows[bracket->ends[0]].level);
}

bool scarp_gap_is_short(const scarp_data *data, const scarp_line *line, int gap) {
    return scarp_data_gap(data, line->rows[gap], line->rows[gap + 1]) <= data->resolution / 2;
}

static int entry_beyond(const scarp_line *line, int entry, int side, double distance) {
    for (int i = entry; i >= 0 && i < line->count; i += side ? 1 : -1)
        if (i != entry && fabs(line->at[i] - line->at[entry]) >= distance)
            return i;
    return -1;
}

int scarp_gap_flank(const scarp_line *line, int gap, int side) {
    return entry_beyond(line, gap + side, side,
                        FLANK_DISTANCE * (line->at[gap + 1] - line->at[gap]));
}

/* Beside the last cell of an axis there is no room for a flank, and halving cannot make any. */
static bool at_wall(const scarp_data *data, const scarp_line *line, int gap, int side) {
    double place[SCARP_AXES], length = line->at[gap + 1] - line->at[gap];
    return scarp_data_gap(data, line->rows[gap], line->rows[gap + 1]) < length / 8 &&
           !scarp_line_place(line, data, line->at[gap + side] + (side ? length : -length), place);
}

/* The change from the ends to their flanks, or infinity if there is no flank. */
static double flank_change(const scarp_data *data, const scarp_line *line, int gap) {
    double change = 0;
    for (int side = 0; side < 2; side++) {
        int flank = scarp_gap_flank(line, gap, side);
        if (flank < 0 && !at_wall(data, line, gap, side))
            return INFINITY;
        change += flank < 0 ? 0 : fabs(line->levels[flank] - line->levels[gap + side]);
    }
    return change;
}

/* The noise beside a gap, if the gap stands clear of it; otherwise zero. Values that only rise, or
 * only fall, are a steep slope and not noise. */
static double noise_beside(const scarp_data *data, const scarp_line *line, int gap) {
    double means[2] = {0}, squares = 0, jump = line->levels[gap + 1] - line->levels[gap], back = 0;
    int first = gap + 1 - NOISY_WITNESSES, last = gap + NOISY_WITNESSES;
    if (first < 0 || last >= line->count ||
        scarp_data_gap(data, line->rows[first], line->rows[last]) > 12 * data->resolution)
        return 0;
    for (int i = first; i <= last; i++) {
        means[i > gap] += line->levels[i] / NOISY_WITNESSES;
        if (i > first)
            back = scarp_max(back, copysign(1, jump) * (line->levels[i - 1] - line->levels[i]));
    }
    for (int i = first; i <= last; i++)
        squares += scarp_square(line->levels[i] - means[i > gap]);
    double noise = sqrt(squares / (2 * NOISY_WITNESSES - 2)), height = fabs(means[1] - means[0]);
    return back > noise / 2 && height > NOISY_HEIGHT * noise && fabs(jump) > height / 2 ? noise : 0;
}

static int row_of(const scarp_line *line, int entry) {
    return entry < 0 ? SCARP_NO_ROW : line->rows[entry];
}

static bool clears_rounding(const scarp_data *data, const scarp_line *line, int low, int high) {
    return fabs(line->levels[high] - line->levels[low]) >
           ROUNDING * (fabs(line->levels[low]) + scarp_min(data->spread, 1));
}

bool scarp_confirm_jump(scarp_data *data, const scarp_line *line, int gap, scarp_bracket *bracket) {
    if (!scarp_gap_is_short(data, line, gap) || !clears_rounding(data, line, gap, gap + 1))
        return false;
    double jump = fabs(line->levels[gap + 1] - line->levels[gap]);
    double change = flank_change(data, line, gap) / jump, noise = noise_beside(data, line, gap);
    if (change > SCARP_FLANK_SHARE && !noise)
        return false;
    double evidence = scarp_line_best_step(line, gap, gap, VERDICT_REACH).evidence;
    bool still = change <= STILL_SHARE || (!noise && evidence > DECISIVE_EVIDENCE);
    double usual = still ? 0 : scarp_trail_noise_near(data, line->rows[gap]);
    bool quiet = change <= SCARP_FLANK_SHARE && jump > QUIET_HEIGHT * usual;
    if (!quiet && !(noise && jump > NOISY_HEIGHT * usual))
        return false;
    *bracket = (scarp_bracket){.ends = {line->rows[gap], line->rows[gap + 1]},
                               .flanks = {row_of(line, scarp_gap_flank(line, gap, 0)),
                                          row_of(line, scarp_gap_flank(line, gap, 1))},
                               .noise = noise,
                               .still = still};
    /* A second step a few cells on spoils the evidence, and no row can come between them. */
    bool plain = data->dimension == 1 && data->cell[0] <= WIDEST_PLAIN_CELL && quiet &&
                 change <= PLAIN_SHARE &&
                 scarp_data_gap(data, line->rows[gap], line->rows[gap + 1]) < data->cell[0] / 2;
    return plain || evidence > (quiet ? QUIET_EVIDENCE : NOISY_EVIDENCE);
}

static double slope_between(const scarp_line *line, int a, int b) {
    return (line->levels[b] - line->levels[a]) / (line->at[b] - line->at[a]);
}

/* A front is wide enough for the trend to matter. So each side has a second flank, and the straight
 * line through its two flanks must pass close to its end. The steeper side gives the trend, or a
 * kink beside a plateau would pass. */
bool scarp_confirm_front(const scarp_data *data, const scarp_line *line, int low, int high,
                         scarp_bracket *bracket) {
    int ends[2] = {low, high};
    double width = line->at[high] - line->at[low], tails = 0, trend = 0;
    if (high - low < 2 || !clears_rounding(data, line, low, high) ||
        scarp_data_gap(data, line->rows[low], line->rows[high]) > data->front_width)
        return false;

    *bracket = (scarp_bracket){.ends = {line->rows[low], line->rows[high]}, .width = width};
    for (int side = 0; side < 2; side++) {
        int near = entry_beyond(line, ends[side], side, FLANK_DISTANCE * width);
        int far = near < 0 ? -1 : entry_beyond(line, near, side, FLANK_DISTANCE * width);
        if (far < 0 || fabs(line->at[far] - line->at[ends[side]]) > 4 * width)
            return false;
        double slope = slope_between(line, near, far);
        tails += fabs(slope_between(line, ends[side], near) - slope) *
                 fabs(line->at[near] - line->at[ends[side]]);
        trend = scarp_max(trend, fabs(slope) * width);
        bracket->flanks[side] = line->rows[near];
    }
    double height = fabs(line->levels[high] - line->levels[low]) - trend;
    return tails < FRONT_TAIL_SHARE * height && trend < height;
}

static bool has_bracket_at(const scarp_brackets *brackets, const scarp_data *data, int a, int b) {
    double jump = fabs(data->rows[a].level - data->rows[b].level);
    for (size_t i = 0; i < brackets->count; i++) {
        const scarp_bracket *known = &brackets->items[i];
        double ratio = scarp_bracket_jump(data, known) / jump;
        if (ratio > 0.5 && ratio < 2 &&
            scarp_data_distance(data, a, known->ends[0]) < data->resolution + known->width)
            return true;
    }
    return false;
}

void scarp_brackets_add(scarp_brackets *brackets, scarp_data *data, const scarp_bracket *bracket) {
    if (!has_bracket_at(brackets, data, bracket->ends[0], bracket->ends[1]))
        scarp_data_check(data, SCARP_PUSH(*brackets, *bracket));
}

/* Of the rows near this one: the one to which the level climbs most steeply, and the highest. */
static void find_partners(const scarp_data *data, int row, int partners[2]) {
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    double best[2] = {2 * data->slope, 0}, reach = data->front_width;
    for (int i = 0; i < data->dimension; i++)
        reach += data->layered[i] ? 0 : data->cell[i];
    partners[0] = partners[1] = SCARP_NO_ROW;
    for (int other = 0; other < data->count; other++) {
        if (squares[other] > reach * reach || other == row)
            continue;
        double rise = data->rows[other].level - data->rows[row].level;
        double measures[2] = {rise / sqrt(squares[other]), rise};
        for (int k = 0; k < 2; k++)
            if (measures[k] > best[k] && measures[0] > 2 * data->slope) {
                best[k] = measures[k];
                partners[k] = other;
            }
    }
}

static bool confirm_pair(scarp_data *data, int a, int b, scarp_bracket *bracket) {
    scarp_line line;
    scarp_line_gather(&line, data, a, b, scarp_place_at(data, a), false);
    int low = scarp_line_find(&line, a), high = scarp_line_find(&line, b);
    if (low < 0 || high < 0)
        return false;
    for (int gap = low; gap < high; gap++)
        if (scarp_confirm_jump(data, &line, gap, bracket))
            return true;
    return scarp_confirm_front(data, &line, low, high, bracket);
}

void scarp_brackets_recover(scarp_brackets *brackets, scarp_data *data, int first) {
    for (int row = first; row < data->count && !data->categories; row++) {
        int partners[2];
        find_partners(data, row, partners);
        for (int k = 0; k < 2; k++) {
            scarp_bracket bracket;
            int other = partners[k];
            if (other != SCARP_NO_ROW && !(k && other == partners[0]) &&
                !has_bracket_at(brackets, data, row, other) &&
                confirm_pair(data, row, other, &bracket))
                scarp_brackets_add(brackets, data, &bracket);
        }
    }
}

int scarp_brackets_drop_noise(scarp_brackets *brackets, scarp_data *data) {
    size_t kept = 0, before = brackets->count;
    for (size_t i = 0; i < before; i++) {
        const scarp_bracket *bracket = &brackets->items[i];
        double jump = scarp_bracket_jump(data, bracket);
        if (bracket->still || jump >= STANDING_HEIGHT * scarp_trail_noise(data) ||
            jump >= STANDING_HEIGHT * scarp_trail_noise_near(data, bracket->ends[0]))
            brackets->items[kept++] = *bracket;
    }
    brackets->count = kept;
    return (int)(before - kept);
}
