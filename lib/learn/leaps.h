/* In one dimension, a *leap* is a rise between neighbouring rows of one piece that differs from
 * the slopes beside it by a good part of a known jump. Another jump may hide there. */
#ifndef SCARP_LEARN_LEAPS_H
#define SCARP_LEARN_LEAPS_H

#include "learn/pieces.h"

typedef struct {
    double doubt; /* the share of the axis that they would cut off, at one for each piece */
    int rows[2];  /* of the largest that a probe could test */
    double size;  /* zero if there is none */
} scarp_leaps;

scarp_leaps scarp_find_leaps(const scarp_pieces *pieces, bool for_map);

#endif
