/* A shortcut for a line that runs midway between two known crossings. Their mean says where it
 * crosses, and what the values on both sides should be, so two values can do the work of a face's
 * corners and a bisection. */
#ifndef SCARP_TRACE_GUESS_H
#define SCARP_TRACE_GUESS_H

#include "trace/probe.h"

/* Sets up a probe that starts on one step of the resolution within `edge`, which lies one edge's
 * length from the entry's line along axis `across`. SCARP_NOT_FOUND if there is no guess, or if
 * the values are not as guessed. */
scarp_outcome scarp_guess(scarp_survey *survey, size_t entry, const scarp_segment *edge, int across,
                          scarp_probe *probe);

#endif
