#include "detector/kernel.h"

#ifdef __x86_64__

#include <immintrin.h>

#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR_BYTES 32
#define VECTORS 2
#define MAX_TILE 6
#define vector_splat _mm256_set1_ps
#define vector_fma _mm256_fmadd_ps
#define vector_max _mm256_max_ps

#include "detector/kernel_body.h"

const scarp_kernel *scarp_kernel_avx2(void) {
    static const scarp_kernel kernel = {"avx2", LANES, forward};
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &kernel : NULL;
}

#else

const scarp_kernel *scarp_kernel_avx2(void) {
    return NULL;
}

#endif
