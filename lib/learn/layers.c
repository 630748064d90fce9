#include "learn/layers.h"

#include <math.h>

enum { PROBES = 128, FEWEST_PROBES = 4, FEWEST_WITNESSES = 12 };

/* How many places of a layer are in one piece there, and in another in the layers before it. */
typedef int overlaps[SCARP_MOST_PIECES][SCARP_MOST_PIECES];

/* Negative if the first row's layer comes before the second's, and zero if it is the same. */
static int compare_layers(const scarp_data *data, int a, int b) {
    for (int axis = 0; axis < data->dimension; axis++) {
        double first = scarp_place_at(data, a)[axis], second = scarp_place_at(data, b)[axis];
        if (data->layered[axis] && first != second)
            return first < second ? -1 : 1;
    }
    return 0;
}

/* A witness of the first layer after that of `row`, which may be SCARP_NO_ROW. */
static int next_layer(const scarp_pieces *pieces, int row, int *witnesses) {
    int next = SCARP_NO_ROW;
    for (int other = 0; other < pieces->known; other++) {
        if (pieces->witnesses[other] < 0 ||
            (row >= 0 && compare_layers(pieces->data, other, row) <= 0))
            continue;
        int order = next < 0 ? -1 : compare_layers(pieces->data, other, next);
        *witnesses = order < 0 ? 1 : *witnesses + !order;
        next = order < 0 ? other : next;
    }
    return next;
}

static void count_overlaps(const scarp_pieces *pieces, int layer, overlaps counts) {
    const scarp_data *data = pieces->data;
    for (int i = 0; i < PROBES; i++) {
        double place[SCARP_AXES], least[2] = {INFINITY, INFINITY};
        int nearest[2] = {SCARP_UNLABELLED, SCARP_UNLABELLED};
        scarp_data_spread(data, i, place);
        for (int axis = 0; axis < data->dimension; axis++)
            place[axis] = data->layered[axis] ? scarp_place_at(data, layer)[axis] : place[axis];
        const double *squares = scarp_data_squares(data, NULL, place);
        for (int row = 0; row < pieces->known; row++) {
            int order = compare_layers(data, row, layer), before = order < 0;
            if (order <= 0 && pieces->witnesses[row] >= 0 && squares[row] < least[before]) {
                least[before] = squares[row];
                nearest[before] = (int)pieces->witnesses[row];
            }
        }
        if (nearest[0] >= 0 && nearest[1] >= 0)
            counts[nearest[0]][nearest[1]]++;
    }
}

/* A border that merely moves leaves at least one of the pieces over itself. */
static bool are_crossed(overlaps counts, int a, int b) {
    int crossed = counts[a][b] < counts[b][a] ? counts[a][b] : counts[b][a];
    return crossed >= FEWEST_PROBES && crossed > counts[a][a] && crossed > counts[b][b];
}

static void swap_within(scarp_pieces *pieces, int layer, int a, int b) {
    for (int row = 0; row < pieces->known; row++) {
        int piece = (int)pieces->labels[row];
        if ((piece == a || piece == b) && !compare_layers(pieces->data, row, layer))
            scarp_pieces_label(pieces, row, a + b - piece, pieces->witnesses[row] >= 0);
    }
}

void scarp_align_layers(scarp_pieces *pieces) {
    int witnesses = 0, layer = pieces->data->has_layers
                                   ? next_layer(pieces, SCARP_NO_ROW, &witnesses)
                                   : SCARP_NO_ROW;
    while (layer != SCARP_NO_ROW &&
           (layer = next_layer(pieces, layer, &witnesses)) != SCARP_NO_ROW) {
        if (witnesses < FEWEST_WITNESSES)
            continue;
        overlaps counts = {{0}};
        uint64_t swapped = 0;
        count_overlaps(pieces, layer, counts);
        for (int a = 0; a < pieces->count; a++)
            for (int b = 0; b < a; b++) {
                uint64_t both = (uint64_t)1 << a | (uint64_t)1 << b;
                if (!(swapped & both) && scarp_are_apart(pieces, a, b) &&
                    are_crossed(counts, a, b)) {
                    swap_within(pieces, layer, a, b);
                    swapped |= both;
                }
            }
    }
}
