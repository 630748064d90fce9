/* A recipe is refused with a printable message, or prints to a form that reads back the same. */
#include "train/recipe.h"

#include <stdlib.h>
#include <string.h>

static void check_message(const scarp_error *error) {
    if (error->status != SCARP_BAD_FILE || !error->message[0])
        abort();
    for (const char *letter = error->message; *letter; letter++)
        if ((*letter < ' ' || *letter > '~') && *letter != '\t')
            abort();
}

static void check_round_trip(const scarp_recipe *recipe) {
    char first[SCARP_RECIPE_TEXT_SIZE], second[SCARP_RECIPE_TEXT_SIZE];
    scarp_recipe_print(recipe, first);

    scarp_recipe *again = scarp_recipe_parse(first, strlen(first), NULL);
    if (!again)
        abort();
    scarp_recipe_print(again, second);
    if (strcmp(first, second) != 0)
        abort();
    scarp_recipe_free(again);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    scarp_error error = {0};
    scarp_recipe *recipe = scarp_recipe_parse(bytes, size, &error);

    if (recipe)
        check_round_trip(recipe);
    else
        check_message(&error);
    scarp_recipe_free(recipe);
    return 0;
}
