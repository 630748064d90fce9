/* The forward pass, built once for each instruction set from kernel_body.h.
 *
 * Each lane of a vector holds another grid, and the weights are broadcast. So all lanes do the same
 * arithmetic in the same order, and a grid's result cannot depend on its batch or its place in it.
 */
#ifndef SCARP_DETECTOR_KERNEL_H
#define SCARP_DETECTOR_KERNEL_H

#include "detector/plan.h"

/* Arrays of [node][feature][lane], each aligned for the widest vector. */
typedef struct {
    float *inputs;
    float *messages; /* in the schedule's slots */
    float *residual;
    float *activation;    /* of one node */
    float *probabilities; /* [the grid's node][lane] */
} scarp_kernel_space;

typedef struct {
    const char *isa;
    int lanes; /* grids in one pass */
    void (*forward)(const scarp_plan *plan, const scarp_kernel_space *space);
} scarp_kernel;

/* Each is NULL on a processor that cannot run it. */
const scarp_kernel *scarp_kernel_avx512(void);
const scarp_kernel *scarp_kernel_avx2(void);
const scarp_kernel *scarp_kernel_portable(void);

#endif
