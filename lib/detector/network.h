/* A network's weights as a model file holds them: what training writes and inference reads. */
#ifndef SCARP_DETECTOR_NETWORK_H
#define SCARP_DETECTOR_NETWORK_H

#include "scarp/grid.h"

#include <jansson.h>

#define SCARP_MAX_NETWORK_FEATURES 1024
#define SCARP_MAX_NETWORK_BLOCKS 256

typedef enum { SCARP_GINN, SCARP_MLP } scarp_architecture;

/* "ginn" or "mlp". */
const char *scarp_architecture_name(scarp_architecture architecture);

typedef struct {
    scarp_architecture architecture;
    int dimension, level;
    scarp_rule rule;
    const char *preprocess;
    int features; /* a GINN's F; an MLP has N units instead */
    int blocks;   /* residual blocks: there are 2 * blocks + 2 layers and one norm fewer */
    double leaky_slope, norm_epsilon;
} scarp_network_shape;

/* A GINN's weight is [N, inputs, outputs] and its bias [N, outputs]; an MLP's have no first N.
 * An MLP's first layer takes all features of all nodes, node by node. */
typedef struct {
    int inputs, outputs;
    float *weight, *bias;
} scarp_layer;

typedef struct {
    int width;
    float *scale, *shift, *mean, *variance;
} scarp_norm;

typedef struct {
    scarp_network_shape shape;
    scarp_grid *grid;
    float *edge_weights; /* in the grid's order of edges */
    int layer_count;
    scarp_layer *layers;
    scarp_norm *norms;
    json_t *metadata; /* an object of strings; saving adds the entries that describe the shape */
} scarp_network;

/* All weights are zero, and the edge weights are the grid's. */
scarp_network *scarp_network_alloc(const scarp_network_shape *shape, scarp_error *error);
void scarp_network_free(scarp_network *network);
/* Frees the layers and norms alone, once inference has made its own copy. */
void scarp_network_drop_layers(scarp_network *network);

/* The matrices in a layer: one per node in a GINN, and one in an MLP. */
int scarp_network_matrix_count(const scarp_network *network);

scarp_network *scarp_network_parse(const void *bytes, size_t size, scarp_error *error);
/* The file appears whole or not at all. Weights that are not finite are refused. */
scarp_status scarp_network_save(const scarp_network *network, const char *path, scarp_error *error);

#endif
