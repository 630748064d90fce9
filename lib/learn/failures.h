/* Rows without a value. Those that lie together are a region. One by itself may be a run that
 * failed for no reason, and an evaluation beside it, its twin, tells which. */
#ifndef SCARP_LEARN_FAILURES_H
#define SCARP_LEARN_FAILURES_H

#include "learn/data.h"

/* How far a twin lies from its row. */
#define SCARP_TWIN_DISTANCE 0.015

typedef struct {
    int in_region, isolated;
    SCARP_ARRAY(int) untested; /* the rows that need a twin */
    /* For each row: it lies on a region's border, where its nearest rows may all have values. */
    bool *on_border;
} scarp_failures;

/* Gives this class to the rows that form regions. If `trusting`, any two neighbours are one. */
void scarp_sort_failures(scarp_failures *failures, scarp_data *data, int8_t *classes, int own_class,
                         bool trusting);

#endif
