/* A two-class classifier that chooses its own smoothness, lengths and noise.
 *
 * It keeps several candidates, and each climbs its own evidence. The likeliest leads, and follows
 * every new example. The others catch up, and may take the lead, as the examples grow. */
#ifndef SCARP_GP_CLASSIFIER_H
#define SCARP_GP_CLASSIFIER_H

#include "gp/latent.h"

enum { SCARP_CANDIDATES = 5, SCARP_KNOBS = SCARP_GP_AXES + 2 };

typedef struct {
    scarp_latent latent;
    /* For each knob, its last step. They are the logarithms of each axis's length against the
     * others, of all the lengths together, and of the blur. */
    double steps[SCARP_KNOBS];
    int rests; /* how many contests it sits out */
} scarp_candidate;

/* It starts as all zeros. */
typedef struct {
    scarp_candidate candidates[SCARP_CANDIDATES];
    int leader;
    int tuned_at, contested_at; /* the numbers of examples then */
} scarp_classifier;

void scarp_classifier_clear(scarp_classifier *classifier);

/* False if memory has run out. */
bool scarp_classifier_fit(scarp_classifier *classifier, const scarp_examples *examples);
/* After a fit: takes in further examples, and keeps the leader and its knobs as they are. */
bool scarp_classifier_follow(scarp_classifier *classifier, const scarp_examples *examples);

static inline const scarp_latent *scarp_classifier_latent(const scarp_classifier *classifier) {
    return &classifier->candidates[classifier->leader].latent;
}

#endif
