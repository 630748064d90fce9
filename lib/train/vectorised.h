#ifndef SCARP_TRAIN_VECTORISED_H
#define SCARP_TRAIN_VECTORISED_H

/* Builds a function for each instruction set, and lets the loader pick. The sanitizers are not yet
 * running when it does. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_ADDRESS__) &&                \
    !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((flatten, target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

#endif
