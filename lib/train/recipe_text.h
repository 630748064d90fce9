/* Splits a recipe, however it was saved, into its settings. */
#ifndef SCARP_TRAIN_RECIPE_TEXT_H
#define SCARP_TRAIN_RECIPE_TEXT_H

#include "scarp/base.h"

/* Reads UTF-8, UTF-16 or a code page into lower-case ASCII whose lines end in \n. Typographic
 * spaces, quotes and dashes become plain ones, and other characters '?'. The caller frees it. */
char *scarp_recipe_decode(const unsigned char *bytes, size_t size, scarp_error *error);

/* Splits one line in place, without its comment and quotes. Spaces and hyphens in the name become
 * underscores. Returns whether the two were joined by '=' or ':', which a title lacks. */
bool scarp_recipe_split(char *line, char **name, char **value);

#endif
