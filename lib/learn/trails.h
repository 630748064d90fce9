/* A probe leaves its rows on a straight line, its *trail*. So stored rows show what was probed. */
#ifndef SCARP_LEARN_TRAILS_H
#define SCARP_LEARN_TRAILS_H

#include "learn/line.h"

/* The line through a row and its nearest neighbour. Returns the row's entry if it lies between two
 * others there, and otherwise -1. */
int scarp_find_trail(scarp_line *line, const scarp_data *data, int row);

/* How many rows lie inside trails. It stops counting at `enough`. */
int scarp_count_trail_rows(const scarp_data *data, int enough);

/* The deviation of the noise, from how close rows on trails go up and down. It is zero if they do
 * not, or are too few. Slopes, kinks, fronts and jumps do not raise it. */
double scarp_trail_noise(scarp_data *data);
/* The same near a row, since one region may be noisy and the next exact. */
double scarp_trail_noise_near(scarp_data *data, int row);

#endif
