/* Sorts values into groups that each follow a smooth function, for one texture of those functions.
 *
 * The values are taken in order. Each can join a group, found a new one, or be left out. A Gaussian
 * process through the values before it says how well it fits each group. Its place counts too: the
 * nearest earlier values *vote* for their groups, and a smooth *trend* through all of them helps
 * where none is near.
 *
 * One choice is often a close call that later values decide, so the likeliest few dozen histories
 * are all carried along. This is a beam search. Histories share the rows of their Cholesky factors
 * up to where they part. */
#ifndef SCARP_GP_BEAM_H
#define SCARP_GP_BEAM_H

#include "gp/regression.h"

enum { SCARP_MOST_MIXED = 448, SCARP_MOST_MIXED_GROUPS = 12, SCARP_NO_GROUP = -1 };

/* Values whose groups are not known. */
typedef struct {
    scarp_columns places;
    double values[SCARP_MOST_MIXED];
    int opposites[SCARP_MOST_MIXED]; /* an entry that is known to be in another group, or -1 */
    double slope, spread;            /* typical ones; both are positive */
    double finest;                   /* the least jump that matters */
} scarp_mixture;

typedef struct scarp_beam scarp_beam;

/* The mixture must outlive the beam. The pool tells if memory has run out. */
scarp_beam *scarp_beam_take(scarp_pool *pool, const scarp_mixture *mixture, const scarp_blas *blas);

/* Groups the first `count` values, and returns the log-likelihood of them and their groups. */
double scarp_beam_search(scarp_beam *beam, int count, const scarp_texture *texture, int8_t *groups);

#endif
