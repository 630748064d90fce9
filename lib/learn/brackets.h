/* When the evaluations on a line confirm a jump.
 *
 *     flank    end   end    flank
 *       o-------o  |  o-------o
 *
 * The two ends are close together, and each has a flank at least as far outside it. The jump holds
 * if the values change far less from each end to its flank than between the ends. A kink, a root
 * or a pole fails this at every scale. A front passes it once the ends lie outside the front. */
#ifndef SCARP_LEARN_BRACKETS_H
#define SCARP_LEARN_BRACKETS_H

#include "learn/line.h"

typedef struct {
    int ends[2], flanks[2]; /* rows; a flank may be SCARP_NO_ROW */
    double width;           /* of a front, or zero */
    double noise;           /* the deviation of the levels beside it, if it is large */
    bool still;             /* its flanks are too even for there to be any noise */
    bool hearsay;           /* it comes from a result, and its line does not bear it out */
    bool minor;             /* it is below min_jump, or part of the function's numerical texture */
    bool sown;              /* the labels were grown from it */
} scarp_bracket;

typedef SCARP_ARRAY(scarp_bracket) scarp_brackets;

/* The change from an end to its flank, as a share of the jump, summed over both sides. */
#define SCARP_FLANK_SHARE 0.15

double scarp_bracket_jump(const scarp_data *data, const scarp_bracket *bracket);

/* Whether a gap is too short to need halving, or cannot be halved. */
bool scarp_gap_is_short(const scarp_data *data, const scarp_line *line, int gap);
/* The entry that is the flank of a gap, on side 0 (below) or 1, or -1. */
int scarp_gap_flank(const scarp_line *line, int gap, int side);

bool scarp_confirm_jump(scarp_data *data, const scarp_line *line, int gap, scarp_bracket *bracket);
/* For the entries on either side of a front. */
bool scarp_confirm_front(const scarp_data *data, const scarp_line *line, int low, int high,
                         scarp_bracket *bracket);

/* Adds a bracket, unless one lies at its place already. */
void scarp_brackets_add(scarp_brackets *brackets, scarp_data *data, const scarp_bracket *bracket);
/* Adds the brackets that the rows from `first` on confirm. */
void scarp_brackets_recover(scarp_brackets *brackets, scarp_data *data, int first);
/* Removes those that are within the noise, which shows only once several probes have run. Returns
 * how many. */
int scarp_brackets_drop_noise(scarp_brackets *brackets, scarp_data *data);

#endif
