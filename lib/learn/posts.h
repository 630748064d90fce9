/* In one dimension a border is a point, and all that is known of it is which two rows it lies
 * between. Those rows are its *post*. */
#ifndef SCARP_LEARN_POSTS_H
#define SCARP_LEARN_POSTS_H

#include "base/array.h"
#include "cloud/algebra.h"
#include "learn/data.h"

typedef struct {
    double ends[2]; /* the lower first */
    int classes[2];
    double play; /* the length over which the border may lie: none, between neighbouring cells */
} scarp_post;

typedef struct {
    scarp_post *items;
    size_t count, capacity;
    /* The length that the gaps between rows could hide, in bands as wide as those between posts. */
    double hidden;
} scarp_posts;

/* Keeps the order of the places. */
static inline uint64_t scarp_place_key(double place) {
    return (uint64_t)(scarp_confine(place, 0, 1) * 0x1p63);
}

/* In rising order. Rows with a negative class are passed over. */
void scarp_find_posts(scarp_posts *posts, scarp_data *data, const int8_t *classes);

static inline double scarp_post_middle(const scarp_post *post) {
    return (post->ends[0] + post->ends[1]) / 2;
}

/* Whether two classes take turns three times within this length, as chance would make them. */
bool scarp_posts_flicker(const scarp_posts *posts, double length);

/* The one whose middle is nearest. There must be some. */
const scarp_post *scarp_nearest_post(const scarp_posts *posts, double place);

/* The chance that a place is on the wrong side of the middle, and that chance's sum over all. */
double scarp_post_risk_at(const scarp_post *post, double place);
static inline double scarp_post_risk(const scarp_post *post) {
    return post->play / 4;
}

#endif
