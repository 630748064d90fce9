/* One labelling of all the rows that have values, from the brackets and the patches.
 *
 * Each patch that holds an end of a bracket starts a piece. So does each end of a bracket that
 * those pieces do not explain. The pieces grow, and those that meet without a jump between them
 * merge. With no bracket there is one piece. */
#ifndef SCARP_LEARN_SOWING_H
#define SCARP_LEARN_SOWING_H

#include "learn/memo.h"

/* It finds `patches` among the first `rows` rows. Each `attempt` after the first, which is zero,
 * tries the other brackets in another order. */
void scarp_sow_labels(scarp_pieces *pieces, scarp_patches *patches, int rows, int attempt);
/* The same from what is recalled of each row. It leaves the rows to be reviewed. */
void scarp_sow_recalled(scarp_pieces *pieces, const scarp_recollection *recalled);
/* Forgets the labels, and opens this many pieces, unless no row has a value. */
void scarp_open_empty_pieces(scarp_pieces *pieces, int count);
/* Marks as apart the pieces that have the two ends of a bracket. */
void scarp_part_by_brackets(scarp_pieces *pieces);

#endif
