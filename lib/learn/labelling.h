/* Sorting the rows that have values into pieces. With categories, each class is one. */
#ifndef SCARP_LEARN_LABELLING_H
#define SCARP_LEARN_LABELLING_H

#include "learn/pieces.h"

typedef enum {
    /* A bracket contradicts them. In more than three dimensions new ones are hard to find, so there
     * they compete all the same. */
    SCARP_OLD_DISPROVED,
    SCARP_OLD_STANDING, /* they stay if they fit better than the new ones */
    /* A search has tested them, and nothing can test new ones. So they also stay unless the new
     * ones explain more brackets. */
    SCARP_OLD_TESTED
} scarp_old_labels;

/* Labels from the rows and the brackets alone, which compete with the old labels. */
void scarp_label_afresh(scarp_pieces *pieces, scarp_old_labels old);
/* Labels the rows that are new since the last call. With `review` it also checks the old ones. */
void scarp_label_new_rows(scarp_pieces *pieces, bool review);

#endif
