#include "detector/kernel.h"

/* The compiler maps these vectors onto what every processor of its target has: SSE2, NEON or
 * plain arithmetic. */
#define TARGET
#define VECTOR_BYTES 16
#define VECTORS 2
#define MAX_TILE 6

typedef float quad __attribute__((vector_size(VECTOR_BYTES)));

static inline quad vector_splat(float x) {
    return (quad){x, x, x, x};
}

static inline quad vector_fma(quad a, quad b, quad c) {
    return a * b + c;
}

static inline quad vector_max(quad a, quad b) {
    quad larger;
    for (int lane = 0; lane < 4; lane++)
        larger[lane] = a[lane] > b[lane] ? a[lane] : b[lane];
    return larger;
}

#include "detector/kernel_body.h"

const scarp_kernel *scarp_kernel_portable(void) {
    static const scarp_kernel kernel = {"portable", LANES, forward};
    return &kernel;
}
