#include "dense_ginn.h"

#include "detector/preprocess.h"

#include <cblas.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The norm before the layer is x * gain + offset, for each of a row's inputs. */
typedef struct {
    int inputs;
    float *matrix, *gain, *offset;
} dense_layer;

struct dense_ginn {
    const scarp_network *network;
    int rows, nodes, width;
    dense_layer *layers;
    scarp_preprocessor *preprocessor;
    double *scratch;
    float *input, *output, *residual;
};

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) {
        perror("calloc");
        exit(2);
    }
    return memory;
}

static void expand_link(float *matrix, const scarp_layer *layer, int nodes, int from, int to,
                        float weight) {
    for (int k = from * layer->inputs; k < (from + 1) * layer->inputs; k++) {
        for (int f = 0; f < layer->outputs; f++)
            matrix[((size_t)k * nodes + to) * layer->outputs + f] =
                weight * layer->weight[k * layer->outputs + f];
    }
}

static dense_layer expand_layer(const dense_ginn *dense, int index) {
    const scarp_network *network = dense->network;
    const scarp_layer *layer = &network->layers[index];
    int nodes = dense->nodes, inputs = nodes * layer->inputs;
    dense_layer expanded = {inputs, allocate((size_t)inputs * dense->width, sizeof(float)),
                            allocate(inputs, sizeof(float)), allocate(inputs, sizeof(float))};

    for (int node = 0; node < nodes; node++)
        expand_link(expanded.matrix, layer, nodes, node, node, 1);
    for (int i = 0; i < scarp_grid_edge_count(network->grid); i++) {
        scarp_edge edge = scarp_grid_edges(network->grid)[i];
        expand_link(expanded.matrix, layer, nodes, edge.from, edge.to, network->edge_weights[i]);
        expand_link(expanded.matrix, layer, nodes, edge.to, edge.from, network->edge_weights[i]);
    }

    for (int i = 0; index > 0 && i < inputs; i++) {
        const scarp_norm *norm = &network->norms[index - 1];
        int k = i % norm->width;
        expanded.gain[i] = norm->scale[k] / sqrt(norm->variance[k] + network->shape.norm_epsilon);
        expanded.offset[i] = norm->shift[k] - expanded.gain[i] * norm->mean[k];
    }
    return expanded;
}

dense_ginn *dense_ginn_alloc(const scarp_network *network, int rows) {
    scarp_preprocessor *preprocessor =
        scarp_preprocessor_alloc(network->shape.preprocess, network->grid, NULL);
    if (!preprocessor)
        return NULL;

    int nodes = scarp_grid_node_count(network->grid), width = nodes * network->shape.features;
    int widest = (int)fmax(width, nodes * network->layers[0].inputs);
    dense_ginn *dense = allocate(1, sizeof *dense);
    *dense = (dense_ginn){
        .network = network,
        .rows = rows,
        .nodes = nodes,
        .width = width,
        .layers = allocate(network->layer_count, sizeof(dense_layer)),
        .preprocessor = preprocessor,
        .scratch = allocate(scarp_preprocessor_scratch(preprocessor), sizeof(double)),
        .input = allocate((size_t)rows * widest, sizeof(float)),
        .output = allocate((size_t)rows * width, sizeof(float)),
        .residual = allocate((size_t)rows * width, sizeof(float)),
    };

    for (int i = 0; i < network->layer_count; i++)
        dense->layers[i] = expand_layer(dense, i);
    return dense;
}

void dense_ginn_free(dense_ginn *dense) {
    for (int i = 0; i < dense->network->layer_count; i++) {
        free(dense->layers[i].matrix);
        free(dense->layers[i].gain);
        free(dense->layers[i].offset);
    }

    scarp_preprocessor_free(dense->preprocessor);
    free(dense->layers);
    free(dense->scratch);
    free(dense->input);
    free(dense->output);
    free(dense->residual);
    free(dense);
}

/* From one row of a layer's product to the next layer's input. */
static void activate(const dense_ginn *dense, int layer, size_t row) {
    const float *bias = dense->network->layers[layer].bias;
    const dense_layer *next = &dense->layers[layer + 1];
    float slope = (float)dense->network->shape.leaky_slope;
    float *restrict sums = dense->output + row * dense->width;
    float *restrict residual = dense->residual + row * dense->width;
    float *restrict input = dense->input + row * dense->width;

    if (layer > 0 && layer % 2 == 0)
        cblas_saxpy(dense->width, 1, residual, 1, sums, 1);

    for (int i = 0; i < dense->width; i++) {
        float sum = sums[i] + bias[i], leaked = slope * sum;
        sums[i] = sum > leaked ? sum : leaked;
        input[i] = sums[i] * next->gain[i] + next->offset[i];
    }

    if (layer % 2 == 0)
        memcpy(residual, sums, dense->width * sizeof *sums);
}

static void pool(const dense_ginn *dense, float *probabilities) {
    int features = dense->network->shape.features;
    const float *sums = dense->output;

    for (int i = 0; i < dense->rows * dense->nodes; i++, sums += features) {
        const float *bias = dense->network->layers[dense->network->layer_count - 1].bias +
                            i % dense->nodes * features;
        float largest = -INFINITY;
        for (int f = 0; f < features; f++)
            largest = sums[f] + bias[f] > largest ? sums[f] + bias[f] : largest;
        probabilities[i] = 1 / (1 + expf(-largest));
    }
}

void dense_ginn_detect(dense_ginn *dense, const double *values, float *probabilities) {
    for (size_t row = 0; row < (size_t)dense->rows; row++)
        scarp_preprocess(dense->preprocessor, values + row * dense->nodes,
                         dense->input + row * dense->layers[0].inputs, 1, dense->scratch);

    for (int i = 0; i < dense->network->layer_count; i++) {
        const dense_layer *layer = &dense->layers[i];
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, dense->rows, dense->width,
                    layer->inputs, 1, dense->input, layer->inputs, layer->matrix, dense->width, 0,
                    dense->output, dense->width);

        for (int row = 0; i + 1 < dense->network->layer_count && row < dense->rows; row++)
            activate(dense, i, row);
    }
    pool(dense, probabilities);
}
