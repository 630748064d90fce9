#include "trace/probe.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* A probe gives up when the jump has shrunk to this share of its peak. */
#define FADED 0.0625L
/* A halving is rough if the discarded half missed by this share of the jump. */
#define ROUGH 0.25L
/* Noise and poles stay rough however short the bracket. */
enum { MAX_ROUGH_HALVINGS = 6 };

scarp_probe scarp_probe_start(scarp_segment segment, scarp_lead lead, scarp_wide slope) {
    return (scarp_probe){.bracket = segment,
                         .lead = lead,
                         .slope = slope,
                         .peak = lead.size / 4,
                         .at_border = lead.border,
                         .crossing = SCARP_ABSENT};
}

bool scarp_probe_read(scarp_probe *probe, scarp_survey *survey, int64_t at, scarp_knot *knot) {
    const scarp_line *line = &probe->bracket.line;
    *knot = (scarp_knot){.at = at};
    bool ready = scarp_line_ask(survey->samples, line, at, &knot->value);
    if (!ready || !isnan(knot->value))
        return ready;

    /* The first sidestep is tried alone, since it usually settles the matter. */
    int64_t step = (at == SCARP_SIDE ? -1 : 1) * scarp_survey_sidestep(survey);
    for (int i = 1; i < SCARP_SIDESTEPS && (ready || i > 2); i++) {
        scarp_knot beside = {.at = at + i * step};
        if (probe->at_border)
            scarp_line_peek(survey->samples, line, beside.at, &beside.value);
        else
            ready &= scarp_line_ask(survey->samples, line, beside.at, &beside.value);
        if (ready && !isnan(beside.value)) {
            *knot = beside;
            return true;
        }
    }
    probe->at_border |= ready;
    return ready;
}

/* Keeps half 0 or 1. The other was `miss` away from smooth. */
static void keep_half(scarp_probe *probe, int half, scarp_wide miss) {
    scarp_segment *bracket = &probe->bracket;
    int64_t middle = (bracket->low + bracket->high) / 2;
    if (miss > probe->leftover_miss) {
        probe->leftover_miss = miss;
        probe->leftover_low = half ? bracket->low : middle;
        probe->leftover_high = half ? middle : bracket->high;
    }
    *(half ? &bracket->low : &bracket->high) = middle;
}

/* How far each half's rise is from the smooth continuations that are on offer. */
typedef struct {
    scarp_wide own[2]; /* from those of its own side, where there are any */
    scarp_wide any[2];
    scarp_wide curved[2]; /* from a slope that changes steadily across the bracket, or NaN */
    bool has_flank[2];
    bool flanked; /* both flanks are as near as they can be */
} misses;

static misses measure_misses(const scarp_probe *probe, const scarp_survey *survey,
                             const scarp_wide rises[2]) {
    const scarp_segment *bracket = &probe->bracket;
    int64_t half = (bracket->high - bracket->low) / 2;
    scarp_flank flanks[] = {scarp_survey_flank(survey, &bracket->line, bracket->low, -1, half),
                            scarp_survey_flank(survey, &bracket->line, bracket->high, 1, half)};

    misses result = {.flanked = flanks[0].span == half && flanks[1].span == half};
    scarp_wide guess = result.flanked && probe->halvings == 0 ? NAN : probe->slope;
    for (int side = 0; side < 2; side++) {
        scarp_flank near = flanks[side], far = flanks[!side];
        scarp_wide own = near.known ? fabsl(rises[side] - near.slope * half) : NAN;
        result.curved[side] = NAN;
        if (near.known && far.known) {
            scarp_wide share = (scarp_wide)(near.span + half) / (near.span + 4 * half + far.span);
            scarp_wide slope = near.slope + share * (far.slope - near.slope);
            result.curved[side] = fabsl(rises[side] - slope * half);
        }
        own = fminl(own, result.curved[side]);

        scarp_wide any = fminl(own, fabsl(rises[side] - guess * half));
        if (far.known && !near.known)
            any = fminl(any, fabsl(rises[side] - far.slope * half));
        result.has_flank[side] = near.known;

        result.any[side] = any;
        result.own[side] = isnan(own) ? any : own;
    }
    return result;
}

/* The half that holds the jump. If both continue something, a flank holds a jump too, and the
 * steeper half is the likelier. */
static int loud_half(const misses *miss, const scarp_wide rises[2], const scarp_lead *lead) {
    scarp_wide contrast = fabsl(rises[1] - rises[0]);
    if (fmaxl(miss->any[0], miss->any[1]) <
        (lead->size > 0 ? fminl(contrast, lead->size) : contrast) / 16)
        return fabsl(rises[1]) > fabsl(rises[0]);
    return miss->any[1] > miss->any[0];
}

/* A guessed slope may come from an edge that holds another jump, so it cannot decide alone: the
 * quiet half must also be the flatter one, or continue its own flank. */
