/* Labels in one dimension. There each border is a point, and has a bracket of its own. So the
 * pieces are simply the intervals between the brackets, and no border is drawn without one. */
#ifndef SCARP_LEARN_INTERVALS_H
#define SCARP_LEARN_INTERVALS_H

#include "learn/pieces.h"

/* Chooses the brackets that part the pieces, and labels every row. */
void scarp_label_intervals(scarp_pieces *pieces);
/* Labels the rows from `first` on, by the brackets that were chosen. */
void scarp_extend_intervals(scarp_pieces *pieces, int first);

#endif
