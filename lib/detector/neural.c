/* The GINN and MLP detectors: preprocessing, then the kernel, on as many rows as it has lanes. */
#include "base/error.h"
#include "detector/file.h"
#include "detector/kernel.h"
#include "detector/method.h"
#include "detector/preprocess.h"
#include "detector/safetensors.h"

#include <stdlib.h>
#include <string.h>

#ifdef __SSE2__
#include <pmmintrin.h>
#endif

/* Roughly, on the fastest kernel. */
static const double NANOSECONDS_PER_WEIGHT = 0.04;

typedef struct {
    scarp_network *network;
    scarp_preprocessor *preprocessor;
    scarp_plan *plan;
    const scarp_kernel *kernel;
} neural;

static const scarp_kernel *choose_kernel(scarp_error *error) {
    const scarp_kernel *kernels[] = {scarp_kernel_avx512(), scarp_kernel_avx2(),
                                     scarp_kernel_portable()};
    const char *wanted = getenv("SCARP_ISA");

    for (size_t i = 0; i < sizeof kernels / sizeof kernels[0]; i++) {
        if (kernels[i] && (!wanted || !*wanted || strcasecmp(wanted, kernels[i]->isa) == 0))
            return kernels[i];
    }

    scarp_fail(
        error, SCARP_INVALID,
        "SCARP_ISA is '%s', which this processor does not run; unset it, or use %s%sportable",
        scarp_excerpt_of(wanted ? wanted : "").text, kernels[0] ? "avx512, " : "",
        kernels[1] ? "avx2 or " : "");
    return NULL;
}

/* Where each array lies in the scratch space, in floats. */
typedef struct {
    size_t inputs, messages, residual, activation, probabilities, rows, preprocessing;
} layout;

static layout lay_out(const neural *detector) {
    const scarp_plan *plan = detector->plan;
    size_t lanes = detector->kernel->lanes;
    size_t node = plan->features * lanes, inputs = lanes * plan->nodes * plan->inputs;

    layout at = {.inputs = 0};
    at.messages = at.inputs + inputs;
    at.residual = at.messages + plan->schedule.slot_count * node;
    at.activation = at.residual + plan->nodes * node;
    at.probabilities = at.activation + node;
    at.rows = at.probabilities + lanes * scarp_grid_node_count(detector->network->grid);
    at.preprocessing = at.rows + inputs;
    return at;
}

/* Writing each row straight into its lane would miss the cache on every feature of a large grid, so
 * the rows are preprocessed whole and then interleaved. Spare lanes get zeros. */
static void fill_lanes(const neural *detector, scarp_rows block, float *base, layout at) {
    size_t nodes = scarp_grid_node_count(detector->network->grid), lanes = detector->kernel->lanes;
    size_t count = (size_t)detector->plan->nodes * detector->plan->inputs;
    float *rows = base + at.rows, *inputs = base + at.inputs;

    for (size_t row = 0; row < block.rows; row++)
        scarp_preprocess(detector->preprocessor, block.values + row * nodes, rows + row * count, 1,
                         (double *)(base + at.preprocessing));

    if (block.rows < lanes)
        memset(inputs, 0, count * lanes * sizeof *inputs);
    for (size_t i = 0; i < count; i++) {
        for (size_t row = 0; row < block.rows; row++)
            inputs[i * lanes + row] = rows[row * count + i];
    }
}

/* Subnormal numbers can slow x86 arithmetic a hundredfold, and are too small to move a probability.
 * The mode is the thread's own, and the caller gets it back as it was. */
static void forward_without_subnormals(const neural *detector, const scarp_kernel_space *space) {
#ifdef __SSE2__
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON);
#endif

    detector->kernel->forward(detector->plan, space);

#ifdef __SSE2__
    _mm_setcsr(mode);
#endif
}

static void detect(const void *state, scarp_rows block, void *scratch) {
    const neural *detector = state;
    size_t nodes = scarp_grid_node_count(detector->network->grid), lanes = detector->kernel->lanes;
    float *base = scratch;
    layout at = lay_out(detector);
    scarp_kernel_space space = {
        .inputs = base + at.inputs,
        .messages = base + at.messages,
        .residual = base + at.residual,
        .activation = base + at.activation,
        .probabilities = base + at.probabilities,
    };

    fill_lanes(detector, block, base, at);
    forward_without_subnormals(detector, &space);

    for (size_t row = 0; row < block.rows; row++) {
        for (size_t node = 0; node < nodes; node++)
            block.probabilities[row * nodes + node] = space.probabilities[node * lanes + row];
    }
}

static void free_state(void *state) {
    neural *detector = state;
    scarp_plan_free(detector->plan);
    scarp_preprocessor_free(detector->preprocessor);
    scarp_network_free(detector->network);
    free(detector);
}

static bool prepare(neural *detector, const void *bytes, size_t size, scarp_error *error) {
    detector->kernel = choose_kernel(error);
    if (!detector->kernel)
        return false;

    scarp_network *network = detector->network = scarp_network_parse(bytes, size, error);
    if (!network)
        return false;

    detector->preprocessor =
        scarp_preprocessor_alloc(network->shape.preprocess, network->grid, error);
    if (!detector->preprocessor)
        return false;

    detector->plan = scarp_plan_alloc(network, error);
    scarp_network_drop_layers(network);
    return detector->plan != NULL;
}

scarp_detector *scarp_detector_parse(const void *bytes, size_t size, scarp_error *error) {
    neural *state = calloc(1, sizeof *state);
    if (!state) {
        scarp_fail_memory(error);
        return NULL;
    }
    if (!prepare(state, bytes, size, error)) {
        free_state(state);
        return NULL;
    }

    scarp_method method = {
        .architecture = scarp_architecture_name(state->network->shape.architecture),
        .isa = state->kernel->isa,
        .grid = state->network->grid,
        .edge_weights = state->network->edge_weights,
        .metadata = state->network->metadata,
        .block_rows = state->kernel->lanes,
        .scratch_bytes = lay_out(state).preprocessing * sizeof(float) +
                         scarp_preprocessor_scratch(state->preprocessor) * sizeof(double),
        .row_cost = NANOSECONDS_PER_WEIGHT * (double)state->plan->weight_count,
        .state = state,
        .detect = detect,
        .free = free_state,
    };
    return scarp_detector_alloc(&method, error);
}

scarp_detector *scarp_detector_load(const char *path, scarp_error *error) {
    size_t size;
    void *bytes = scarp_file_read(path, SCARP_MAX_MODEL_BYTES, &size, error);
    if (!bytes)
        return NULL;

    scarp_error cause;
    scarp_detector *detector = scarp_detector_parse(bytes, size, &cause);
    if (!detector)
        scarp_fail(error, cause.status, "%s: %s", scarp_shorten_path(path).text, cause.message);

    free(bytes);
    return detector;
}
