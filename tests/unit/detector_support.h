/* What the tests of grids and detectors share. */
#ifndef SCARP_TESTS_DETECTOR_SUPPORT_H
#define SCARP_TESTS_DETECTOR_SUPPORT_H

#include "random_network.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <jansson.h>
#include <scarp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PUBLISHED "../shared/published/"

/* Skips the running test where the authors' files are absent. */
static inline json_t *load_published_json(const char *name) {
    char path[128];
    snprintf(path, sizeof path, PUBLISHED "%s", name);

    json_t *content = json_load_file(path, 0, NULL);
    if (!content) {
        print_message("Skipped: %s is not here.\n", path);
        skip();
    }
    return content;
}

static inline double matrix_entry(const json_t *matrix, size_t row, size_t column) {
    const json_t *entry = json_array_get(json_array_get(matrix, row), column);
    assert_true(json_is_number(entry));
    return json_number_value(entry);
}

static inline void assert_error(const scarp_error *error, scarp_status status, const char *words) {
    if (!strstr(error->message, words))
        fail_msg("\"%s\" is not in \"%s\"", words, error->message);
    assert_int_equal(error->status, status);
}

typedef struct {
    char text[32];
} scratch_path;

/* Saves the network to a new file, which the caller removes. */
static inline scratch_path save_to_scratch(const scarp_network *network) {
    scratch_path path = {"/tmp/scarp-model-XXXXXX"};
    assert_int_equal(close(mkstemp(path.text)), 0);
    assert_int_equal(scarp_network_save(network, path.text, NULL), SCARP_OK);
    return path;
}

/* The caller frees the probabilities. */
static inline float *detect_rows(const scarp_detector *detector, const double *values, size_t rows,
                                 int threads) {
    size_t count = rows * scarp_grid_node_count(scarp_detector_grid(detector));
    float *probabilities = malloc(count * sizeof *probabilities);
    assert_int_equal(scarp_detect(detector, values, NULL, rows, probabilities, threads, NULL),
                     SCARP_OK);
    return probabilities;
}

#endif
