/* What the tests of training share. */
#ifndef SCARP_TESTS_TRAIN_SUPPORT_H
#define SCARP_TESTS_TRAIN_SUPPORT_H

#include "detector_support.h"
#include "train/recipe.h"

#include <math.h>

static inline scarp_recipe *parse_recipe(const char *text) {
    scarp_error error;
    scarp_recipe *recipe = scarp_recipe_parse(text, strlen(text), &error);
    if (!recipe)
        fail_msg("%s", error.message);
    return recipe;
}

static inline void assert_within(double value, double expected, double tolerance) {
    if (!(fabs(value - expected) <= tolerance))
        fail_msg("%.9g is not within %.3g of %.9g", value, tolerance, expected);
}

#endif
