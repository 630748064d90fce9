#include "detector/network.h"

#include "base/error.h"
#include "detector/preprocess.h"
#include "scarp/detector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *scarp_architecture_name(scarp_architecture architecture) {
    return architecture == SCARP_GINN ? "ginn" : "mlp";
}

int scarp_network_matrix_count(const scarp_network *network) {
    return network->shape.architecture == SCARP_GINN ? scarp_grid_node_count(network->grid) : 1;
}

static scarp_status check_shape(const scarp_network_shape *shape, scarp_error *error) {
    if (shape->architecture == SCARP_GINN &&
        (shape->features < 1 || shape->features > SCARP_MAX_NETWORK_FEATURES))
        return scarp_fail(error, SCARP_INVALID, "a GINN must have from 1 to %d features, not %d",
                          SCARP_MAX_NETWORK_FEATURES, shape->features);
    if (shape->blocks < 0 || shape->blocks > SCARP_MAX_NETWORK_BLOCKS)
        return scarp_fail(error, SCARP_INVALID,
                          "a network must have from 0 to %d residual blocks, not %d",
                          SCARP_MAX_NETWORK_BLOCKS, shape->blocks);
    if (!(shape->leaky_slope >= 0 && shape->leaky_slope <= 1))
        return scarp_fail(error, SCARP_INVALID, "leaky_slope must be from 0 to 1, not %g",
                          shape->leaky_slope);
    if (!(shape->norm_epsilon >= 0 && isfinite(shape->norm_epsilon)))
        return scarp_fail(error, SCARP_INVALID, "norm_epsilon must be 0 or more, not %g",
                          shape->norm_epsilon);
    return SCARP_OK;
}

/* Finds the sizes of the first layer. Later layers take and give as many values as it gives. */
static bool measure_first_layer(const scarp_network *network, scarp_layer *layer,
                                scarp_error *error) {
    scarp_preprocessor *preprocessor =
        scarp_preprocessor_alloc(network->shape.preprocess, network->grid, error);
    if (!preprocessor)
        return false;

    int nodes = scarp_grid_node_count(network->grid);
    bool ginn = network->shape.architecture == SCARP_GINN;
    layer->inputs = scarp_preprocessor_features(preprocessor) * (ginn ? 1 : nodes);
    layer->outputs = ginn ? network->shape.features : nodes;
    scarp_preprocessor_free(preprocessor);

    double rows = layer->inputs + 1 + (network->layer_count - 1.0) * (layer->outputs + 1);
    double bytes = rows * layer->outputs * scarp_network_matrix_count(network) * sizeof(float);
    if (bytes > SCARP_MAX_MODEL_BYTES) {
        scarp_fail(error, SCARP_INVALID,
                   "the network's weights take %.0f MiB, past the limit of %d; use a smaller grid, "
                   "or fewer features or blocks",
                   ceil(bytes / (1 << 20)), SCARP_MAX_MODEL_BYTES >> 20);
        return false;
    }
    return true;
}

static bool alloc_layer(scarp_layer *layer, size_t matrices, int inputs, int outputs) {
    layer->inputs = inputs;
    layer->outputs = outputs;
    layer->weight = calloc(matrices * inputs * outputs, sizeof(float));
    layer->bias = calloc(matrices * outputs, sizeof(float));
    return layer->weight && layer->bias;
}

static bool alloc_norm(scarp_norm *norm, int width) {
    norm->width = width;
    norm->scale = calloc(width, sizeof(float));
    norm->shift = calloc(width, sizeof(float));
    norm->mean = calloc(width, sizeof(float));
    norm->variance = calloc(width, sizeof(float));
    return norm->scale && norm->shift && norm->mean && norm->variance;
}

static bool alloc_weights(scarp_network *network, scarp_layer first) {
    int edges = scarp_grid_edge_count(network->grid);
    network->edge_weights = calloc(edges, sizeof *network->edge_weights);
    network->layers = calloc(network->layer_count, sizeof *network->layers);
    network->norms = calloc(network->layer_count - 1, sizeof *network->norms);
    if (!network->edge_weights || !network->layers || !network->norms)
        return false;

    for (int edge = 0; edge < edges; edge++)
        network->edge_weights[edge] = (float)scarp_grid_edge_weight(network->grid, edge);

    int matrices = scarp_network_matrix_count(network), width = first.outputs;
    bool complete = alloc_layer(&network->layers[0], matrices, first.inputs, width);
    for (int i = 1; complete && i < network->layer_count; i++)
        complete = alloc_layer(&network->layers[i], matrices, width, width) &&
                   alloc_norm(&network->norms[i - 1], width);
    return complete;
}

static bool build(scarp_network *network, const scarp_network_shape *shape, scarp_error *error) {
    network->shape = *shape;
    network->shape.preprocess = strdup(shape->preprocess);
    network->layer_count = 2 * shape->blocks + 2;
    network->metadata = json_object();
    if (!network->shape.preprocess || !network->metadata) {
        scarp_fail_memory(error);
        return false;
    }

    scarp_layer first;
    network->grid = scarp_grid_alloc(shape->dimension, shape->rule, shape->level, error);
    if (!network->grid || !measure_first_layer(network, &first, error))
        return false;

    if (!alloc_weights(network, first)) {
        scarp_fail_memory(error);
        return false;
    }
    return true;
}

scarp_network *scarp_network_alloc(const scarp_network_shape *shape, scarp_error *error) {
    if (check_shape(shape, error) != SCARP_OK)
        return NULL;

    scarp_network *network = calloc(1, sizeof *network);
    if (!network) {
        scarp_fail_memory(error);
        return NULL;
    }
    if (!build(network, shape, error)) {
        scarp_network_free(network);
        return NULL;
    }
    return network;
}

void scarp_network_drop_layers(scarp_network *network) {
    for (int i = 0; network->layers && i < network->layer_count; i++) {
        free(network->layers[i].weight);
        free(network->layers[i].bias);
    }
    for (int i = 0; network->norms && i < network->layer_count - 1; i++) {
        free(network->norms[i].scale);
        free(network->norms[i].shift);
        free(network->norms[i].mean);
        free(network->norms[i].variance);
    }

    free(network->layers);
    free(network->norms);
    network->layers = NULL;
    network->norms = NULL;
    network->layer_count = 0;
}

void scarp_network_free(scarp_network *network) {
    if (!network)
        return;

    scarp_network_drop_layers(network);
    free(network->edge_weights);
    free((char *)network->shape.preprocess);
    json_decref(network->metadata);
    scarp_grid_free(network->grid);
    free(network);
}
