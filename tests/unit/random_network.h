/* Untrained networks whose activations stay near 1, so that every weight shows in the output. */
#ifndef SCARP_TESTS_RANDOM_NETWORK_H
#define SCARP_TESTS_RANDOM_NETWORK_H

#include "base/random.h"
#include "detector/network.h"

static inline void fill_uniform(float *numbers, size_t count, double low, double high,
                                scarp_random *random) {
    for (size_t i = 0; i < count; i++)
        numbers[i] = (float)scarp_random_uniform(random, low, high);
}

/* On the `sum` grid. */
static inline scarp_network *random_network(scarp_architecture architecture, int dimension,
                                            int level, const char *preprocess, int features,
                                            int blocks) {
    scarp_network_shape shape = {
        architecture, dimension, level, SCARP_RULE_SUM, preprocess, features, blocks, 0.2, 1e-3};
    scarp_network *network = scarp_network_alloc(&shape, NULL);
    size_t matrices = scarp_network_matrix_count(network);
    scarp_random random = {1};

    fill_uniform(network->edge_weights, scarp_grid_edge_count(network->grid), 0.2, 1, &random);
    for (int i = 0; i < network->layer_count; i++) {
        scarp_layer layer = network->layers[i];
        double bound = 1 / sqrt(layer.inputs);
        fill_uniform(layer.weight, matrices * layer.inputs * layer.outputs, -bound, bound, &random);
        fill_uniform(layer.bias, matrices * layer.outputs, -0.5, 0.5, &random);
    }

    for (int i = 0; i < network->layer_count - 1; i++) {
        scarp_norm norm = network->norms[i];
        fill_uniform(norm.scale, norm.width, 0.5, 1.5, &random);
        fill_uniform(norm.shift, norm.width, -0.5, 0.5, &random);
        fill_uniform(norm.mean, norm.width, -0.5, 0.5, &random);
        fill_uniform(norm.variance, norm.width, 0.5, 2, &random);
    }
    return network;
}

#endif
