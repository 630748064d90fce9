/* Each feature is the logarithm of a ratio: an estimate of the jump across an edge, over something
 * that a smooth function would make as large. A node takes the largest ratio of its edges, so the
 * features turn and reflect with the grid. Trained models depend on every constant here. */
#include "detector/preprocess_contrast.h"

#include <math.h>
#include <string.h>

enum { LOW_ORDER = 2, TOP_ORDER = 4, ORDERS = TOP_ORDER - LOW_ORDER + 1 };

enum {
    /* Polynomial annihilation of each order, over ... */
    SIZE = 0,                       /* the grid's largest */
    AGREEMENT = SIZE + ORDERS,      /* the spread between the stencils that hold the edge */
    ISOLATION = AGREEMENT + ORDERS, /* the stencils beside it */
    SALIENCE = ISOLATION + ORDERS,  /* the axis's typical stencil */
    /* An edge's departure from the axis's median slope, over ... */
    DEPARTURE_SIZE = SALIENCE + ORDERS, /* the grid's largest */
    DEPARTURE_PEAK,                     /* that of the edges beside it */
    DEPARTURE_SALIENCE,                 /* the axis's typical one */
    DEPARTURE_STEEPNESS,                /* the rise of the median slopes */
    /* The step in a fit's residual, over the largest residual. */
    QUADRATIC_STEP,
    QUARTIC_STEP,
    /* The same at every node: what each fit leaves of the last one's residual ... */
    FIT_GAIN,
    /* ... and how sharp the grid's large jumps are. */
    SHARPNESS = FIT_GAIN + SCARP_FITS - 1,
    /* Flags. */
    MISSING,
    BESIDE_MISSING,
    FEATURES
};
_Static_assert((int)FEATURES == (int)SCARP_CONTRAST_FEATURES, "the header gives the count");

/* Differences below these shares of the magnitude and of the range are rounding error. */
static const double MAGNITUDE_FLOOR = 0x1p-46, RANGE_FLOOR = 0x1p-30;
static const double LEAST_RATIO = 0x1p-7, GREATEST_RATIO = 0x1p9;
static const int32_t GREATEST_BITS = (127 + 9) << 23; /* of that ratio as a float */
/* A region without values sinks by at least this share of the magnitude. */
static const double LEAST_DROP = 0x1p-20;

typedef struct {
    const scarp_lines *lines;
    int node_count;
    double floor;
    double *row;
    double *ratios;      /* node_count x FEATURES */
    double *differences; /* one axis's, line after line, with a place for each node */
    double *spare;
} workspace;

/* The lines along one axis. */
typedef struct {
    const scarp_line *first, *end;
} bundle;

size_t scarp_contrast_scratch(const scarp_grid *grid) {
    /* Lines of unequal spacing may share an end, so an axis has at most 2 places for a node. */
    return (size_t)scarp_grid_node_count(grid) * (1 + FEATURES + 2 + 2);
}

static double larger(double a, double b) {
    return a > b ? a : b;
}

static double smaller(double a, double b) {
    return a < b ? a : b;
}

/* Linear between powers of two: quick, and the same with every C library. */
static double rough_log2(double x) {
    int64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return (double)bits * 0x1p-52 - 1023;
}

static double rough_exp2(double x) {
    int64_t bits = (int64_t)((x + 1023) * 0x1p52);
    memcpy(&x, &bits, sizeof x);
    return x;
}

static double above_floor(const workspace *work, double x) {
    return larger(fabs(x) - work->floor, 0);
}

static void offer(workspace *work, int from, int to, int feature, double ratio) {
    double *first = work->ratios + (size_t)from * FEATURES + feature;
    double *second = work->ratios + (size_t)to * FEATURES + feature;
    *first = larger(*first, ratio);
    *second = larger(*second, ratio);
}

static void offer_everywhere(workspace *work, int feature, double ratio) {
    for (int node = 0; node < work->node_count; node++)
        work->ratios[(size_t)node * FEATURES + feature] = ratio;
}