static bool is_clear(const misses *miss, const scarp_wide rises[2], int loud) {
    scarp_wide margin = miss->any[loud] / 3;
    return miss->any[!loud] < margin && (fabsl(rises[!loud]) < fabsl(rises[loud]) ||
                                         (miss->has_flank[!loud] && miss->own[!loud] < margin));
}

/* False if there is something to wait for. */
static bool ask_for_flanks(const scarp_probe *probe, scarp_survey *survey) {
    const scarp_segment *bracket = &probe->bracket;
    int64_t half = (bracket->high - bracket->low) / 2;
    int64_t places[] = {bracket->low - half, bracket->high + half};

    bool ready = true;
    for (int side = 0; side < 2; side++) {
        double value;
        if (scarp_lattice_inside(places[side]))
            ready &= scarp_line_ask(survey->samples, &bracket->line, places[side], &value);
    }
    return ready;
}

/* Jumps below this are rounding error, or too small for the user. Early sizes are rough. */
static scarp_wide negligible(const scarp_survey *survey, const scarp_knot knots[3]) {
    scarp_wide level = fmax(fabs(knots[0].value), fabs(knots[2].value));
    return fmaxl(survey->min_jump / 4, 64 * (DBL_EPSILON * level + DBL_TRUE_MIN));
}

/* Halves a bracket whose ends and middle have values.  */
static scarp_outcome halve_on_jump(scarp_probe *probe, scarp_survey *survey,
                                   const scarp_knot knots[3]) {
    int64_t half = (probe->bracket.high - probe->bracket.low) / 2;
    scarp_wide rises[] = {(scarp_wide)knots[1].value - knots[0].value,
                          (scarp_wide)knots[2].value - knots[1].value};
    scarp_wide contrast = fabsl(rises[1] - rises[0]);
    scarp_wide faded = fmaxl(FADED * fmaxl(probe->peak, contrast), negligible(survey, knots));
    if (probe->halvings == 0 && probe->lead.size > 0 && contrast < faded)
        return SCARP_NOT_FOUND;

    misses miss = measure_misses(probe, survey, rises);
    int loud = loud_half(&miss, rises, &probe->lead);
    if ((miss.curved[0] < faded && miss.curved[1] < faded) ||
        (contrast < faded && miss.own[0] < faded && miss.own[1] < faded))
        return SCARP_NOT_FOUND;
    if (!is_clear(&miss, rises, loud) && !miss.flanked && !ask_for_flanks(probe, survey))
        return SCARP_WAITING;
    if (isnan(miss.any[0])) { /* nothing tells the slope here, so take it for flat */
        probe->slope = 0;
        return SCARP_UNDECIDED;
    }

    bool unrivalled = miss.any[loud] > 2 * contrast / 3 && fabsl(rises[loud]) > contrast / 3;
    memmove(probe->history + 1, probe->history, sizeof probe->history - sizeof *probe->history);
    probe->history[0] = (scarp_halving){rises[loud] - rises[!loud], miss.any[!loud], unrivalled};
    probe->halvings++;
    probe->rough_halvings += half < survey->tolerance && miss.any[!loud] > ROUGH * contrast;
    probe->peak = fmaxl(probe->peak, fminl(miss.own[loud], contrast));
    probe->slope = rises[!loud] / half;
    keep_half(probe, loud, miss.any[!loud]);
    return probe->rough_halvings < MAX_ROUGH_HALVINGS ? SCARP_UNDECIDED : SCARP_NOT_FOUND;
}

/* Keeps a half with a value at one end alone. */
static void halve_on_border(scarp_probe *probe, const scarp_knot knots[3]) {
    bool crossed[] = {isnan(knots[0].value) != isnan(knots[1].value),
                      isnan(knots[1].value) != isnan(knots[2].value)};
    keep_half(probe, !crossed[0], crossed[0] && crossed[1] ? INFINITY : 0);
}

/* Following a border takes no sidesteps, so a second failure must show that this one is no chance.
 */
static scarp_outcome judge_border(const scarp_probe *probe, scarp_survey *survey,
                                  bool high_failed) {
    const scarp_segment *bracket = &probe->bracket;
    int64_t end = high_failed ? bracket->high : bracket->low, outwards = high_failed ? 1 : -1;
    if (!probe->lead.border || !scarp_lattice_inside(end + outwards))
        return SCARP_FOUND;

    double value;
    for (int64_t reach = bracket->high - bracket->low; reach <= 4 * survey->resolution; reach *= 2)
        if (scarp_line_peek(survey->samples, &bracket->line, end + outwards * reach, &value) &&
            isnan(value))
            return SCARP_FOUND;
    if (!scarp_line_ask(survey->samples, &bracket->line, end + outwards * survey->finest, &value))
        return SCARP_WAITING;
    return isnan(value) ? SCARP_FOUND : SCARP_NOT_FOUND;
}

