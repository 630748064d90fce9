/* A probe looks for a jump on the segment between two evaluations. It keeps cutting the gap that
 * most likely holds one, until a bracket confirms it, or the step has faded away. Each step weighs
 * all the gaps nearby again, so one wrong turn does not lose the jump. */
#ifndef SCARP_LEARN_PROBE_H
#define SCARP_LEARN_PROBE_H

#include "learn/requests.h"
#include "learn/suspects.h"

enum { SCARP_MOST_CUTS = 7 };

typedef enum {
    SCARP_PROBE_OPEN,
    SCARP_PROBE_CONFIRMED, /* it has a bracket */
    SCARP_PROBE_SETTLED,   /* it was between two classes, and has drawn them close together */
    SCARP_PROBE_FRONT,     /* it met a front that is too wide */
    SCARP_PROBE_SMOOTH
} scarp_probe_outcome;

typedef enum { SCARP_SEEKING_STEP, SCARP_SEEKING_MIDDLE, SCARP_TESTING_FRONT } scarp_probe_stage;

typedef struct {
    double ends[2][SCARP_AXES];
    bool by_class;    /* the ends differ in class, or in having a value */
    double suspicion; /* the size of the step that is expected */
    scarp_care care;

    scarp_probe_stage stage;
    double focus;      /* the distance along the line at which it works */
    double last, peak; /* sizes of the step: the last one, and the largest that was clear */
    double held[2];    /* the distances between which the step last held */
    double tested_at;  /* the middle of the front that was tested last */
    int steps, cost, front_tests;
    int awaited_count;
    double awaited[SCARP_MOST_CUTS + 2][SCARP_AXES];

    scarp_bracket bracket;
    double front_width, front_height;
    double front_place[SCARP_AXES];
} scarp_probe;

/* The second end is moved into the first one's layer, and asked for if it has no value there. */
void scarp_probe_launch(scarp_probe *probe, scarp_requests *requests, const scarp_suspect *suspect);
/* Once its values are in, it asks for up to `cuts` more, or ends. */
scarp_probe_outcome scarp_probe_continue(scarp_probe *probe, scarp_model *model,
                                         scarp_requests *requests, int cuts);

#endif