static void divide_feature(workspace *work, int feature, double divisor) {
    double factor = 1 / (divisor + work->floor);
    for (int node = 0; node < work->node_count; node++)
        work->ratios[(size_t)node * FEATURES + feature] *= factor;
}

static void divide_by_largest(workspace *work, int feature) {
    double largest = 0;
    for (int node = 0; node < work->node_count; node++)
        largest = larger(largest, work->ratios[(size_t)node * FEATURES + feature]);
    divide_feature(work, feature, largest);
}

/* The geometric mean of the differences of this order, which a few jumps hardly move. A line that
 * is too short gives those of its highest order. */
static double typical_difference(const workspace *work, bundle axis, int order) {
    double largest = 0, sum = 0;
    int count = 0;

    const double *differences = work->differences;
    for (const scarp_line *line = axis.first; line < axis.end; line++) {
        for (int i = 0; i == 0 || i < line->node_count - order; i++) {
            work->spare[count++] = fabs(differences[i]);
            largest = larger(largest, fabs(differences[i]));
        }
        differences += line->node_count;
    }

    /* The logarithm is rough, so only ratios may go into it, or the unit would matter. */
    largest = larger(largest, work->floor);
    double per_largest = 1 / largest, least = larger(largest * 0x1p-12, work->floor);
    for (int i = 0; i < count; i++)
        sum += rough_log2(larger(work->spare[i], least) * per_largest);
    return largest * rough_exp2(sum / count);
}

/* Hoare's selection: it leaves no larger value before the one it returns, and no smaller after. */
static double select_rank(double *values, int count, int rank) {
    for (int low = 0, high = count - 1; low < high;) {
        double pivot = values[rank];
        int up = low, down = high;

        while (up <= down) {
            while (values[up] < pivot)
                up++;
            while (values[down] > pivot)
                down--;
            if (up <= down) {
                double held = values[up];
                values[up++] = values[down];
                values[down--] = held;
            }
        }
        low = down < rank ? up : low;
        high = up > rank ? down : high;
    }
    return values[rank];
}

static double median(double *values, int count) {
    double upper = select_rank(values, count, count / 2);
    if (count % 2)
        return upper;

    double lower = values[0];
    for (int i = 1; i < count / 2; i++)
        lower = larger(lower, values[i]);
    return (lower + upper) / 2;
}

/* Takes first differences, less the axis's median slope, which it returns. */
static double take_departures(workspace *work, bundle axis) {
    int count = 0;
    for (const scarp_line *line = axis.first; line < axis.end; line++)
        for (const int *node = line->nodes; node < line->nodes + line->node_count - 1; node++)
            work->spare[count++] = (work->row[node[1]] - work->row[node[0]]) / line->spacing;
    double slope = median(work->spare, count);

    double *differences = work->differences;
    for (const scarp_line *line = axis.first; line < axis.end; line++) {
        for (int i = 0; i < line->node_count - 1; i++)
            differences[i] =
                work->row[line->nodes[i + 1]] - work->row[line->nodes[i]] - slope * line->spacing;
        differences += line->node_count;
    }
    return slope;
}

static void rate_departures(workspace *work, const scarp_line *line, const double *departures,
                            double typical) {
    int edges = line->node_count - 1;

    for (int i = 0; i < edges; i++) {
        int from = line->nodes[i], to = line->nodes[i + 1];
        double size = above_floor(work, departures[i]);
        double beside = larger(i > 0 ? fabs(departures[i - 1]) : 0,
                               i + 1 < edges ? fabs(departures[i + 1]) : 0);

        offer(work, from, to, DEPARTURE_SIZE, size);
        offer(work, from, to, DEPARTURE_PEAK, size / (beside + work->floor));
        offer(work, from, to, DEPARTURE_SALIENCE, size / typical);
        offer(work, from, to, DEPARTURE_STEEPNESS, size / line->spacing);
    }
}

/* Every stencil that holds an edge estimates its jump. They agree on a true jump; at a kink or on a
 * slope they differ in sign, and the smallest of like sign (minmod) is zero. */
