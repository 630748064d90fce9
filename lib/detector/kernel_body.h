/* The forward pass. The file that includes this one first defines its vocabulary:
 *
 *     TARGET              the attribute that enables the instruction set
 *     VECTOR_BYTES        the size of a vector
 *     VECTORS             how many vectors of grids share each weight that is loaded
 *     MAX_TILE            how many features the registers can sum at once, VECTORS each
 *     vector_splat(x)     x in every lane
 *     vector_fma(a, b, c) a * b + c
 *     vector_max(a, b)    the larger, or b if either is NaN
 *
 * A graph layer is a small product at each node, which gives its message, and then a sum over
 * neighbours. A sweep takes each node through one layer's sum, the activation and the next layer's
 * product, so activations never leave the first-level cache. */

typedef float vector __attribute__((vector_size(VECTOR_BYTES), may_alias));
typedef uint32_t vector_bits __attribute__((vector_size(VECTOR_BYTES)));

enum { LANES = VECTORS * VECTOR_BYTES / sizeof(float) };

/* Inlining makes `width` a constant, so that the sums of a tile unroll into registers. */
#define INLINE static inline __attribute__((always_inline)) TARGET
#if defined(SCARP_KEEP_LOOPS)
#define UNROLL
#define UNROLL_TWICE
#elif defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)")
#define UNROLL_TWICE _Pragma("clang loop unroll_count(2)")
#else
#define UNROLL _Pragma("GCC unroll 32")
#define UNROLL_TWICE _Pragma("GCC unroll 2")
#endif

/* A node's features are summed in tiles of `width`, and those left over in tiles of `tail`. */
typedef struct {
    int features, width, tail;
} tiling;

/* What happens to a layer's sums. */
typedef enum {
    ACTIVATE,
    ADD_AND_ACTIVATE, /* at the end of a residual block: add them to what they replace */
    KEEP              /* in the last layer */
} ending;

/* One layer's messages, and the node that reads them. */
typedef struct {
    const scarp_plan *plan;
    const vector *messages;
    const int *slots;
    int node;
} reader;

/* 1 / (1 + exp(-x)) to a few parts in ten million. NaN, from weights that overflow, gives 0. */
INLINE vector sigmoid(vector x) {
    const float limit = 60, log2_e = 1.44269504F, rounder = 0x1.8p23F;
    vector low = vector_splat(-limit);
    vector exponent = vector_max(-vector_max(x, low), low) * log2_e;

    /* Adding `rounder` leaves the nearest integer in the low bits. */
    vector shifted = exponent + rounder;
    vector whole_power = (vector)(((vector_bits)shifted + 127) << 23);
    vector rest = (exponent - (shifted - rounder)) * (1 / log2_e);

    vector series = vector_splat(1);
    UNROLL
    for (int term = 6; term >= 1; term--)
        series = vector_fma(series, rest * (1.0F / (float)term), vector_splat(1));
    return 1 / vector_fma(series, whole_power, vector_splat(1));
}

/* `width` columns of a node's product. Its arithmetic leaves the caches idle, so it also fetches
 * the weights ahead, and `upcoming`, which the next node will read. */
INLINE void multiply_tile(const vector *input, const float *matrix, vector *message, int inputs,
                          int features, int width, const vector *upcoming) {
    vector sums[MAX_TILE * VECTORS];
    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        sums[i] = input[i % VECTORS] * vector_splat(matrix[i / VECTORS]);

    UNROLL_TWICE
    for (int k = 1; k < inputs; k++) {
        input += VECTORS;
        matrix += features;
        __builtin_prefetch(matrix + SCARP_PLAN_LOOKAHEAD);
        __builtin_prefetch(upcoming + k - 1);
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] = vector_fma(input[i % VECTORS], vector_splat(matrix[i / VECTORS]), sums[i]);
    }

    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        message[i] = sums[i];
}

INLINE void multiply(const vector *input, const float *matrix, vector *message, int inputs,
                     tiling tiles, const vector *upcoming) {
    int f = 0;
    for (; f + tiles.width <= tiles.features; f += tiles.width)
        multiply_tile(input, matrix + f, message + f * VECTORS, inputs, tiles.features, tiles.width,
                      upcoming + f * VECTORS);
    for (; f < tiles.features; f += tiles.tail)
        multiply_tile(input, matrix + f, message + f * VECTORS, inputs, tiles.features, tiles.tail,
                      upcoming + f * VECTORS);
}

INLINE const vector *message_of(reader from, int node, int features) {
    return from.messages + (size_t)from.slots[node] * features * VECTORS;
}

/* Features `f` to `f + width` of a layer's output at one node. */
INLINE void gather_tile(reader from, const float *bias, ending end, vector *output, int features,
                        int f, int width) {
    const scarp_schedule *schedule = &from.plan->schedule;
    const vector *own = message_of(from, from.node, features) + f * VECTORS;
    vector sums[MAX_TILE * VECTORS], slope = vector_splat(from.plan->leaky_slope);
    output += f * VECTORS;

    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        sums[i] = own[i] + vector_splat(bias[f + i / VECTORS]);

    for (int n = schedule->first_link[from.node]; n < schedule->first_link[from.node + 1]; n++) {
        const vector *other =
            message_of(from, schedule->links[n].neighbour, features) + f * VECTORS;
        vector weight = vector_splat(schedule->links[n].weight);
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] = vector_fma(weight, other[i], sums[i]);
    }

    if (end == ADD_AND_ACTIVATE) {
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] += output[i];
    }

    UNROLL
    for (int i = 0; i < width * VECTORS; i++) {
        if (end == KEEP)
            output[i] = sums[i];
        else
            output[i] = vector_max(sums[i], sums[i] * slope);
    }
}

