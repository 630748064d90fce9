/* Four numbers that are added and multiplied together. Compilers vectorise a sum within a nested
 * loop only if it is written with these. */
#ifndef SCARP_GP_LANES_H
#define SCARP_GP_LANES_H

enum { SCARP_LANES = 4 };
typedef double scarp_lanes
    __attribute__((vector_size(SCARP_LANES * sizeof(double)), aligned(sizeof(double)), may_alias));

#endif
