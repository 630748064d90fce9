#include "detector/preprocess_lines.h"

#include <math.h>
#include <stdlib.h>

/* Walks on from `edge` while the next edge is as long, and marks each one as taken. */
static scarp_line follow_line(const scarp_edge *edges, int edge, int *leaving, int *nodes) {
    scarp_line line = {edges[edge].axis, edges[edge].length, 1, nodes};
    nodes[0] = edges[edge].from;

    while (edge >= 0 && edges[edge].length == line.spacing) {
        leaving[edges[edge].from] = -1;
        nodes[line.node_count++] = edges[edge].to;
        edge = leaving[edges[edge].to];
    }
    return line;
}

static void string_lines(scarp_lines *lines, int *leaving) {
    const scarp_edge *edges = scarp_grid_edges(lines->grid);
    int node_count = scarp_grid_node_count(lines->grid);
    int *nodes = lines->nodes;

    for (int axis = 0; axis < scarp_grid_dimension(lines->grid); axis++) {
        for (int node = 0; node < node_count; node++)
            leaving[node] = -1;
        for (int edge = 0; edge < scarp_grid_edge_count(lines->grid); edge++)
            if (edges[edge].axis == axis)
                leaving[edges[edge].from] = edge;

        /* In lexicographic order a line's first node comes before its others. */
        for (int node = 0; node < node_count; node++)
            if (leaving[node] >= 0) {
                scarp_line line = follow_line(edges, leaving[node], leaving, nodes);
                lines->lines[lines->count++] = line;
                nodes += line.node_count;
            }
    }
}

scarp_lines *scarp_lines_alloc(const scarp_grid *grid) {
    scarp_lines *lines = calloc(1, sizeof *lines);
    if (!lines)
        return NULL;

    size_t most_lines = (size_t)scarp_grid_edge_count(grid) + 1;
    lines->grid = grid;
    lines->lines = calloc(most_lines, sizeof *lines->lines);
    lines->nodes = calloc(2 * most_lines, sizeof *lines->nodes);
    int *leaving = calloc(scarp_grid_node_count(grid), sizeof *leaving);

    if (lines->lines && lines->nodes && leaving) {
        string_lines(lines, leaving);
    } else {
        scarp_lines_free(lines);
        lines = NULL;
    }
    free(leaving);
    return lines;
}

void scarp_lines_free(scarp_lines *lines) {
    if (!lines)
        return;
    free(lines->lines);
    free(lines->nodes);
    free(lines);
}

/* Returns whether any value is missing; those become NaN. */
static bool scale_row(const double *values, int count, double *scaled) {
    double largest = 0;
    bool missing = false;

    for (int i = 0; i < count; i++) {
        if (!isfinite(values[i]))
            missing = true;
        else if (fabs(values[i]) > largest)
            largest = fabs(values[i]);
    }

    if (largest == 0)
        largest = 1;
    for (int i = 0; i < count; i++)
        scaled[i] = isfinite(values[i]) ? values[i] / largest : NAN;
    return missing;
}

/* A linear guess at a line's node from its neighbours, which have values. `reach` grows with the
 * guess's likely error. */
static double guess_on_line(const scarp_line *line, int place, const double *row, double *reach) {
    const int *node = line->nodes + place;
    *reach = line->spacing;
    if (place > 0 && place < line->node_count - 1)
        return (row[node[-1]] + row[node[1]]) / 2;

    ptrdiff_t inward = place == 0 ? 1 : -1;
    *reach *= 1.5;
    if (line->node_count > 2 && !isnan(row[node[2 * inward]]))
        return 2 * row[node[inward]] - row[node[2 * inward]];

    *reach *= SCARP_MAX_GRID_NODES;
    return row[node[inward]];
}

static void interpolate_strays(const scarp_lines *lines, double *row, double *best_reach) {
    const scarp_edge *edges = scarp_grid_edges(lines->grid);

    /* A reach of zero, which no guess beats, keeps every other node as it is. */
    for (int node = 0; node < scarp_grid_node_count(lines->grid); node++)
        best_reach[node] = isnan(row[node]) ? INFINITY : 0;
    for (int edge = 0; edge < scarp_grid_edge_count(lines->grid); edge++)
        if (isnan(row[edges[edge].from]) && isnan(row[edges[edge].to]))
            best_reach[edges[edge].from] = best_reach[edges[edge].to] = 0;

    for (const scarp_line *line = lines->lines; line < lines->lines + lines->count; line++)
        for (int place = 0; place < line->node_count; place++) {
            int node = line->nodes[place];
            if (best_reach[node] == 0)
                continue;

            double reach;
            double guess = guess_on_line(line, place, row, &reach);
            if (reach < best_reach[node]) {
                best_reach[node] = reach;
                row[node] = guess;
            }
        }
}

static void sink_regions(double *row, int count, double least_drop) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < count; i++) {
        low = fmin(low, row[i]);
        high = fmax(high, row[i]);
    }

    double level = low <= high ? low - fmax(high - low, least_drop) : 0;
    for (int i = 0; i < count; i++)
        if (isnan(row[i]))
            row[i] = level;
}

void scarp_fill_missing(const scarp_lines *lines, const double *values, double least_drop,
                        double *filled, double *scratch) {
    int count = scarp_grid_node_count(lines->grid);
    if (!scale_row(values, count, filled))
        return;

    interpolate_strays(lines, filled, scratch);
    sink_regions(filled, count, least_drop);
}
