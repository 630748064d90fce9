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
#elif defined(__clang__)
#define UNROLL _Pragma("clang loop unroll(full)")
#else
#define UNROLL _Pragma("GCC unroll 32")
#endif

/* What a sweep does with a layer's sums. */
typedef enum {
    PLAIN,       /* activates them */
    START_BLOCK, /* activates them, and keeps the result as the residual */
    END_BLOCK    /* adds the residual first, and then does the same */
} sweep_kind;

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

/* `width` columns of a node's product. */
INLINE void multiply_tile(const vector *input, const float *matrix, vector *message, int inputs,
                          int features, int width) {
    vector sums[MAX_TILE * VECTORS];
    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        sums[i] = input[i % VECTORS] * vector_splat(matrix[i / VECTORS]);

    for (int k = 1; k < inputs; k++) {
        input += VECTORS;
        matrix += features;
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] = vector_fma(input[i % VECTORS], vector_splat(matrix[i / VECTORS]), sums[i]);
    }

    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        message[i] = sums[i];
}

/* Where `width` does not divide `features`, the last tile overlaps the one before it. */
INLINE void multiply(const vector *input, const float *matrix, vector *message, int inputs,
                     int features, int width) {
    for (int next = 0; next < features; next += width) {
        int f = next + width <= features ? next : features - width;
        multiply_tile(input, matrix + f, message + f * VECTORS, inputs, features, width);
    }
}

/* `width` features of a layer's output at one node. `messages` and `bias` start at the first. */
INLINE void sum_tile(const scarp_plan *plan, int node, const vector *messages, const float *bias,
                     vector *sums, int features, int width) {
    const vector *own = messages + (size_t)node * features * VECTORS;
    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        sums[i] = own[i] + vector_splat(bias[i / VECTORS]);

    for (int link = plan->first_link[node]; link < plan->first_link[node + 1]; link++) {
        const vector *other = messages + (size_t)plan->links[link].neighbour * features * VECTORS;
        vector weight = vector_splat(plan->links[link].weight);
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] = vector_fma(weight, other[i], sums[i]);
    }
}

INLINE void activate_tile(const scarp_plan *plan, sweep_kind kind, int node, const vector *messages,
                          const float *bias, vector *residual, vector *activation, int features,
                          int width) {
    vector sums[MAX_TILE * VECTORS];
    sum_tile(plan, node, messages, bias, sums, features, width);

    if (kind == END_BLOCK) {
        UNROLL
        for (int i = 0; i < width * VECTORS; i++)
            sums[i] += residual[i];
    }

    vector slope = vector_splat(plan->leaky_slope);
    UNROLL
    for (int i = 0; i < width * VECTORS; i++)
        activation[i] = vector_max(sums[i], sums[i] * slope);
}

/* Finishes `layer` and starts the next. Returns the weights that follow. */
INLINE const float *sweep(const scarp_plan *plan, const scarp_kernel_space *space, int layer,
                          const float *weights, int features, int width) {
    sweep_kind kind = layer % 2 ? PLAIN : layer == 0 ? START_BLOCK : END_BLOCK;
    const vector *messages = (const vector *)space->messages[layer % 2];
    vector *next_message = (vector *)space->messages[(layer + 1) % 2];
    vector *residual = (vector *)space->residual;

    for (int node = 0; node < plan->nodes; node++) {
        vector *activation = kind == PLAIN ? (vector *)space->activation : residual;
        int f = 0;
        for (; f + width <= features; f += width)
            activate_tile(plan, kind, node, messages + f * VECTORS, weights + f,
                          residual + f * VECTORS, activation + f * VECTORS, features, width);
        for (; f < features; f++)
            activate_tile(plan, kind, node, messages + f * VECTORS, weights + f,
                          residual + f * VECTORS, activation + f * VECTORS, features, 1);

        multiply(activation, weights + features, next_message, features, features, width);
        weights += (size_t)(features + 1) * features;
        next_message += features * VECTORS;
        residual += features * VECTORS;
    }
    return weights;
}

INLINE const float *start(const scarp_plan *plan, const scarp_kernel_space *space, int features,
                          int width) {
    const float *weights = plan->weights;
    const vector *input = (const vector *)space->inputs;
    vector *message = (vector *)space->messages[0];

    for (int node = 0; node < plan->nodes; node++) {
        multiply(input, weights, message, plan->inputs, features, width);
        weights += (size_t)plan->inputs * features;
        input += plan->inputs * VECTORS;
        message += features * VECTORS;
    }
    return weights;
}

/* The sigmoid is monotonic, so a GINN pools before it. */
INLINE void finish(const scarp_plan *plan, const scarp_kernel_space *space, const float *biases,
                   int features, int width) {
    const vector *messages = (const vector *)space->messages[(plan->layer_count - 1) % 2];
    vector *logits = (vector *)space->activation, *output = (vector *)space->probabilities;

    for (int node = 0; node < plan->nodes; node++, biases += features) {
        for (int next = 0; next < features; next += width) {
            int f = next + width <= features ? next : features - width;
            vector sums[MAX_TILE * VECTORS];
            sum_tile(plan, node, messages + f * VECTORS, biases + f, sums, features, width);
            UNROLL
            for (int i = 0; i < width * VECTORS; i++)
                logits[f * VECTORS + i] = sums[i];
        }

        for (int v = 0; plan->pooled && v < VECTORS; v++) {
            vector largest = logits[v];
            for (int f = 1; f < features; f++)
                largest = vector_max(logits[f * VECTORS + v], largest);
            logits[v] = largest;
        }

        for (int i = 0; i < (plan->pooled ? 1 : features) * VECTORS; i++)
            *output++ = sigmoid(logits[i]);
    }
}

INLINE void forward_in_tiles(const scarp_plan *plan, const scarp_kernel_space *space, int features,
                             int width) {
    const float *weights = start(plan, space, features, width);
    for (int layer = 0; layer + 1 < plan->layer_count; layer++)
        weights = sweep(plan, space, layer, weights, features, width);
    finish(plan, space, weights, features, width);
}

/* The usual numbers of features get code of their own, with tiles that divide them. */
static TARGET void forward(const scarp_plan *plan, const scarp_kernel_space *space) {
    if (plan->features == 12)
        forward_in_tiles(plan, space, 12, MAX_TILE >= 12 ? 12 : 6);
    else if (plan->features == 15)
        forward_in_tiles(plan, space, 15, MAX_TILE >= 15 ? 15 : 5);
    else if (plan->features == 16)
        forward_in_tiles(plan, space, 16, MAX_TILE >= 16 ? 16 : 4);
    else if (plan->features >= MAX_TILE / 2 + 2)
        forward_in_tiles(plan, space, plan->features, MAX_TILE / 2 + 2);
    else if (plan->features >= 4)
        forward_in_tiles(plan, space, plan->features, 4);
    else
        forward_in_tiles(plan, space, plan->features, 1);
}
