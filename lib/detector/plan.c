#include "detector/plan.h"

#include "base/error.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A norm as x * gain + offset, and what the offsets add to the messages of the next layer. */
typedef struct {
    double *gain, *offset; /* one for each input */
    double *messages;      /* nodes x features */
} folded_norm;

static float *matrix_of(const scarp_plan *plan, int layer, size_t node) {
    size_t features = plan->features, first_matrix = plan->inputs * features;
    if (layer == 0)
        return plan->weights + node * first_matrix;

    size_t earlier = (size_t)(layer - 1) * plan->nodes + node;
    return plan->weights + plan->nodes * first_matrix + earlier * (features + 1) * features +
           features;
}

static float *bias_of(const scarp_plan *plan, int layer, size_t node) {
    if (layer + 1 < plan->layer_count)
        return matrix_of(plan, layer + 1, node) - plan->features;
    return plan->weights + plan->weight_count - (plan->nodes - node) * plan->features;
}

/* Returns false if a float cannot hold the value. */
static bool store(float *place, double value) {
    if (!(fabs(value) <= FLT_MAX))
        return false;

    *place = (float)value;
    return true;
}

/* The first layer follows no norm. */
static void read_norm(const scarp_network *network, int layer, const folded_norm *folded) {
    for (int k = 0; k < network->layers[layer].inputs; k++) {
        folded->gain[k] = 1;
        folded->offset[k] = 0;

        if (layer > 0) {
            const scarp_norm *norm = &network->norms[layer - 1];
            folded->gain[k] =
                norm->scale[k] / sqrt(norm->variance[k] + network->shape.norm_epsilon);
            folded->offset[k] = norm->shift[k] - folded->gain[k] * norm->mean[k];
        }
    }
}

static bool fold_matrices(scarp_plan *plan, const scarp_layer *source, int layer,
                          const folded_norm *norm) {
    const float *weight = source->weight;
    bool fits = true;

    for (int node = 0; node < plan->nodes; node++) {
        float *matrix = matrix_of(plan, layer, node);
        double *message = norm->messages + node * plan->features;
        for (int f = 0; f < plan->features; f++)
            message[f] = 0;

        for (int k = 0; k < source->inputs; k++) {
            for (int f = 0; f < plan->features; f++, weight++) {
                fits &= store(matrix++, norm->gain[k] * *weight);
                message[f] += norm->offset[k] * *weight;
            }
        }
    }
    return fits;
}

static bool fold_biases(scarp_plan *plan, const scarp_layer *source, int layer,
                        const folded_norm *norm) {
    int features = plan->features;
    bool fits = true;

    for (int node = 0; node < plan->nodes; node++) {
        for (int f = 0; f < features; f++) {
            double bias = source->bias[node * features + f] + norm->messages[node * features + f];
            for (int i = plan->schedule.first_link[node]; i < plan->schedule.first_link[node + 1];
                 i++) {
                scarp_link link = plan->schedule.links[i];
                bias += link.weight * norm->messages[link.neighbour * features + f];
            }
            fits &= store(bias_of(plan, layer, node) + f, bias);
        }
    }
    return fits;
}

static scarp_status fold_layers(scarp_plan *plan, const scarp_network *network,
                                scarp_error *error) {
    size_t widest = plan->inputs > plan->features ? plan->inputs : plan->features;
    double *space = calloc(2 * widest + (size_t)plan->nodes * plan->features, sizeof *space);
    if (!space)
        return scarp_fail_memory(error);

    folded_norm norm = {space, space + widest, space + 2 * widest};
    scarp_status status = SCARP_OK;
    for (int i = 0; i < plan->layer_count && status == SCARP_OK; i++) {
        read_norm(network, i, &norm);
        if (!fold_matrices(plan, &network->layers[i], i, &norm) ||
            !fold_biases(plan, &network->layers[i], i, &norm))
            status = scarp_fail(error, SCARP_BAD_FILE,
                                "tensor 'layers.%d.weight' overflows once 'norms.%d' is applied; "
                                "the model is damaged, so copy or train it again",
                                i, i - 1);
    }

    free(space);
    return status;
}

static scarp_status build(scarp_plan *plan, const scarp_network *network, scarp_error *error) {
    plan->nodes = scarp_network_matrix_count(network);
    plan->inputs = network->layers[0].inputs;
    plan->features = network->layers[0].outputs;
    plan->layer_count = network->layer_count;
    plan->pooled = network->shape.architecture == SCARP_GINN;
    plan->leaky_slope = (float)network->shape.leaky_slope;

    size_t rows = plan->inputs + 1 + (size_t)(plan->layer_count - 1) * (plan->features + 1);
    plan->weight_count = rows * plan->features * plan->nodes;

    plan->weights = calloc(plan->weight_count + SCARP_PLAN_LOOKAHEAD, sizeof *plan->weights);
    if (!plan->weights || !scarp_schedule_init(&plan->schedule, network))
        return scarp_fail_memory(error);
    return fold_layers(plan, network, error);
}

scarp_plan *scarp_plan_alloc(const scarp_network *network, scarp_error *error) {
    scarp_plan *plan = calloc(1, sizeof *plan);
    if (!plan) {
        scarp_fail_memory(error);
        return NULL;
    }
    if (build(plan, network, error) != SCARP_OK) {
        scarp_plan_free(plan);
        return NULL;
    }
    return plan;
}

void scarp_plan_free(scarp_plan *plan) {
    if (!plan)
        return;

    scarp_schedule_clear(&plan->schedule);
    free(plan->weights);
    free(plan);
}
