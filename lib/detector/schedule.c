#include "detector/schedule.h"

#include <stdlib.h>

typedef struct {
    int *slots;
    int count;
} slot_stack;

/* Each node's links come out in the order of its neighbours. */
static void link_nodes(scarp_schedule *schedule, const scarp_network *network, int edge_count) {
    const scarp_edge *edges = scarp_grid_edges(network->grid);
    int *first_link = schedule->first_link;
    for (int i = 0; i < edge_count; i++) {
        first_link[edges[i].from]++;
        first_link[edges[i].to]++;
    }

    /* Each entry marks the end of its node's links, and moves to their start as they are filled. */
    for (int node = 0; node < schedule->nodes; node++)
        first_link[node + 1] += first_link[node];

    for (int i = edge_count - 1; i >= 0; i--) {
        float weight = network->edge_weights[i];
        schedule->links[--first_link[edges[i].from]] = (scarp_link){edges[i].to, weight};
        schedule->links[--first_link[edges[i].to]] = (scarp_link){edges[i].from, weight};
    }
}

static void assign_layer(scarp_schedule *schedule, const int *before, int *slots,
                         slot_stack *dead) {
    for (int node = 0; node < schedule->nodes; node++) {
        for (int i = schedule->first_link[node]; i < schedule->first_link[node + 1]; i++) {
            int neighbour = schedule->links[i].neighbour;
            if (scarp_schedule_last_neighbour(schedule, neighbour) == node)
                dead->slots[dead->count++] = before[neighbour];
        }
        if (scarp_schedule_last_neighbour(schedule, node) == node)
            dead->slots[dead->count++] = before[node];

        slots[node] = dead->count > 0 ? dead->slots[--dead->count] : schedule->slot_count++;
    }
}

bool scarp_schedule_init(scarp_schedule *schedule, const scarp_network *network) {
    size_t nodes = scarp_network_matrix_count(network);
    int edge_count =
        network->shape.architecture == SCARP_GINN ? scarp_grid_edge_count(network->grid) : 0;
    *schedule = (scarp_schedule){
        .nodes = (int)nodes,
        .first_link = calloc(nodes + 1, sizeof(int)),
        .links = calloc(2 * edge_count + 1, sizeof(scarp_link)),
        .slots = calloc(network->layer_count * nodes, sizeof(int)),
    };

    slot_stack dead = {calloc(2 * nodes, sizeof(int)), 0};
    bool allocated = schedule->first_link && schedule->links && schedule->slots && dead.slots;
    if (allocated) {
        link_nodes(schedule, network, edge_count);
        for (size_t node = 0; node < nodes; node++)
            schedule->slots[node] = schedule->slot_count++;
        for (int layer = 1; layer < network->layer_count; layer++)
            assign_layer(schedule, schedule->slots + (layer - 1) * nodes,
                         schedule->slots + layer * nodes, &dead);
    }

    free(dead.slots);
    return allocated;
}

void scarp_schedule_clear(scarp_schedule *schedule) {
    free(schedule->first_link);
    free(schedule->links);
    free(schedule->slots);
}
