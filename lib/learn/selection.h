/* An even choice of the rows, small enough for a beam search. */
#ifndef SCARP_LEARN_SELECTION_H
#define SCARP_LEARN_SELECTION_H

#include "gp/beam.h"
#include "learn/brackets.h"

/* Fills the mixture from the first `count` rows, and gives the row of each entry. The ends of
 * brackets come first, in pairs. The pool tells if memory has run out. */
void scarp_select_rows(scarp_mixture *mixture, int *rows, const scarp_data *data, int count,
                       const scarp_brackets *brackets, scarp_pool *pool);

#endif
