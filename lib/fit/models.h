/* The second and third stages of a map: where the pieces meet, and the values within each.
 *
 * Volumes, meshes and predictions use only these two tables of hooks, so a method needs to supply
 * nothing else. Each struct is the first member of a method's own. Hooks may run in many threads.
 */
#ifndef SCARP_FIT_MODELS_H
#define SCARP_FIT_MODELS_H

#include "label/labels.h"

typedef struct {
    int32_t piece;
    int32_t rival; /* the next most likely piece, or SCARP_NO_PIECE */
    double depth;  /* about how far their border is; zero on it, and smooth beside it */
    double risk;   /* the chance that the place is the rival's, at most a half */
} scarp_location;

typedef struct scarp_surrogate scarp_surrogate;
typedef struct scarp_borders scarp_borders;
struct scarp_borders {
    scarp_location (*locate)(const scarp_borders *borders, const double *place);
    /* The same without the risk, where that is costly. May be NULL. */
    scarp_location (*glance)(const scarp_borders *borders, const double *place);
    /* Whether the values jump at a place on a border within one region. If it is NULL, they do
     * near the brackets. */
    bool (*jumps_at)(const scarp_borders *borders, const double *place);
    void (*free)(scarp_borders *borders);
    scarp_surrogate *surrogate; /* if the method has its own; the map takes it over */
};

/* The risk is left out if the method states its own error. */
static inline scarp_location scarp_glance(const scarp_borders *borders, const double *place) {
    return (borders->glance ? borders->glance : borders->locate)(borders, place);
}

struct scarp_surrogate {
    /* At a place in a piece that has values, or on its border. */
    double (*value)(const scarp_surrogate *surrogate, int32_t piece, const double *place);
    void (*free)(scarp_surrogate *surrogate);
};

/* Each returns NULL if memory has run out. Only the cloud's frame must outlive what they return. */

/* Polynomials of the widest margin, blended over boxes. */
scarp_borders *scarp_fit_borders(const scarp_cloud *cloud, const scarp_labels *labels);
/* Kernel interpolants, blended over boxes. `pieces` has a label for each node. */
scarp_surrogate *scarp_fit_surrogate(const scarp_cloud *cloud, const int32_t *pieces,
                                     int piece_count);

#endif
