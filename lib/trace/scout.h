/* Looking for the interface on a segment where it may be anywhere: five equally spaced values, and
 * a probe of the quarter whose rise departs from the trend of the other three. */
#ifndef SCARP_TRACE_SCOUT_H
#define SCARP_TRACE_SCOUT_H

#include "trace/probe.h"

typedef struct {
    scarp_segment window;
    scarp_lead lead;
    bool has_looked;
} scarp_scout;

/* A window of this length, a power of two, about a site. */
scarp_scout scarp_scout_start(const int64_t *site, int dimension, int axis, int64_t length,
                              scarp_lead lead);

/* Sets up the probe that the scout needs, or ends with SCARP_NOT_FOUND. */
scarp_outcome scarp_scout_next(scarp_scout *scout, scarp_survey *survey, scarp_probe *probe);

#endif