static void rate_stencils(workspace *work, const scarp_line *line, const double *stencils,
                          int wanted_order, double typical) {
    /* One over a stencil's response to a unit step across each of its edges. */
    static const double GAIN[TOP_ORDER + 1][TOP_ORDER] = {
        {0}, {1}, {-1, 1}, {1, -0.5, 1}, {-1, 1.0 / 3, -1.0 / 3, 1}};
    int edges = line->node_count - 1;
    int order = wanted_order < edges ? wanted_order : edges;
    int stencil_count = edges - order + 1, slot = wanted_order - LOW_ORDER;

    for (int i = 0; i < edges; i++) {
        int first = i - order + 1 > 0 ? i - order + 1 : 0;
        int last = i < stencil_count - 1 ? i : stencil_count - 1;
        double low = INFINITY, high = -INFINITY;
        for (int stencil = first; stencil <= last; stencil++) {
            double estimate = stencils[stencil] * GAIN[order][i - stencil];
            low = smaller(low, estimate);
            high = larger(high, estimate);
        }

        double jump = larger(larger(low, -high) - work->floor, 0);
        double beside = larger(first > 0 ? fabs(stencils[first - 1]) : 0,
                               last + 1 < stencil_count ? fabs(stencils[last + 1]) : 0);
        if (first == 0 && last + 1 == stencil_count)
            beside = first < last ? high - low : jump;
        double spread = first < last ? high - low : larger(beside, jump);

        int from = line->nodes[i], to = line->nodes[i + 1];
        offer(work, from, to, SIZE + slot, jump);
        offer(work, from, to, AGREEMENT + slot, jump / (spread + work->floor));
        offer(work, from, to, ISOLATION + slot, jump / (beside + work->floor));
        offer(work, from, to, SALIENCE + slot, jump / typical);
    }
}

static void raise_order(workspace *work, bundle axis, int order) {
    double *differences = work->differences;

    for (const scarp_line *line = axis.first; line < axis.end; line++) {
        for (int i = 0; i < line->node_count - order; i++)
            differences[i] = differences[i + 1] - differences[i];
        differences += line->node_count;
    }
}

/* Returns the axis's median slope. */
static double rate_axis(workspace *work, bundle axis) {
    double slope = take_departures(work, axis);

    for (int order = 1; order <= TOP_ORDER; order++) {
        if (order > 1)
            raise_order(work, axis, order);
        double typical = typical_difference(work, axis, order);

        const double *differences = work->differences;
        for (const scarp_line *line = axis.first; line < axis.end; line++) {
            if (order == 1)
                rate_departures(work, line, differences, typical);
            else
                rate_stencils(work, line, differences, order, typical);
            differences += line->node_count;
        }
    }
    return slope;
}

static void rate_lines(workspace *work) {
    const scarp_line *end = work->lines->lines + work->lines->count;
    double steepest = 0;

    for (bundle axis = {work->lines->lines, work->lines->lines}; axis.first < end;) {
        while (axis.end < end && axis.end->axis == axis.first->axis)
            axis.end++;
        steepest = larger(steepest, fabs(rate_axis(work, axis)));
        axis.first = axis.end;
    }

    for (int slot = 0; slot < ORDERS; slot++)
        divide_by_largest(work, SIZE + slot);
    divide_by_largest(work, DEPARTURE_SIZE);
    divide_feature(work, DEPARTURE_STEEPNESS, steepest);
}

/* The mean log of the third order's agreement, weighted towards the large jumps. */
static void rate_sharpness(workspace *work) {
    double sum = 0, total_weight = 0x1p-20;

    for (int node = 0; node < work->node_count; node++) {
        const double *ratios = work->ratios + (size_t)node * FEATURES;
        double weight = ratios[SIZE + 1];
        sum += weight * rough_log2(smaller(ratios[AGREEMENT + 1] + LEAST_RATIO, GREATEST_RATIO));
        total_weight += weight;
    }
    offer_everywhere(work, SHARPNESS, rough_exp2(sum / total_weight));
}

