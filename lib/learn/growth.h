/* Giving rows their labels, from their values.
 *
 * A row joins the piece whose model predicts its value, if that model does so far better than any
 * other's. Otherwise it waits: a missing label costs little, and a wrong one spoils a border.
 * Pieces grow from their nearest rows outwards, so that each step is a short extrapolation. */
#ifndef SCARP_LEARN_GROWTH_H
#define SCARP_LEARN_GROWTH_H

#include "learn/pieces.h"

/* Labels the rows of this grade or better, the best first. With `afresh`, rows that it failed on
 * before are all weighed again. */
void scarp_grow_pieces(scarp_pieces *pieces, scarp_grade worst, bool afresh);
/* Weighs every label against all the others, and renews the residuals. Returns how many changed. */
int scarp_review_labels(scarp_pieces *pieces);
/* Reviews and grows by turns, until few labels change. */
void scarp_settle_labels(scarp_pieces *pieces);

#endif
