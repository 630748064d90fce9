/* A network made ready for the kernel: its norms are folded into the layers that follow them, and
 * its weights lie in the order in which they are read.
 *
 * An MLP is planned as a GINN on a graph of one node, which has a feature for each unit. */
#ifndef SCARP_DETECTOR_PLAN_H
#define SCARP_DETECTOR_PLAN_H

#include "detector/schedule.h"

/* The kernel prefetches this many weights ahead, so as many more follow the last. */
enum { SCARP_PLAN_LOOKAHEAD = 512 };

typedef struct {
    int nodes, inputs, features, layer_count;
    bool pooled; /* a node's probability is the largest of its features' */
    float leaky_slope;
    scarp_schedule schedule;

    /* The first layer's matrices. Then, for each later layer and each node, the bias of the layer
     * before and the matrix of this one. Then the last layer's biases. */
    float *weights;
    size_t weight_count;
} scarp_plan;

scarp_plan *scarp_plan_alloc(const scarp_network *network, scarp_error *error);
void scarp_plan_free(scarp_plan *plan);

#endif
