/* Networks to and from safetensors files. One list of a network's tensors serves both ways. */
#include "base/error.h"
#include "detector/metadata.h"
#include "detector/network.h"
#include "detector/safetensors.h"
#include "scarp/detector.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GRAPH_TENSORS = 2, LAYER_TENSORS = 2, NORM_TENSORS = 4 };

#define REMEDY "; export the model again"

/* Appends GROUP.INDEX.PART, whose shape is the sizes that are not zero. */
static void list_weights(scarp_safetensors *list, const char *group, int index, const char *part,
                         const float *data, int nodes, int inputs, int outputs) {
    scarp_tensor *tensor = &list->tensors[list->count++];
    snprintf(tensor->name, sizeof tensor->name, "%s.%d.%s", group, index, part);
    tensor->data = data;

    if (nodes)
        tensor->shape[tensor->rank++] = nodes;
    if (inputs)
        tensor->shape[tensor->rank++] = inputs;
    tensor->shape[tensor->rank++] = outputs;
}

/* Lists the tensors of the network's file. They point into the network, but for `edges`. */
static bool list_tensors(const scarp_network *network, const int32_t *edges,
                         scarp_safetensors *list) {
    size_t most = GRAPH_TENSORS + network->layer_count * (LAYER_TENSORS + NORM_TENSORS);
    list->tensors = calloc(most, sizeof *list->tensors);
    if (!list->tensors)
        return false;

    int nodes = 0;
    if (network->shape.architecture == SCARP_GINN) {
        int count = scarp_grid_edge_count(network->grid);
        nodes = scarp_grid_node_count(network->grid);
        list->tensors[list->count++] = (scarp_tensor){"edges", true, 2, {count, 2}, edges};
        list->tensors[list->count++] =
            (scarp_tensor){"edge_weights", false, 1, {count}, network->edge_weights};
    }

    for (int i = 0; i < network->layer_count; i++) {
        const scarp_layer *layer = &network->layers[i];
        list_weights(list, "layers", i, "weight", layer->weight, nodes, layer->inputs,
                     layer->outputs);
        list_weights(list, "layers", i, "bias", layer->bias, nodes, 0, layer->outputs);
    }

    for (int i = 0; i < network->layer_count - 1; i++) {
        const scarp_norm *norm = &network->norms[i];
        list_weights(list, "norms", i, "scale", norm->scale, 0, 0, norm->width);
        list_weights(list, "norms", i, "shift", norm->shift, 0, 0, norm->width);
        list_weights(list, "norms", i, "mean", norm->mean, 0, 0, norm->width);
        list_weights(list, "norms", i, "variance", norm->variance, 0, 0, norm->width);
    }
    return true;
}

static int32_t *list_edges(const scarp_grid *grid) {
    int32_t *pairs = calloc(scarp_grid_edge_count(grid), 2 * sizeof *pairs);
    for (int edge = 0; pairs && edge < scarp_grid_edge_count(grid); edge++) {
        pairs[2 * edge] = scarp_grid_edges(grid)[edge].from;
        pairs[2 * edge + 1] = scarp_grid_edges(grid)[edge].to;
    }
    return pairs;
}

scarp_status scarp_network_save(const scarp_network *network, const char *path,
                                scarp_error *error) {
    int32_t *edges = list_edges(network->grid);
    scarp_safetensors file = {.metadata =
                                  scarp_metadata_describe(&network->shape, network->metadata)};

    scarp_status status = edges && file.metadata && list_tensors(network, edges, &file)
                              ? scarp_safetensors_save(&file, path, error)
                              : scarp_fail_memory(error);

    scarp_safetensors_clear(&file);
    free(edges);
    return status;
}

/* Reads the depth and the width off the tensors. Any that disagree are found by name later. */
static scarp_status infer_size(const scarp_safetensors *file, scarp_network_shape *shape,
                               scarp_error *error) {
    static const char PREFIX[] = "layers.";
    for (size_t i = 0; i < file->count; i++) {
        const char *name = file->tensors[i].name;
        long layer = strncmp(name, PREFIX, strlen(PREFIX)) == 0
                         ? strtol(name + strlen(PREFIX), NULL, 10)
                         : 0;
        if (layer / 2 > SCARP_MAX_NETWORK_BLOCKS)
            return scarp_fail(error, SCARP_BAD_FILE,
                              "tensor '%s' is past the limit of %d residual blocks", name,
                              SCARP_MAX_NETWORK_BLOCKS);
        if (shape->blocks < layer / 2)
            shape->blocks = (int)(layer / 2);
    }

    const scarp_tensor *first = scarp_safetensors_find(file, "layers.0.weight");
    if (!first)
        return scarp_fail(error, SCARP_BAD_FILE, "tensor 'layers.0.weight' is missing" REMEDY);
    if (shape->architecture == SCARP_GINN && first->rank != 3)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "tensor 'layers.0.weight' has %d axes, but a ginn's has 3; check the "
                          "metadata's architecture",
                          first->rank);

    shape->features = first->shape[2];
    return SCARP_OK;
}

static scarp_excerpt type_of(const scarp_tensor *tensor) {
    scarp_excerpt type;
    char *end = stpcpy(type.text, tensor->integer ? "I32 [" : "F32 [");
    for (int axis = 0; axis < tensor->rank; axis++)
        end += sprintf(end, axis ? ", %d" : "%d", tensor->shape[axis]);
    stpcpy(end, "]");
    return type;
}