INLINE void gather(reader from, const float *bias, ending end, vector *output, tiling tiles) {
    int f = 0;
    for (; f + tiles.width <= tiles.features; f += tiles.width)
        gather_tile(from, bias, end, output, tiles.features, f, tiles.width);
    for (; f < tiles.features; f += tiles.tail)
        gather_tile(from, bias, end, output, tiles.features, f, tiles.tail);
}

INLINE reader read_layer(const scarp_plan *plan, const scarp_kernel_space *space, int layer) {
    const int *slots = plan->schedule.slots + (size_t)layer * plan->nodes;
    return (reader){plan, (const vector *)space->messages, slots, 0};
}

/* The first layer's messages, which lie in the order of their nodes. Returns the weights left. */
INLINE const float *start(const scarp_plan *plan, const scarp_kernel_space *space, tiling tiles) {
    const float *weights = plan->weights;
    const vector *input = (const vector *)space->inputs;
    vector *message = (vector *)space->messages;

    for (int node = 0; node < plan->nodes; node++) {
        multiply(input, weights, message, plan->inputs, tiles, input + plan->inputs * VECTORS);
        weights += (size_t)plan->inputs * tiles.features;
        input += plan->inputs * VECTORS;
        message += tiles.features * VECTORS;
    }
    return weights;
}

/* Finishes `layer` and starts the next. The output of an even layer is the residual. */
INLINE const float *sweep(const scarp_plan *plan, const scarp_kernel_space *space, int layer,
                          const float *weights, tiling tiles) {
    size_t stride = (size_t)tiles.features * VECTORS;
    ending end = layer > 0 && layer % 2 == 0 ? ADD_AND_ACTIVATE : ACTIVATE;
    const int *next_slots = read_layer(plan, space, layer + 1).slots;

    for (reader from = read_layer(plan, space, layer); from.node < plan->nodes; from.node++) {
        vector *output = layer % 2 ? (vector *)space->activation
                                   : (vector *)space->residual + from.node * stride;
        gather(from, weights, end, output, tiles);
        weights += tiles.features;

        /* Of the messages that the next node reads, the last is the likeliest to be out of cache.
         */
        int next = from.node + 1 < plan->nodes ? from.node + 1 : from.node;
        const vector *upcoming =
            message_of(from, scarp_schedule_last_neighbour(&plan->schedule, next), tiles.features);

        vector *message = (vector *)space->messages + next_slots[from.node] * stride;
        multiply(output, weights, message, tiles.features, tiles, upcoming);
        weights += (size_t)tiles.features * tiles.features;
    }
    return weights;
}

/* The sigmoid is monotonic, so a GINN pools before it. */
INLINE void finish(const scarp_plan *plan, const scarp_kernel_space *space, const float *biases,
                   tiling tiles) {
    vector *logits = (vector *)space->activation, *output = (vector *)space->probabilities;
    reader from = read_layer(plan, space, plan->layer_count - 1);

    for (; from.node < plan->nodes; from.node++, biases += tiles.features) {
        gather(from, biases, KEEP, logits, tiles);

        for (int v = 0; plan->pooled && v < VECTORS; v++) {
            vector largest = logits[v];
            for (int f = 1; f < tiles.features; f++)
                largest = vector_max(logits[f * VECTORS + v], largest);
            logits[v] = largest;
        }

        for (int i = 0; i < (plan->pooled ? 1 : tiles.features) * VECTORS; i++)
            *output++ = sigmoid(logits[i]);
    }
}

INLINE void forward_in_tiles(const scarp_plan *plan, const scarp_kernel_space *space,
                             tiling tiles) {
    const float *weights = start(plan, space, tiles);
    for (int layer = 0; layer + 1 < plan->layer_count; layer++)
        weights = sweep(plan, space, layer, weights, tiles);
    finish(plan, space, weights, tiles);
}

/* The fewest tiles that fit the registers, as equal as they can be. */
INLINE tiling even_tiles(int features) {
    int count = (features + MAX_TILE - 1) / MAX_TILE, width = (features + count - 1) / count;
    return (tiling){features, width, features % width ? features % width : width};
}

/* The usual numbers of features get code of their own. */
static TARGET void forward(const scarp_plan *plan, const scarp_kernel_space *space) {
    if (plan->features == 12)
        forward_in_tiles(plan, space, even_tiles(12));
    else if (plan->features == 15)
        forward_in_tiles(plan, space, even_tiles(15));
    else if (plan->features == 16)
        forward_in_tiles(plan, space, even_tiles(16));
    else
        forward_in_tiles(plan, space, (tiling){plan->features, MAX_TILE * 2 / 3, 1});
}
