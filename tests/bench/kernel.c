/* Times a GINN on each instruction set beside the dense baseline, and holds the ratios to their
 * targets. Further models are timed alone. Each rate is the best of several turns, taken in
 * rotation so that a busy spell on the machine touches all alike.
 *
 * Usage: kernel GINN [MODEL...]
 *        kernel --dense GINN      prints the baseline's rate alone */
#include "detector/kernel.h"
#include "base/random.h"
#include "dense_ginn.h"
#include "detector/file.h"

#include <cblas.h>
#include <scarp.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { TURNS = 20, CALLS_PER_TURN = 3, DENSE_ROWS = 1024, KERNEL_ROWS = 4096, MODEL_ROWS = 512 };
enum { AVX512, AVX2, PORTABLE, TWO_THREADS, CONTENDERS };

static const double AVX512_TARGET = 35, AVX2_TARGET = 20, THREADS_TARGET = 1.8, TOLERANCE = 1e-4;

typedef struct {
    size_t rows, count;
    double *values;
    float *probabilities;
} workload;

typedef struct {
    const char *name;
    scarp_detector *detector; /* NULL where the machine cannot run it */
    int threads;
    double rate;
} contender;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static _Noreturn void give_up(const char *message) {
    fprintf(stderr, "kernel: %s\n", message);
    exit(2);
}

/* Random waves, every other one with a step. */
static workload make_workload(const scarp_grid *grid, size_t rows) {
    int nodes = scarp_grid_node_count(grid), last = scarp_grid_dimension(grid) - 1;
    workload work = {rows, rows * nodes, allocate(rows * nodes, sizeof(double)),
                     allocate(rows * nodes, sizeof(float))};
    scarp_random random = {1};

    for (size_t row = 0; row < rows; row++) {
        double a = scarp_random_normal(&random), b = scarp_random_normal(&random);
        for (int node = 0; node < nodes; node++) {
            double x[SCARP_MAX_DIMENSION];
            scarp_grid_point(grid, node, x);
            work.values[row * nodes + node] =
                sin(a * x[0] + b * x[last] + 1) + (row % 2 && b * x[0] - a * x[last] > 0.2);
        }
    }
    return work;
}

static void free_workload(workload work) {
    free(work.values);
    free(work.probabilities);
}

static scarp_detector *load_detector(const char *path, const scarp_kernel *kernel) {
    setenv("SCARP_ISA", kernel ? kernel->isa : "", 1);
    scarp_error error;
    scarp_detector *detector = scarp_detector_load(path, &error);
    if (!detector)
        give_up(error.message);
    return detector;
}

static scarp_network *load_ginn(const char *path) {
    scarp_error error;
    size_t size;
    void *bytes = scarp_file_read(path, SCARP_MAX_MODEL_BYTES, &size, &error);
    scarp_network *network = bytes ? scarp_network_parse(bytes, size, &error) : NULL;
    free(bytes);

    if (!network)
        give_up(error.message);
    if (network->shape.architecture != SCARP_GINN)
        give_up("the first model must be a GINN");
    return network;
}

/* OpenBLAS falls back to SSE on a processor that it does not know, which would flatter us. */
static void prepare_openblas(void) {
    openblas_set_num_threads(1);

    const char *core = openblas_get_corename();
    bool avx512 = strcasestr("SkylakeX Cooperlake SapphireRapids", core);
    bool avx2 = avx512 || strcasestr("Haswell Zen", core);
    if (scarp_kernel_avx2() && !avx2)
        give_up("OpenBLAS does not know this processor, so the baseline would be too slow; set "
                "OPENBLAS_CORETYPE to SkylakeX with AVX-512, or else to Haswell");
    if (scarp_kernel_avx512() && !avx512)
        fprintf(stderr,
                "OpenBLAS is not using this processor's AVX-512, which raises the ratios.\n");
}

static void take_turn(contender *timed, workload work) {
    for (int call = 0; call < CALLS_PER_TURN; call++) {
        scarp_error error;
        double start = now();
        if (scarp_detect(timed->detector, work.values, NULL, work.rows, work.probabilities,
                         timed->threads, &error) != SCARP_OK)
            give_up(error.message);
        timed->rate = fmax(timed->rate, (double)work.rows / (now() - start));
    }
}

