/* A network as training holds it: every trainable number in one array. */
#ifndef SCARP_TRAIN_MODEL_H
#define SCARP_TRAIN_MODEL_H

#include "base/random.h"
#include "detector/network.h"
#include "train/recipe.h"

/* A layer and the norm after it, which the last one lacks. The size_t fields are offsets. */
typedef struct {
    int inputs, outputs;
    size_t weight; /* in the parameters: groups x inputs x outputs */
    size_t bias;   /* groups x outputs */
    size_t scale, shift;
    size_t mean, variance; /* in the statistics */
} scarp_model_layer;

typedef struct {
    int site;
    float weight;
} scarp_link;

/* A layer's product acts at each site: a GINN's sites are the nodes, and an MLP has a single one.
 * The sites of a group are adjacent and share their weights. */
typedef struct {
    scarp_network *network; /* the shape; scarp_model_export fills in its weights */
    int node_count, site_count, group_count;
    int *site_of;     /* by node */
    int *group_start; /* group_count + 1 sites */
    int *link_start;  /* site_count + 1 links */
    scarp_link *links;

    int layer_count;
    scarp_model_layer *layers;
    size_t parameter_count;
    size_t state_count; /* the parameters, then the norms' running statistics */
    float *state;
} scarp_model;

/* The weights start as Glorot's normal ones. */
scarp_model *scarp_model_alloc(const scarp_recipe *recipe, scarp_error *error);
void scarp_model_free(scarp_model *model);

/* Copies the state into `network`, giving each node its own copy of its group's weights. */
void scarp_model_export(scarp_model *model);

#endif
