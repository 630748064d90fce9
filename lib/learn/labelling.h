/* Sorting the rows that have values into pieces. With categories, each class is one. */
#ifndef SCARP_LEARN_LABELLING_H
#define SCARP_LEARN_LABELLING_H

#include "learn/pieces.h"

/* Labels from the rows and the brackets alone. If the old labels fit better, they stay. In up to
 * three dimensions new ones are easily found, so there the old must also explain every bracket.
 * `head_start` is by how much, in log-likelihood, the new ones must fit better. */
void scarp_label_afresh(scarp_pieces *pieces, bool old_labels_hold, double head_start);
/* Labels the rows that are new since the last call. With `review` it also checks the old ones. */
void scarp_label_new_rows(scarp_pieces *pieces, bool review);

#endif
