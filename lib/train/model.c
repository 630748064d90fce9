#include "train/model.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

static const double NORM_EPSILON = 1e-3;

static scarp_network *alloc_network(const scarp_recipe *recipe, scarp_error *error) {
    scarp_network_shape shape = {
        .architecture = recipe->architecture,
        .dimension = recipe->dimension,
        .level = recipe->level,
        .rule = recipe->rule,
        .preprocess = scarp_recipe_preprocess(recipe),
        .features = recipe->features,
        .blocks = recipe->blocks,
        .leaky_slope = recipe->leaky_slope,
        .norm_epsilon = NORM_EPSILON,
    };

    if (shape.blocks < 0) {
        scarp_grid *grid = scarp_grid_alloc(shape.dimension, shape.rule, shape.level, error);
        if (!grid)
            return NULL;
        shape.blocks = scarp_grid_diameter(grid) / 2;
        scarp_grid_free(grid);
    }
    return scarp_network_alloc(&shape, error);
}

/* The same for nodes that a permutation or reflection of the axes maps onto each other: a hash of
 * the distances from the centre, in any order. */
static uint64_t orbit_key(const scarp_grid *grid, int node) {
    uint64_t key = 0;
    for (int axis = 0; axis < scarp_grid_dimension(grid); axis++)
        key += scarp_mix(abs(2 * scarp_grid_node(grid, node)[axis] - scarp_grid_intervals(grid)));
    return key;
}

static void group_nodes(scarp_model *model, bool symmetric) {
    const scarp_grid *grid = model->network->grid;
    for (int node = 0; node < model->node_count; node++)
        model->site_of[node] = -1;

    for (int first = 0; first < model->node_count; first++) {
        if (model->site_of[first] >= 0)
            continue;

        uint64_t key = orbit_key(grid, first);
        for (int node = first; node < (symmetric ? model->node_count : first + 1); node++)
            if (orbit_key(grid, node) == key)
                model->site_of[node] = model->site_count++;
        model->group_start[++model->group_count] = model->site_count;
    }
}

static void link_sites(scarp_model *model) {
    const scarp_edge *edges = scarp_grid_edges(model->network->grid);
    int edge_count = scarp_grid_edge_count(model->network->grid);

    for (int edge = 0; edge < edge_count; edge++) {
        model->link_start[model->site_of[edges[edge].from]]++;
        model->link_start[model->site_of[edges[edge].to]]++;
    }

    /* Each site's entry becomes the end of its links, and filling them in moves it to the start. */
    for (int site = 1; site <= model->site_count; site++)
        model->link_start[site] += model->link_start[site - 1];

    for (int edge = 0; edge < edge_count; edge++) {
        int from = model->site_of[edges[edge].from], to = model->site_of[edges[edge].to];
        float weight = model->network->edge_weights[edge];
        model->links[--model->link_start[from]] = (scarp_link){to, weight};
        model->links[--model->link_start[to]] = (scarp_link){from, weight};
    }
}

static bool lay_out_sites(scarp_model *model, const scarp_recipe *recipe) {
    size_t nodes = model->node_count, edges = scarp_grid_edge_count(model->network->grid);
    model->site_of = calloc(nodes, sizeof *model->site_of);
    model->group_start = calloc(nodes + 1, sizeof *model->group_start);
    model->link_start = calloc(nodes + 1, sizeof *model->link_start);
    model->links = calloc(2 * edges + 1, sizeof *model->links);
    if (!model->site_of || !model->group_start || !model->link_start || !model->links)
        return false;

    if (recipe->architecture == SCARP_MLP) {
        model->site_count = model->group_count = model->group_start[1] = 1;
        return true;
    }

    group_nodes(model, recipe->symmetric);
    link_sites(model);
    return true;
}

static size_t reserve(size_t *used, size_t count) {
    *used += count;
    return *used - count;
}

