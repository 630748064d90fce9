/* The baseline: a GINN as the authors' layers compute it, each expanded into one dense
 * (N K) x (N F) matrix and applied to a batch with sgemm. The matrices are built once. */
#ifndef SCARP_BENCH_DENSE_GINN_H
#define SCARP_BENCH_DENSE_GINN_H

#include "detector/network.h"

typedef struct dense_ginn dense_ginn;

/* The network must outlive it. */
dense_ginn *dense_ginn_alloc(const scarp_network *network, int rows);
void dense_ginn_free(dense_ginn *dense);

void dense_ginn_detect(dense_ginn *dense, const double *values, float *probabilities);

/* Zeroed memory. A benchmark that runs out of it exits. */
void *allocate(size_t count, size_t size);

#endif
