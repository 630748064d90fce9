/* A jump can end inside the domain, at a critical point. Its fence goes on past that end, through
 * values that are smooth. That part of the fence is a *seam*, and its two pieces are one region. */
#ifndef SCARP_LEARN_SEAMS_H
#define SCARP_LEARN_SEAMS_H

#include "learn/survey.h"

/* Sets each fence's `seamed` from the spots of a survey, and the `passage` of the spots of those
 * fences that are. Takes the risk along the seams out of `risk`. */
void scarp_find_seams(scarp_pieces *pieces, scarp_fences *fences, scarp_spots *spots,
                      scarp_risk *risk);

#endif