static bool lay_out_state(scarp_model *model) {
    model->layer_count = model->network->layer_count;
    model->layers = calloc(model->layer_count, sizeof *model->layers);
    if (!model->layers)
        return false;

    size_t used = 0, groups = model->group_count;
    for (int index = 0; index < model->layer_count; index++) {
        scarp_model_layer *layer = &model->layers[index];
        layer->inputs = model->network->layers[index].inputs;
        layer->outputs = model->network->layers[index].outputs;
        layer->weight = reserve(&used, groups * layer->inputs * layer->outputs);
        layer->bias = reserve(&used, groups * layer->outputs);

        if (index < model->layer_count - 1) {
            layer->scale = reserve(&used, layer->outputs);
            layer->shift = reserve(&used, layer->outputs);
        }
    }
    model->parameter_count = used;

    for (int index = 0; index < model->layer_count - 1; index++) {
        model->layers[index].mean = reserve(&used, model->layers[index].outputs);
        model->layers[index].variance = reserve(&used, model->layers[index].outputs);
    }
    model->state_count = used;
    model->state = calloc(used + 1, sizeof *model->state);
    return model->state != NULL;
}

static void initialise(scarp_model *model, int seed) {
    scarp_random random = {scarp_mix(seed)};

    for (int index = 0; index < model->layer_count; index++) {
        const scarp_model_layer *layer = &model->layers[index];

        /* The fans are those of the whole layer, over all its groups. */
        double deviation = sqrt(2.0 / (model->group_count * (layer->inputs + layer->outputs)));
        for (size_t i = layer->weight; i < layer->bias; i++)
            model->state[i] = (float)(deviation * scarp_random_normal(&random));

        if (index < model->layer_count - 1)
            for (int output = 0; output < layer->outputs; output++)
                model->state[layer->scale + output] = model->state[layer->variance + output] = 1;
    }
}

scarp_model *scarp_model_alloc(const scarp_recipe *recipe, scarp_error *error) {
    scarp_model *model = calloc(1, sizeof *model);
    if (!model) {
        scarp_fail_memory(error);
        return NULL;
    }

    model->network = alloc_network(recipe, error);
    if (!model->network) {
        free(model);
        return NULL;
    }

    model->node_count = scarp_grid_node_count(model->network->grid);
    if (!lay_out_sites(model, recipe) || !lay_out_state(model)) {
        scarp_model_free(model);
        scarp_fail_memory(error);
        return NULL;
    }

    initialise(model, recipe->seed);
    return model;
}

void scarp_model_free(scarp_model *model) {
    if (!model)
        return;
    scarp_network_free(model->network);
    free(model->site_of);
    free(model->group_start);
    free(model->link_start);
    free(model->links);
    free(model->layers);
    free(model->state);
    free(model);
}

static void export_layer(const scarp_model *model, const scarp_model_layer *from, scarp_layer *to) {
    size_t outputs = from->outputs, matrix = outputs * from->inputs;

    for (int node = 0; node < model->site_count; node++) {
        size_t group = 0;
        while (model->group_start[group + 1] <= model->site_of[node])
            group++;

        memcpy(to->weight + node * matrix, model->state + from->weight + group * matrix,
               matrix * sizeof(float));
        memcpy(to->bias + node * outputs, model->state + from->bias + group * outputs,
               outputs * sizeof(float));
    }
}

void scarp_model_export(scarp_model *model) {
    for (int index = 0; index < model->layer_count; index++)
        export_layer(model, &model->layers[index], &model->network->layers[index]);

    for (int index = 0; index < model->layer_count - 1; index++) {
        const scarp_model_layer *layer = &model->layers[index];
        scarp_norm *norm = &model->network->norms[index];
        size_t size = layer->outputs * sizeof(float);

        memcpy(norm->scale, model->state + layer->scale, size);
        memcpy(norm->shift, model->state + layer->shift, size);
        memcpy(norm->mean, model->state + layer->mean, size);
        memcpy(norm->variance, model->state + layer->variance, size);
    }
}
