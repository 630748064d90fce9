/* Where to evaluate in one dimension: half way across the widest gaps within the posts. */
#ifndef SCARP_LEARN_HALVING_H
#define SCARP_LEARN_HALVING_H

#include "learn/posts.h"
#include "learn/requests.h"

/* Asks for up to `wanted` places. */
void scarp_request_halves(scarp_requests *requests, const scarp_posts *posts, int wanted);

#endif
