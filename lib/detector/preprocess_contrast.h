/* The `contrast` preprocessing: features that ignore a function's offset, unit, sign and trend. */
#ifndef SCARP_DETECTOR_PREPROCESS_CONTRAST_H
#define SCARP_DETECTOR_PREPROCESS_CONTRAST_H

#include "detector/preprocess_fit.h"
#include "detector/preprocess_lines.h"

enum { SCARP_CONTRAST_FEATURES = 24 };

size_t scarp_contrast_scratch(const scarp_grid *grid);

/* As scarp_preprocess. */
void scarp_contrast(const scarp_lines *lines, const scarp_fit *fit, const double *values,
                    float *features, size_t stride, double *scratch);

#endif
