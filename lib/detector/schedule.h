/* Where each node's message is kept, layer by layer.
 *
 * A message is dead once its node and all that node's neighbours have read it. A new message takes
 * the slot that died last, which is still in the first-level cache. So a pass needs little more
 * than one slot for each node, and seldom misses the cache when it writes. */
#ifndef SCARP_DETECTOR_SCHEDULE_H
#define SCARP_DETECTOR_SCHEDULE_H

#include "detector/network.h"

/* An edge as one of its ends sees it. */
typedef struct {
    int neighbour;
    float weight;
} scarp_link;

typedef struct {
    int nodes, slot_count;
    int *first_link; /* node i has the links from first_link[i] up to first_link[i + 1] */
    scarp_link *links;
    int *slots; /* layers x nodes */
} scarp_schedule;

/* Returns false if memory runs out. Clear the schedule afterwards in either case. */
bool scarp_schedule_init(scarp_schedule *schedule, const scarp_network *network);
void scarp_schedule_clear(scarp_schedule *schedule);

/* The highest of a node and its neighbours: the last to read its message. */
static inline int scarp_schedule_last_neighbour(const scarp_schedule *schedule, int node) {
    int end = schedule->first_link[node + 1];
    int neighbour = end > schedule->first_link[node] ? schedule->links[end - 1].neighbour : node;
    return neighbour > node ? neighbour : node;
}

#endif