static scarp_status check_tensors(const scarp_safetensors *file, const scarp_safetensors *wanted,
                                  scarp_error *error) {
    for (size_t i = 0; i < wanted->count; i++) {
        const scarp_tensor *tensor = &wanted->tensors[i];
        const scarp_tensor *found = scarp_safetensors_find(file, tensor->name);
        if (!found)
            return scarp_fail(error, SCARP_BAD_FILE, "tensor '%s' is missing" REMEDY, tensor->name);
        if (strcmp(type_of(found).text, type_of(tensor).text) != 0)
            return scarp_fail(error, SCARP_BAD_FILE,
                              "tensor '%s' has shape %s, but the metadata and the first layer call "
                              "for %s" REMEDY,
                              tensor->name, type_of(found).text, type_of(tensor).text);
    }

    for (size_t i = 0; i < file->count; i++) {
        if (!scarp_safetensors_find(wanted, file->tensors[i].name))
            return scarp_fail(error, SCARP_BAD_FILE,
                              "tensor '%s' is no part of this network; remove it",
                              file->tensors[i].name);
    }
    return SCARP_OK;
}

static int compare_edges(const void *first, const void *second) {
    const scarp_edge *a = first, *b = second;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

/* The number of the edge between two nodes, or -1. */
static int find_edge(const scarp_grid *grid, int a, int b) {
    scarp_edge key = {.from = a < b ? a : b, .to = a < b ? b : a};
    const scarp_edge *edges = scarp_grid_edges(grid);
    const scarp_edge *found =
        bsearch(&key, edges, scarp_grid_edge_count(grid), sizeof key, compare_edges);
    return found ? (int)(found - edges) : -1;
}

/* A file may list the grid's edges in any order, and either way round. */
static scarp_status read_graph(scarp_network *network, const scarp_safetensors *file,
                               scarp_error *error) {
    const char *pairs = scarp_safetensors_find(file, "edges")->data;
    const char *weights = scarp_safetensors_find(file, "edge_weights")->data;
    int count = scarp_grid_edge_count(network->grid);
    bool *seen = calloc(count, sizeof *seen);
    if (!seen)
        return scarp_fail_memory(error);

    scarp_status status = SCARP_OK;
    for (int row = 0; row < count; row++) {
        int32_t pair[2];
        memcpy(pair, pairs + row * sizeof pair, sizeof pair);
        int edge = find_edge(network->grid, pair[0], pair[1]);
        if (edge < 0 || seen[edge]) {
            status = scarp_fail(error, SCARP_BAD_FILE,
                                "tensor 'edges' has [%d, %d] in row %d, which %s" REMEDY, pair[0],
                                pair[1], row, edge < 0 ? "is no edge of the grid" : "is a repeat");
            break;
        }

        seen[edge] = true;
        memcpy(&network->edge_weights[edge], weights + row * sizeof(float), sizeof(float));
    }

    free(seen);
    return status;
}

static scarp_status check_variances(const scarp_network *network, scarp_error *error) {
    for (int i = 0; i < network->layer_count - 1; i++) {
        for (int k = 0; k < network->norms[i].width; k++) {
            float variance = network->norms[i].variance[k];
            if (variance < 0 || variance + network->shape.norm_epsilon == 0)
                return scarp_fail(error, SCARP_BAD_FILE,
                                  "tensor 'norms.%d.variance' has %g at element %d; a variance "
                                  "cannot be negative, nor zero when norm_epsilon is" REMEDY,
                                  i, variance, k);
        }
    }
    return SCARP_OK;
}

static scarp_status read_weights(scarp_network *network, const scarp_safetensors *file,
                                 scarp_error *error) {
    scarp_safetensors wanted = {0};
    if (!list_tensors(network, NULL, &wanted) ||
        json_object_update(network->metadata, file->metadata) != 0) {
        scarp_safetensors_clear(&wanted);
        return scarp_fail_memory(error);
    }

    scarp_status status = check_tensors(file, &wanted, error);
    for (size_t i = 0; status == SCARP_OK && i < wanted.count; i++) {
        const scarp_tensor *tensor = &wanted.tensors[i];
        if (tensor->data)
            memcpy((void *)tensor->data, scarp_safetensors_find(file, tensor->name)->data,
                   scarp_tensor_count(tensor) * sizeof(float));
    }
    scarp_safetensors_clear(&wanted);

    if (status == SCARP_OK && network->shape.architecture == SCARP_GINN)
        status = read_graph(network, file, error);
    return status == SCARP_OK ? check_variances(network, error) : status;
}

static scarp_network *read_network(const scarp_safetensors *file, scarp_error *error) {
    scarp_network_shape shape = {0};
    if (!scarp_metadata_read(file->metadata, &shape, error) ||
        infer_size(file, &shape, error) != SCARP_OK)
        return NULL;

    scarp_network *network = scarp_network_alloc(&shape, error);
    if (!network) {
        /* The shape came from the file, so the fault is the file's. */
        if (error && error->status == SCARP_INVALID)
            error->status = SCARP_BAD_FILE;
        return NULL;
    }

    if (read_weights(network, file, error) != SCARP_OK) {
        scarp_network_free(network);
        return NULL;
    }
    return network;
}

scarp_network *scarp_network_parse(const void *bytes, size_t size, scarp_error *error) {
    if (size > SCARP_MAX_MODEL_BYTES) {
        scarp_fail(error, SCARP_BAD_FILE, "the model's %zu bytes are past the limit of %d", size,
                   SCARP_MAX_MODEL_BYTES);
        return NULL;
    }

    scarp_safetensors file;
    scarp_network *network = NULL;
    if (scarp_safetensors_parse(&file, bytes, size, error) == SCARP_OK)
        network = read_network(&file, error);

    scarp_safetensors_clear(&file);
    return network;
}
