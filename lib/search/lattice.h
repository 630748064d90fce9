/* The dyadic lattice over a domain. A search works in its integers, so that two routes to one point
 * give the same point, and so do two searches of one domain. */
#ifndef SCARP_SEARCH_LATTICE_H
#define SCARP_SEARCH_LATTICE_H

#include "scarp/base.h"

/* Every axis runs from 0 to SCARP_SIDE. */
#define SCARP_SIDE_BITS 48
#define SCARP_SIDE ((int64_t)1 << SCARP_SIDE_BITS)

typedef struct {
    int dimension;
    double lower[SCARP_MAX_DIMENSION], upper[SCARP_MAX_DIMENSION];
    int64_t grain; /* multiples of this are sure to be distinct doubles on every axis */
} scarp_lattice;

scarp_status scarp_lattice_init(scarp_lattice *lattice, int dimension, const double *lower,
                                const double *upper, scarp_error *error);

void scarp_lattice_to_domain(const scarp_lattice *lattice, const int64_t *site, double *point);
/* The site whose coordinates are exactly `point`, if there is one. */
bool scarp_lattice_from_domain(const scarp_lattice *lattice, const double *point, int64_t *site);

/* The longest power of two that is no more than this fraction of the side, and at least 1. */
int64_t scarp_lattice_length(double fraction);

static inline bool scarp_lattice_inside(int64_t coordinate) {
    return coordinate >= 0 && coordinate <= SCARP_SIDE;
}

static inline int64_t scarp_clamp(int64_t coordinate, int64_t least, int64_t most) {
    return coordinate < least ? least : coordinate > most ? most : coordinate;
}

#endif
