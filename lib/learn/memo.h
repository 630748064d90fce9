/* A search's labels, in the form in which they travel with its result.
 *
 * A search labels its rows a few at a time, and chooses each so that it can be read. Labelling the
 * same rows all at once is much harder, above all in many dimensions. So a map, or a search that
 * resumes, starts from the memo. Each word holds the hash of a point and its value, and the label.
 * A word that matches no row is passed over, so a stale memo does no harm. */
#ifndef SCARP_LEARN_MEMO_H
#define SCARP_LEARN_MEMO_H

#include "learn/pieces.h"

/* What a memo says of one row. */
typedef struct {
    int8_t label; /* SCARP_UNLABELLED if it says nothing */
    bool witness;
} scarp_recollection;

/* It writes none where the labels are plain: with categories, one piece or one dimension. False if
 * memory has run out. */
bool scarp_memo_write(scarp_result *result, const scarp_pieces *pieces);
/* One for each row, for the caller to free. NULL if there is no memo, or no memory. */
scarp_recollection *scarp_memo_read(const scarp_result *result, scarp_data *data);

#endif
