/* A fence can swing back through zero far from its border, as in the middle of a lobed region. That
 * draws a *phantom*: an island that holds no row of its class, and so has an unconfirmed border. */
#ifndef SCARP_LEARN_PHANTOMS_H
#define SCARP_LEARN_PHANTOMS_H

#include "learn/fences.h"

/* Refits the fences as if each phantom's peak had the class of the rows around it. This is for a
 * map, since a search does better to evaluate there. The fences cannot be fitted again after it. */
void scarp_dispel_phantoms(scarp_fences *fences, scarp_data *data, const scarp_blas *blas);

#endif
