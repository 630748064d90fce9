#include "base/error.h"
#include "detector/method.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { MAX_THREADS = 256, SPARE_SCRATCHES = 8 };

/* The least work, in nanoseconds, that repays starting a thread. */
static const double THREAD_COST = 200e3;

struct scarp_detector {
    scarp_method method;
    /* Scratch space is kept between calls, as fresh pages cost more than a small batch does. */
    void *_Atomic *spares;
};

/* One call to scarp_detect. Its threads take blocks of rows in turn. */
typedef struct {
    const scarp_detector *detector;
    scarp_rows all;
    atomic_size_t next_row;
} batch;

scarp_detector *scarp_detector_alloc(const scarp_method *method, scarp_error *error) {
    scarp_detector *detector = malloc(sizeof *detector);
    void *_Atomic *spares = calloc(SPARE_SCRATCHES, sizeof *spares);
    if (!detector || !spares) {
        free(detector);
        free(spares);
        method->free(method->state);
        scarp_fail_memory(error);
        return NULL;
    }

    *detector = (scarp_detector){*method, spares};
    return detector;
}

void scarp_detector_free(scarp_detector *detector) {
    if (!detector)
        return;

    for (int i = 0; i < SPARE_SCRATCHES; i++)
        free(atomic_load(&detector->spares[i]));
    free(detector->spares);
    detector->method.free(detector->method.state);
    free(detector);
}

int scarp_default_level(int dimension) {
    return dimension <= 4 ? dimension + 4 : dimension + 3;
}

const scarp_grid *scarp_detector_grid(const scarp_detector *detector) {
    return detector->method.grid;
}

const char *scarp_detector_architecture(const scarp_detector *detector) {
    return detector->method.architecture;
}

double scarp_detector_edge_weight(const scarp_detector *detector, int edge) {
    const scarp_method *method = &detector->method;
    return method->edge_weights ? method->edge_weights[edge]
                                : scarp_grid_edge_weight(method->grid, edge);
}

const char *scarp_detector_metadata(const scarp_detector *detector, const char *key) {
    return json_string_value(json_object_get(detector->method.metadata, key));
}

const char *scarp_detector_isa(const scarp_detector *detector) {
    return detector->method.isa ? detector->method.isa : "portable";
}

static void *take_scratch(const scarp_detector *detector) {
    for (int i = 0; i < SPARE_SCRATCHES; i++) {
        void *scratch = atomic_exchange(&detector->spares[i], NULL);
        if (scratch)
            return scratch;
    }

    size_t lines = detector->method.scratch_bytes / SCARP_SCRATCH_ALIGNMENT + 1;
    return aligned_alloc(SCARP_SCRATCH_ALIGNMENT, lines * SCARP_SCRATCH_ALIGNMENT);
}

static void return_scratch(const scarp_detector *detector, void *scratch) {
    for (int i = 0; scratch && i < SPARE_SCRATCHES; i++)
        scratch = atomic_exchange(&detector->spares[i], scratch);
    free(scratch);
}

static scarp_rows block_at(const scarp_method *method, scarp_rows all, size_t first) {
    size_t nodes = scarp_grid_node_count(method->grid), left = all.rows - first;
    scarp_rows block = {.probabilities = all.probabilities + first * nodes,
                        .rows = left < method->block_rows ? left : method->block_rows};

    if (method->reads_boxes)
        block.boxes = all.boxes + first * 2 * scarp_grid_dimension(method->grid);
    else
        block.values = all.values + first * nodes;
    return block;
}

/* A thread that gets no scratch space leaves the rows to the others. */
static void *work_on(void *argument) {
    batch *work = argument;
    const scarp_method *method = &work->detector->method;
    void *scratch = take_scratch(work->detector);

    while (scratch) {
        size_t first = atomic_fetch_add(&work->next_row, method->block_rows);
        if (first >= work->all.rows)
            break;
        method->detect(method->state, block_at(method, work->all, first), scratch);
    }

    return_scratch(work->detector, scratch);
    return NULL;
}

static int useful_threads(const scarp_method *method, size_t rows, int allowed) {
    if (method->reads_boxes)
        return 1;

    double blocks = ceil((double)rows / (double)method->block_rows);
    double repaid = (double)rows * method->row_cost / THREAD_COST;
    return (int)fmin(fmin(blocks, repaid), fmin(allowed, MAX_THREADS));
}

scarp_status scarp_detect(const scarp_detector *detector, const double *values, const double *boxes,
                          size_t rows, float *probabilities, int threads, scarp_error *error) {
    const scarp_method *method = &detector->method;
    if (rows == 0)
        return SCARP_OK;
    if (!(method->reads_boxes ? boxes : values))
        return scarp_fail(error, SCARP_INVALID, "the %s detector needs a row of %s for each grid",
                          method->architecture, method->reads_boxes ? "boxes" : "values");

    batch work = {detector, {values, boxes, probabilities, rows}, 0};
    pthread_t others[MAX_THREADS];
    int wanted = useful_threads(method, rows, threads), started = 0;
    while (started + 1 < wanted && pthread_create(&others[started], NULL, work_on, &work) == 0)
        started++;

    work_on(&work);
    for (int i = 0; i < started; i++)
        pthread_join(others[i], NULL);

    return atomic_load(&work.next_row) >= rows ? SCARP_OK : scarp_fail_memory(error);
}
