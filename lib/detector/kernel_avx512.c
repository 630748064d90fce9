#include "detector/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx512f")))
#define VECTOR_BYTES 64
#define VECTORS 2
#define MAX_TILE 12
#define vector_splat _mm512_set1_ps
#define vector_fma _mm512_fmadd_ps
#define vector_max _mm512_max_ps

#include "detector/kernel_body.h"

const scarp_kernel *scarp_kernel_avx512(void) {
    static const scarp_kernel kernel = {"avx512", LANES, forward};
    return __builtin_cpu_supports("avx512f") ? &kernel : NULL;
}

#else

const scarp_kernel *scarp_kernel_avx512(void) {
    return NULL;
}

#endif
