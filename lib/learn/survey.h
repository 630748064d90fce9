/* How unsure the fences are: in all, which is the map's error, and from place to place. */
#ifndef SCARP_LEARN_SURVEY_H
#define SCARP_LEARN_SURVEY_H

#include "base/random.h"
#include "learn/fences.h"

/* What the values do across a fence. */
typedef enum { SCARP_UNCLEAR, SCARP_JUMPING, SCARP_SMOOTH } scarp_passage;

typedef struct {
    double place[SCARP_AXES];
    int fence;
    bool on_fence;
    bool awaited; /* it has been asked for already */
    scarp_passage passage;
} scarp_spot;

typedef SCARP_ARRAY(scarp_spot) scarp_spots;

/* How far a fence may be from where it is drawn, given its latent function at a place near it. */
double scarp_fence_leeway(double variance, double slope);

/* Returns the expected share of the domain that is on the wrong side of a fence, judged from
 * `count` places. It adds the doubtful ones to `spots`, and some `on_fences` places on the fences
 * themselves, and sets each fence's `certain`, `length` and `risk`. */
scarp_risk scarp_survey_fences(scarp_fences *fences, scarp_data *data, const scarp_blas *blas,
                               int count, int on_fences, scarp_random *random, scarp_spots *spots);

#endif
