/* Seeded random numbers (SplitMix64). The state is the caller's, so every run can be repeated. */
#ifndef SCARP_BASE_RANDOM_H
#define SCARP_BASE_RANDOM_H

#include <math.h>
#include <stdint.h>

typedef struct {
    uint64_t state;
} scarp_random;

/* Scrambles a word; it also serves as a hash. */
static inline uint64_t scarp_mix(uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9U;
    word = (word ^ (word >> 27)) * 0x94d049bb133111ebU;
    return word ^ (word >> 31);
}

static inline uint64_t scarp_random_bits(scarp_random *random) {
    random->state += 0x9e3779b97f4a7c15U;
    return scarp_mix(random->state);
}

/* From 0 to bound - 1. */
static inline uint64_t scarp_random_below(scarp_random *random, uint64_t bound) {
    return scarp_random_bits(random) % bound;
}

static inline double scarp_random_uniform(scarp_random *random, double low, double high) {
    return low + (high - low) * ((double)(scarp_random_bits(random) >> 11) * 0x1p-53);
}

static inline double scarp_random_normal(scarp_random *random) {
    double radius = sqrt(-2 * log(1 - scarp_random_uniform(random, 0, 1)));
    return radius * cos(scarp_random_uniform(random, 0, 2 * M_PI));
}

#endif
