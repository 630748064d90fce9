#include "learn/seams.h"

#include "cloud/algebra.h"

/* Two forecasts differ if they are this many deviations apart. */
static const double DEVIATIONS = 3;
/* A difference below this share of the least jump does not count. */
static const double NEGLIGIBLE = 0.01;
/* The most that one smooth function may miss the rows on both sides by, of the largest jump. */
static const double SMOOTH_MISS = 0.03;
/* A fence is judged at GLANCED_AT spots, and at JUDGED_AT if one of those is smooth. It has a seam
 * if SEAM_SPOTS of them are. */
enum { GLANCED_AT = 16, JUDGED_AT = 48, SEAM_SPOTS = 5 };

/* The jumps of the brackets between two pieces. Without any, the pieces' own least stands in. */
typedef struct {
    double least, most;
} extent;

static extent jumps_between(const scarp_pieces *pieces, const int *classes) {
    extent jumps = {scarp_min(pieces->parts[classes[0]].jump, pieces->parts[classes[1]].jump), 0};
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        int a = (int)pieces->labels[bracket->ends[0]], b = (int)pieces->labels[bracket->ends[1]];
        if ((a == classes[0] && b == classes[1]) || (a == classes[1] && b == classes[0])) {
            jumps.least = scarp_min(jumps.least, scarp_bracket_jump(pieces->data, bracket));
            jumps.most = scarp_max(jumps.most, scarp_bracket_jump(pieces->data, bracket));
        }
    }
    jumps.most = scarp_max(jumps.most, jumps.least);
    return jumps;
}

static bool differ(const scarp_forecast *pair, extent jumps) {
    return fabs(pair[0].mean - pair[1].mean) >
           DEVIATIONS * hypot(pair[0].deviation, pair[1].deviation) + NEGLIGIBLE * jumps.least;
}

static scarp_passage judge(scarp_pieces *pieces, const int *classes, extent jumps,
                           const double *place) {
    scarp_forecast own[2], shared[2];
    bool confirmed = scarp_are_apart(pieces, classes[0], classes[1]);
    scarp_pieces_forecast(pieces, place, SCARP_NO_ROW, classes, 2, own, confirmed ? NULL : shared);
    if (differ(own, jumps) || (!confirmed && differ(shared, jumps)))
        return SCARP_JUMPING;
    double allowed = scarp_min(SMOOTH_MISS * jumps.most, jumps.least / 4);
    return scarp_pieces_miss_as_one(pieces, place, classes) < allowed ? SCARP_SMOOTH
                                                                      : SCARP_UNCLEAR;
}

/* Returns the share of the fence that is a seam. */
static double judge_fence(scarp_pieces *pieces, scarp_fences *fences, int number,
                          scarp_spots *spots) {
    scarp_fence *fence = &fences->list.items[number];
    extent jumps = jumps_between(pieces, fence->classes);
    int judged = 0, smooth = 0, jumping = 0;
    for (scarp_spot *spot = spots->items; spot < spots->items + spots->count; spot++) {
        if (spot->fence != number || !spot->on_fence)
            continue;
        if (judged == (smooth ? JUDGED_AT : GLANCED_AT) && !fence->seamed)
            break;
        spot->passage = judge(pieces, fence->classes, jumps, spot->place);
        judged++;
        smooth += spot->passage == SCARP_SMOOTH;
        jumping += spot->passage == SCARP_JUMPING;
        fence->seamed = smooth >= SEAM_SPOTS;
    }
    if (fence->seamed)
        return (double)smooth / judged;

    /* With no bracket and no sign of a jump, all of it is a seam. */
    fence->seamed = judged >= GLANCED_AT && !jumping && !scarp_is_spacious(pieces->data) &&
                    !scarp_are_apart(pieces, fence->classes[0], fence->classes[1]);
    for (size_t i = 0; i < spots->count && fence->seamed; i++)
        if (spots->items[i].fence == number)
            spots->items[i].passage = SCARP_SMOOTH;
    return fence->seamed;
}

void scarp_find_seams(scarp_pieces *pieces, scarp_fences *fences, scarp_spots *spots,
                      scarp_risk *risk) {
    for (int number = 0; number < (int)fences->list.count; number++) {
        scarp_fence *fence = &fences->list.items[number];
        fence->seamed = false;
        if (pieces->data->categories || fence->classes[0] >= pieces->count ||
            fence->classes[1] >= pieces->count)
            continue;
        double seam = judge_fence(pieces, fences, number, spots);
        risk->total = scarp_max(risk->total - seam * fence->risk.total, 0);
        risk->at_fences = scarp_max(risk->at_fences - seam * fence->risk.at_fences, 0);
    }
}
