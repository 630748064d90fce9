#include "detector/preprocess.h"

#include "base/error.h"
#include "detector/preprocess_contrast.h"

#include <stdlib.h>
#include <string.h>

struct scarp_preprocessor {
    int node_count;
    scarp_lines *lines;
    scarp_fit *fit; /* NULL for absmax */
};

scarp_preprocessor *scarp_preprocessor_alloc(const char *name, const scarp_grid *grid,
                                             scarp_error *error) {
    bool contrast = strcmp(name, "contrast") == 0;
    if (!contrast && strcmp(name, "absmax") != 0) {
        scarp_fail(error, SCARP_INVALID,
                   "preprocess '%.40s' is unknown; use absmax or contrast, or a newer release",
                   name);
        return NULL;
    }

    scarp_preprocessor *preprocessor = calloc(1, sizeof *preprocessor);
    if (preprocessor) {
        preprocessor->node_count = scarp_grid_node_count(grid);
        preprocessor->lines = scarp_lines_alloc(grid);
        preprocessor->fit = contrast ? scarp_fit_alloc(grid) : NULL;
    }

    if (!preprocessor || !preprocessor->lines || (contrast && !preprocessor->fit)) {
        scarp_preprocessor_free(preprocessor);
        scarp_fail_memory(error);
        return NULL;
    }
    return preprocessor;
}

void scarp_preprocessor_free(scarp_preprocessor *preprocessor) {
    if (!preprocessor)
        return;
    scarp_lines_free(preprocessor->lines);
    scarp_fit_free(preprocessor->fit);
    free(preprocessor);
}

int scarp_preprocessor_features(const scarp_preprocessor *preprocessor) {
    return preprocessor->fit ? SCARP_CONTRAST_FEATURES : 1;
}

size_t scarp_preprocessor_scratch(const scarp_preprocessor *preprocessor) {
    if (preprocessor->fit)
        return scarp_contrast_scratch(preprocessor->lines->grid);
    return 2 * (size_t)preprocessor->node_count;
}

/* Magnitudes order as their bits do, with infinity and NaN last: one pass finds those too. */
static double largest_magnitude(const double *values, int count) {
    uint64_t largest = 0;
    for (int i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        bits <<= 1;
        largest = bits > largest ? bits : largest;
    }

    double magnitude;
    largest >>= 1;
    memcpy(&magnitude, &largest, sizeof magnitude);
    return magnitude;
}

/* The paper's gamma, but for a row of zeros, which becomes ones as in the authors' models. */
static void absmax(const scarp_preprocessor *preprocessor, const double *values, float *features,
                   size_t stride, double *scratch) {
    int count = preprocessor->node_count;
    double largest = largest_magnitude(values, count);

    /* The slow path, which divides, also serves magnitudes whose reciprocal is out of range. */
    if (!(largest > 0x1p-1000 && largest < 0x1p1000)) {
        scarp_fill_missing(preprocessor->lines, values, 1, scratch, scratch + count);
        values = scratch;
        largest = largest_magnitude(values, count);
    }

    if (largest == 0) {
        for (int i = 0; i < count; i++)
            features[i * stride] = 1;
        return;
    }

    double factor = 1 / largest;
    for (int i = 0; i < count; i++)
        features[i * stride] = (float)(values[i] * factor);
}

void scarp_preprocess(const scarp_preprocessor *preprocessor, const double *values, float *features,
                      size_t stride, double *scratch) {
    if (preprocessor->fit)
        scarp_contrast(preprocessor->lines, preprocessor->fit, values, features, stride, scratch);
    else
        absmax(preprocessor, values, features, stride, scratch);
}