static void rate_steps(workspace *work, int feature, double largest_residual) {
    const scarp_edge *edges = scarp_grid_edges(work->lines->grid);
    const scarp_edge *end = edges + scarp_grid_edge_count(work->lines->grid);

    for (const scarp_edge *edge = edges; edge < end; edge++)
        offer(work, edge->from, edge->to, feature,
              above_floor(work, work->row[edge->to] - work->row[edge->from]));
    divide_feature(work, feature, largest_residual);
}

/* This uses the row up. */
static void rate_fits(workspace *work, const scarp_fit *fit) {
    double previous = 0;

    for (int stage = 0; stage < SCARP_FITS; stage++) {
        scarp_fit_subtract(fit, stage, work->row);
        double largest = 0;
        for (int node = 0; node < work->node_count; node++)
            largest = larger(largest, fabs(work->row[node]));

        if (stage > SCARP_FIT_CONSTANT)
            offer_everywhere(work, FIT_GAIN + stage - 1, previous / (larger(largest, work->floor)));
        if (stage >= SCARP_FIT_QUADRATIC)
            rate_steps(work, QUADRATIC_STEP + stage - SCARP_FIT_QUADRATIC, largest);
        previous = above_floor(work, largest);
    }
}

static void flag_missing(workspace *work, const double *values) {
    const scarp_edge *edges = scarp_grid_edges(work->lines->grid);
    const scarp_edge *end = edges + scarp_grid_edge_count(work->lines->grid);

    for (int node = 0; node < work->node_count; node++)
        work->ratios[(size_t)node * FEATURES + MISSING] = !isfinite(values[node]);
    for (const scarp_edge *edge = edges; edge < end; edge++)
        if (!isfinite(values[edge->from]) != !isfinite(values[edge->to]))
            offer(work, edge->from, edge->to, BESIDE_MISSING, 1);
}

static double rounding_floor(const double *row, int count) {
    double low = row[0], high = row[0];
    for (int node = 1; node < count; node++) {
        low = smaller(low, row[node]);
        high = larger(high, row[node]);
    }
    return MAGNITUDE_FLOOR + RANGE_FLOOR * (high - low);
}

/* A quarter of rough_log2, in single precision, which vectorises on every processor. */
static float squash(double ratio) {
    float bounded = (float)(ratio + LEAST_RATIO);
    int32_t bits;
    memcpy(&bits, &bounded, sizeof bits);

    bits = bits < GREATEST_BITS ? bits : GREATEST_BITS;
    return (float)(bits - (127 << 23)) * 0x1p-25F;
}

static void write_features(const workspace *work, float *features, size_t stride) {
    for (size_t node = 0; node < (size_t)work->node_count; node++) {
        const double *ratios = work->ratios + node * FEATURES;
        float own[FEATURES];

        for (int k = 0; k < FEATURES; k++)
            own[k] = squash(ratios[k]);
        for (int k = MISSING; k < FEATURES; k++)
            own[k] = (float)(2 * ratios[k]);
        for (int k = 0; k < FEATURES; k++)
            features[(node * FEATURES + k) * stride] = own[k];
    }
}

void scarp_contrast(const scarp_lines *lines, const scarp_fit *fit, const double *values,
                    float *features, size_t stride, double *scratch) {
    size_t count = scarp_grid_node_count(lines->grid);
    workspace work = {.lines = lines, .node_count = (int)count, .row = scratch};
    work.ratios = work.row + count;
    work.differences = work.ratios + count * FEATURES;
    work.spare = work.differences + 2 * count;

    scarp_fill_missing(lines, values, LEAST_DROP, work.row, work.spare);
    work.floor = rounding_floor(work.row, work.node_count);
    memset(work.ratios, 0, count * FEATURES * sizeof *work.ratios);

    rate_lines(&work);
    rate_sharpness(&work);
    rate_fits(&work, fit);
    flag_missing(&work, values);
    write_features(&work, features, stride);
}