static bool is_wanted(const scarp_survey *survey, const scarp_line *line,
                      const scarp_crossing *crossing) {
    scarp_knot ends[2];
    scarp_wide size = scarp_survey_bracket(survey, line, crossing, ends);
    if (survey->min_jump > 0)
        return size >= survey->min_jump * (1 - 1e-9);
    double magnitude = fmax(fabs(crossing->low.value), fabs(crossing->high.value));
    return size > scarp_rounding_step(&survey->rounding, magnitude);
}

static scarp_outcome judge(scarp_probe *probe, scarp_survey *survey, scarp_knot low,
                           scarp_knot high) {
    if (high.at - low.at > survey->tolerance ||
        probe->bracket.high - probe->bracket.low > survey->tolerance)
        return SCARP_UNDECIDED;

    scarp_crossing crossing = {.lead.border = true,
                               .low = low,
                               .high = high,
                               .unled = !probe->lead.border && probe->lead.size == 0};
    scarp_outcome outcome = isnan(low.value) || isnan(high.value)
                                ? judge_border(probe, survey, isnan(high.value))
                                : scarp_probe_verdict(probe, survey, &crossing);
    if (outcome != SCARP_FOUND)
        return outcome;

    if (crossing.lead.border || is_wanted(survey, &probe->bracket.line, &crossing))
        probe->crossing = scarp_survey_add(survey, &probe->bracket.line, crossing);
    return probe->crossing == SCARP_ABSENT ? SCARP_NOT_FOUND : SCARP_FOUND;
}

scarp_outcome scarp_probe_run(scarp_probe *probe, scarp_survey *survey) {
    const scarp_segment *bracket = &probe->bracket;
    for (;;) {
        int64_t length = bracket->high - bracket->low;
        if (length <= survey->resolution) {
            /* One crossing is enough for each step of the resolution along a line. */
            int64_t low = bracket->low - bracket->low % survey->resolution;
            scarp_segment step = {bracket->line, low, low + survey->resolution};
            probe->crossing = scarp_survey_find(survey, &step);
            if (probe->crossing != SCARP_ABSENT)
                return SCARP_FOUND;
        }

        scarp_knot knots[3];
        bool ready = scarp_probe_read(probe, survey, bracket->low, &knots[0]);
        ready &= scarp_probe_read(probe, survey, bracket->high, &knots[2]);
        if (!ready)
            return SCARP_WAITING;
        if (isnan(knots[0].value) && isnan(knots[2].value))
            return SCARP_NOT_FOUND;

        scarp_outcome outcome = judge(probe, survey, knots[0], knots[2]);
        if (outcome != SCARP_UNDECIDED)
            return outcome;
        if (length <= survey->finest)
            return SCARP_NOT_FOUND;

        if (!scarp_probe_read(probe, survey, bracket->low + length / 2, &knots[1]))
            return SCARP_WAITING;
        if (isnan(knots[0].value) || isnan(knots[1].value) || isnan(knots[2].value))
            halve_on_border(probe, knots);
        else if ((outcome = halve_on_jump(probe, survey, knots)) != SCARP_UNDECIDED)
            return outcome;
    }
}

scarp_wide scarp_probe_noise(const scarp_probe *probe) {
    if (probe->rough_halvings < MAX_ROUGH_HALVINGS)
        return 0;

    /* A pole is as rough as noise, but it grows. */
    scarp_wide late = fabsl(probe->history[0].jump) + fabsl(probe->history[1].jump);
    scarp_wide early = fabsl(probe->history[MAX_ROUGH_HALVINGS - 2].jump) +
                       fabsl(probe->history[MAX_ROUGH_HALVINGS - 1].jump);
    return late < 3 * early ? fminl(late, early) / 2 : 0;
}

bool scarp_probe_leftover(const scarp_probe *probe, const scarp_survey *survey,
                          scarp_segment *segment) {
    *segment = (scarp_segment){probe->bracket.line, probe->leftover_low, probe->leftover_high};
    int64_t length = segment->high - segment->low;
    if (length < survey->resolution || scarp_survey_find(survey, segment) != SCARP_ABSENT)
        return false;

    if (isinf(probe->leftover_miss))
        return true;

    /* More of its flanks are known by now. Curvature makes an anomaly too, but a limited one. */
    const scarp_lead *lead = &survey->crossings.items[probe->crossing].lead;
    scarp_wide anomaly, steps = (scarp_wide)length / survey->resolution;
    bool flanked = scarp_survey_anomaly(survey, segment, &anomaly);
    scarp_wide explained = lead->bend * steps * steps + 4 * lead->noise;
    return fminl(anomaly, probe->leftover_miss) > fmaxl(lead->size / (flanked ? 50 : 5), explained);
}
