/* Where the classes meet. A row's *class* is its piece, or the one for rows without a value. A
 * *fence* is a classifier between two classes that lie near each other, and a place belongs to the
 * class that wins at all its fences. */
#ifndef SCARP_LEARN_FENCES_H
#define SCARP_LEARN_FENCES_H

#include "cloud/kdtree.h"
#include "gp/classifier.h"
#include "learn/pieces.h"
#include "learn/posts.h"

enum { SCARP_MOST_CLASSES = SCARP_MOST_PIECES + 1, SCARP_NO_FENCE = -1 };

/* The share of the domain that is expected on the wrong side. */
typedef struct {
    double total;
    double at_fences; /* the rest is a slight doubt over wide areas, which exploring removes */
} scarp_risk;

typedef struct {
    int classes[2]; /* the first lies where the latent function is positive */
    scarp_classifier classifier;
    double slope;     /* of that function, at a typical site */
    uint64_t members; /* a hash of the rows that it was fitted to */
    double certain;   /* from a survey: where the function is larger than this, its sign is sure */
    int length;       /* from a survey: how many places were found on it */
    scarp_risk risk;  /* from a survey */
    bool seamed;      /* the jump ends somewhere along it */
    int probed_at;    /* the number of rows when a probe last set out to confirm it */
} scarp_fence;

/* It starts as all zeros. */
typedef struct {
    int dimension, class_count;
    SCARP_ARRAY(scarp_fence) list;
    int16_t between[SCARP_MOST_CLASSES][SCARP_MOST_CLASSES];
    /* In one dimension these place the borders, and the classifiers only tell whether the outcome
     * is random. If it is, there are none. */
    scarp_posts posts;

    int row_count;
    int8_t *classes;   /* of the rows, at the last fit; SCARP_UNLABELLED for none */
    scarp_kdtree tree; /* of those that have one */
    int8_t *tree_classes;
    scarp_pool pool;
} scarp_fences;

typedef struct {
    int own, rival; /* the rival is -1 if there is none */
    int fence;      /* between those two */
    double mean;    /* of its latent function */
    double depth;   /* about how far it is */
} scarp_side;

void scarp_fences_clear(scarp_fences *fences);

/* Fits the fences to the classes of all the rows, starting from the last fit. The classes may have
 * been numbered anew since. */
void scarp_fences_fit(scarp_fences *fences, scarp_data *data, const scarp_blas *blas,
                      const int8_t *classes, int class_count);

scarp_side scarp_fences_locate(const scarp_fences *fences, const double *place);
/* The chance that the place is on the wrong side of its fence. It needs a survey. */
double scarp_fences_risk_at(const scarp_fences *fences, const scarp_side *side,
                            const double *place);

/* The width of the widest band in which the outcome is random, or zero. */
double scarp_fences_band_of_chance(const scarp_fences *fences, double resolution);

/* The sign of the fence's latent function in a class, or zero if that is neither of its two. */
static inline int8_t scarp_fence_sign(const scarp_fence *fence, int own_class) {
    return (int8_t)((own_class == fence->classes[0]) - (own_class == fence->classes[1]));
}

static inline const scarp_latent *scarp_fence_latent(const scarp_fences *fences, int fence) {
    return scarp_classifier_latent(&fences->list.items[fence].classifier);
}

#endif
