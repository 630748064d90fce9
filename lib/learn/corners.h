/* A regime that needs several variables to be extreme lies in a corner, where evenly spread places
 * seldom fall. So each corner gets a place, once that is a small part of the cost. */
#ifndef SCARP_LEARN_CORNERS_H
#define SCARP_LEARN_CORNERS_H

#include "learn/requests.h"

/* False if no corner is due. */
bool scarp_request_corner(scarp_requests *requests);

#endif