static void check_agreement(const float *found, workload expected) {
    for (size_t i = 0; i < expected.count; i++) {
        if (!(fabsf(found[i] - expected.probabilities[i]) <= TOLERANCE))
            give_up("the kernel and the baseline give different probabilities");
    }
}

/* Returns the baseline's rate. */
static double race(const char *path, contender *contenders) {
    scarp_network *network = load_ginn(path);
    workload small = make_workload(network->grid, DENSE_ROWS);
    workload large = make_workload(network->grid, KERNEL_ROWS);
    dense_ginn *dense = dense_ginn_alloc(network, DENSE_ROWS);
    double rate = 0;
    if (!dense)
        give_up("out of memory");

    for (int turn = 0; turn < TURNS; turn++) {
        double start = now();
        dense_ginn_detect(dense, small.values, small.probabilities);
        rate = fmax(rate, DENSE_ROWS / (now() - start));

        for (int i = 0; i < CONTENDERS; i++) {
            if (contenders[i].detector) {
                take_turn(&contenders[i], large);
                check_agreement(large.probabilities, small);
            }
        }
    }

    dense_ginn_free(dense);
    scarp_network_free(network);
    free_workload(small);
    free_workload(large);
    return rate;
}

/* Returns whether the target, if there is one, is met. */
static bool report(const contender *timed, double base, const char *base_name, double target) {
    if (!timed->detector) {
        printf("%-14s not on this machine\n", timed->name);
        return true;
    }

    double ratio = timed->rate / base;
    printf("%-14s %9.0f grids/s %6.2f x %s", timed->name, timed->rate, ratio, base_name);
    if (target > 0)
        printf(" (target %g: %s)", target, ratio >= target ? "met" : "MISSED");
    printf("\n");
    return ratio >= target;
}

static bool compare_with_dense(const char *path) {
    const scarp_kernel *avx512 = scarp_kernel_avx512(), *avx2 = scarp_kernel_avx2();
    bool two_cores = sysconf(_SC_NPROCESSORS_ONLN) >= 2;
    contender contenders[CONTENDERS] = {
        [AVX512] = {"avx512", avx512 ? load_detector(path, avx512) : NULL, 1, 0},
        [AVX2] = {"avx2", avx2 ? load_detector(path, avx2) : NULL, 1, 0},
        [PORTABLE] = {"portable", load_detector(path, scarp_kernel_portable()), 1, 0},
        [TWO_THREADS] = {"two threads", two_cores ? load_detector(path, NULL) : NULL, 2, 0},
    };
    const contender *best = &contenders[avx512 ? AVX512 : avx2 ? AVX2 : PORTABLE];

    double dense = race(path, contenders);
    printf("%s, preprocessing included\n", path);
    printf("%-14s %9.0f grids/s on OpenBLAS's %s core\n", "dense", dense, openblas_get_corename());
    bool met = report(&contenders[AVX512], dense, "dense", AVX512_TARGET);
    met &= report(&contenders[AVX2], dense, "dense", AVX2_TARGET);
    met &= report(&contenders[PORTABLE], dense, "dense", 0);
    met &= report(&contenders[TWO_THREADS], best->rate, "one thread", THREADS_TARGET);

    for (int i = 0; i < CONTENDERS; i++)
        scarp_detector_free(contenders[i].detector);
    return met;
}

static void time_model(const char *path) {
    contender timed = {path, load_detector(path, NULL), 1, 0};
    const scarp_grid *grid = scarp_detector_grid(timed.detector);
    workload work = make_workload(grid, MODEL_ROWS);

    take_turn(&timed, work);
    printf("%s: %d nodes, %.0f grids/s on one thread with %s\n", path, scarp_grid_node_count(grid),
           timed.rate, scarp_detector_isa(timed.detector));

    free_workload(work);
    scarp_detector_free(timed.detector);
}

int main(int argc, char **argv) {
    if (argc < 2)
        give_up("name a GINN's model file, and then any other models to time");

    prepare_openblas();
    if (argc == 3 && strcmp(argv[1], "--dense") == 0) {
        printf("%.0f\n", race(argv[2], (contender[CONTENDERS]){{0}}));
        return 0;
    }

    bool met = compare_with_dense(argv[1]);
    for (int i = 2; i < argc; i++)
        time_model(argv[i]);
    return met ? 0 : 1;
}
