#include "train/recipe.h"

#include "base/error.h"
#include "detector/network.h"
#include "train/recipe_text.h"

#include <ctype.h>
#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { WHOLE, REAL, WORD } setting_kind;

typedef struct {
    const char *name;
    size_t offset;
    setting_kind kind;
    double fallback, least, most;
    const char *words[4];
} setting;

#define FIELD(name) #name, offsetof(scarp_recipe, name)

/* The defaults are the paper's. One below a setting's range is worked out from the others. */
static const setting SETTINGS[] = {
    {FIELD(architecture), WORD, .words = {"ginn", "mlp"}},
    {FIELD(dimension), WHOLE, 0, 1, SCARP_MAX_DIMENSION, {0}},
    {FIELD(rule), WORD, .words = {"sum", "prod", "max"}},
    {FIELD(level), WHOLE, 0, 1, 1000, {0}},
    {FIELD(preprocess), WORD, .words = {"absmax", "contrast"}},
    {FIELD(features), WHOLE, 15, 1, 64, {0}},
    {FIELD(blocks), WHOLE, -1, 0, 32, {0}},
    {FIELD(leaky_slope), REAL, 0.2, 0, 1, {0}},
    {FIELD(symmetric), WORD, .words = {"no", "yes"}},
    {FIELD(data), WORD, .words = {"paper", "fresh"}},
    {FIELD(seed), WHOLE, 1, 0, 2e9, {0}},
    {FIELD(functions), WHOLE, 600, 1, 1e5, {0}},
    {FIELD(knots), WHOLE, 150, 3, 1000, {0}},
    {FIELD(depth), WHOLE, 6, 0, 20, {0}},
    {FIELD(epoch_samples), WHOLE, 65536, 1, 1e9, {0}},
    {FIELD(test_samples), WHOLE, 4096, 1, 1e7, {0}},
    {FIELD(epochs), WHOLE, 1000, 1, 1e6, {0}},
    {FIELD(batch), WHOLE, 64, SCARP_SHARD, 4096, {0}},
    {FIELD(learning_rate), REAL, 1e-3, 1e-9, 1, {0}},
    {FIELD(schedule), WORD, .words = {"plateau", "linear"}},
    {FIELD(plateau_factor), REAL, 0.75, 0.01, 1, {0}},
    {FIELD(plateau_patience), WHOLE, 7, 1, 1e6, {0}},
    {FIELD(stop_patience), WHOLE, 35, 1, 1e6, {0}},
    {FIELD(troubled_weight), REAL, 1.5, 0.001, 1000, {0}},
    {FIELD(untroubled_weight), REAL, 0.5, 0.001, 1000, {0}},
};

enum { SETTING_COUNT = sizeof SETTINGS / sizeof *SETTINGS, LONGEST_NAME = 40 };

static void store(scarp_recipe *recipe, const setting *item, double value) {
    void *field = (char *)recipe + item->offset;
    if (item->kind == REAL)
        *(double *)field = value;
    else
        *(int *)field = (int)value;
}

static double fetch(const scarp_recipe *recipe, const setting *item) {
    const void *field = (const char *)recipe + item->offset;
    return item->kind == REAL ? *(const double *)field : *(const int *)field;
}

static const setting *find_setting(const char *name) {
    for (const setting *item = SETTINGS; item < SETTINGS + SETTING_COUNT; item++)
        if (strcmp(item->name, name) == 0)
            return item;
    return NULL;
}

const char *scarp_recipe_preprocess(const scarp_recipe *recipe) {
    return find_setting("preprocess")->words[recipe->preprocess];
}

/* The length of the longest subsequence that a setting's name shares with `typed`. */
static size_t shared_letters(const char *name, const char *typed) {
    size_t row[LONGEST_NAME + 1] = {0}, length = strlen(name);

    for (; *typed; typed++)
        for (size_t i = 1, diagonal = 0; i <= length; i++) {
            size_t above = row[i];
            if (name[i - 1] == *typed)
                row[i] = diagonal + 1;
            else if (row[i - 1] > above)
                row[i] = row[i - 1];
            diagonal = above;
        }
    return row[length];
}

static const setting *nearest_setting(const char *typed) {
    const setting *nearest = NULL;
    double best = 0.65;

    for (const setting *item = SETTINGS; item < SETTINGS + SETTING_COUNT; item++) {
        double likeness = 2.0 * (double)shared_letters(item->name, typed) /
                          (double)(strlen(item->name) + strlen(typed));
        if (likeness > best) {
            best = likeness;
            nearest = item;
        }
    }
    return nearest;
}

static scarp_status refuse_name(const char *name, int line, scarp_error *error) {
    const setting *nearest = nearest_setting(name);
    if (nearest)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "line %d: there is no setting '%.40s'; did you mean '%s'?", line, name,
                          nearest->name);
    return scarp_fail(error, SCARP_BAD_FILE,
                      "line %d: there is no setting '%.40s'; start a comment with #, or see "
                      "docs/training.md for the settings",
                      line, name);
}

static scarp_status read_word(const setting *item, const char *text, int line, double *value,
                              scarp_error *error) {
    if (strcmp(item->words[0], "no") == 0) {
        if (strcmp(text, "true") == 0 || strcmp(text, "on") == 0 || strcmp(text, "1") == 0)
            text = "yes";
        if (strcmp(text, "false") == 0 || strcmp(text, "off") == 0 || strcmp(text, "0") == 0)
            text = "no";
    }

    for (int i = 0; item->words[i]; i++)
        if (strcmp(item->words[i], text) == 0) {
            *value = i;
            return SCARP_OK;
        }

    const char *third = item->words[2];
    return scarp_fail(error, SCARP_BAD_FILE, "line %d: %s is '%.40s'; use %s or %s%s%s", line,
                      item->name, text, item->words[0], item->words[1], third ? " or " : "",
                      third ? third : "");
}

/* 1,500 and 1.000 mean different numbers in different countries. */
static bool is_ambiguous(const setting *item, const char *text) {
    const char *mark = strpbrk(text, item->kind == REAL ? "," : ",.");
    return mark && text[0] != '0' && strspn(mark + 1, "0123456789") == 3;
}

static scarp_status read_number(const setting *item, const char *text, int line, double *value,
                                scarp_error *error) {
    if (is_ambiguous(item, text))
        return scarp_fail(error, SCARP_BAD_FILE,
                          "line %d: %s is '%.40s', which is ambiguous; leave out thousands "
                          "separators, and use a point only for a fraction",
                          line, item->name, text);

    /* A decimal comma and Fortran's exponent are welcome. */
    char plain[64], *end;
    size_t length = snprintf(plain, sizeof plain, "%s", text);
    for (char *letter = plain; *letter; letter++)
        if (*letter == ',' || *letter == 'd')
            *letter = *letter == ',' ? '.' : 'e';

    *value = strtod(plain, &end);
    bool is_number = length > 0 && (size_t)(end - plain) == length && !strchr(plain, 'x');
    if (is_number && *value >= item->least && *value <= item->most &&
        (item->kind == REAL || *value == floor(*value)))
        return SCARP_OK;

    return scarp_fail(
        error, SCARP_BAD_FILE, "line %d: %s is '%.40s'; use a %snumber from %.10g to %.10g", line,
        item->name, text, item->kind == WHOLE ? "whole " : "", item->least, item->most);
}

typedef struct {
    scarp_recipe *recipe;
    int line;
    bool begun;
    int set_on[SETTING_COUNT];
} reader;

static scarp_status read_line(reader *state, char *line, scarp_error *error) {
    char *name, *text;
    bool assigned = scarp_recipe_split(line, &name, &text);
    if (!*name && !*text)
        return SCARP_OK;

    bool first = !state->begun;
    state->begun = true;

    const setting *item = find_setting(name);
    if (!item) {
        /* A title is one line of prose, above the settings. "lr 0.01" is a mistaken setting. */
        bool numeric = isdigit((unsigned char)*text) || *text == '.';
        bool is_title = first && !assigned && !numeric && !nearest_setting(name);
        return is_title ? SCARP_OK : refuse_name(name, state->line, error);
    }

    int *set_on = &state->set_on[item - SETTINGS];
    if (*set_on)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "line %d: %s is already set on line %d; remove one of them", state->line,
                          name, *set_on);
    *set_on = state->line;

    double value = 0;
    scarp_status status = item->kind == WORD ? read_word(item, text, state->line, &value, error)
                                             : read_number(item, text, state->line, &value, error);
    if (status == SCARP_OK)
        store(state->recipe, item, value);
    return status;
}

/* A setting of the other kind of data would silently do nothing. */
static scarp_status check_data_settings(const scarp_recipe *recipe, scarp_error *error) {
    static const struct {
        const char *name;
        int data;
    } OWNERS[] = {{"functions", SCARP_DATA_PAPER},
                  {"knots", SCARP_DATA_PAPER},
                  {"depth", SCARP_DATA_PAPER},
                  {"epoch_samples", SCARP_DATA_FRESH},
                  {"test_samples", SCARP_DATA_FRESH}};

    for (size_t i = 0; i < sizeof OWNERS / sizeof *OWNERS; i++) {
        const setting *item = find_setting(OWNERS[i].name);
        if (recipe->data != OWNERS[i].data && fetch(recipe, item) != item->fallback)
            return scarp_fail(error, SCARP_BAD_FILE,
                              "%s has no effect on these data; remove it, or set 'data = %s'",
                              item->name, find_setting("data")->words[OWNERS[i].data]);
    }
    return SCARP_OK;
}

static scarp_status complete(scarp_recipe *recipe, scarp_error *error) {
    if (recipe->dimension == 0)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "the recipe gives no dimension; add a line such as 'dimension = 2'");
    if (recipe->level == 0 && recipe->rule != SCARP_RULE_SUM)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "only the sum rule has a default level; add a line such as 'level = 3'");
    if (recipe->batch % SCARP_SHARD)
        return scarp_fail(error, SCARP_BAD_FILE, "batch is %d; use a multiple of %d", recipe->batch,
                          SCARP_SHARD);
    if (recipe->symmetric && recipe->architecture != SCARP_GINN)
        return scarp_fail(error, SCARP_BAD_FILE,
                          "only a GINN can be symmetric; set 'symmetric = no'");

    if (recipe->level == 0)
        recipe->level = scarp_default_level(recipe->dimension);
    return check_data_settings(recipe, error);
}

static scarp_status read_lines(scarp_recipe *recipe, char *text, scarp_error *error) {
    for (const setting *item = SETTINGS; item < SETTINGS + SETTING_COUNT; item++)
        store(recipe, item, item->fallback);

    reader state = {.recipe = recipe};
    scarp_status status = SCARP_OK;
    while (text && status == SCARP_OK) {
        state.line++;
        status = read_line(&state, strsep(&text, "\n"), error);
    }
    return status == SCARP_OK ? complete(recipe, error) : status;
}

/* Numbers have a decimal point whatever locale the program has chosen. Returns the thread's
 * locale, for restore_locale. */
static locale_t use_plain_locale(void) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    return plain ? uselocale(plain) : NULL;
}

static void restore_locale(locale_t former) {
    if (former)
        freelocale(uselocale(former));
}

scarp_recipe *scarp_recipe_parse(const void *bytes, size_t size, scarp_error *error) {
    if (size > SCARP_MAX_RECIPE_BYTES) {
        scarp_fail(error, SCARP_BAD_FILE,
                   "a recipe has at most %d bytes; check that this is the right file",
                   SCARP_MAX_RECIPE_BYTES);
        return NULL;
    }

    char *text = scarp_recipe_decode(bytes, size, error);
    if (!text)
        return NULL;

    scarp_recipe *recipe = calloc(1, sizeof *recipe);
    locale_t former = use_plain_locale();
    scarp_status status = recipe ? read_lines(recipe, text, error) : scarp_fail_memory(error);
    restore_locale(former);
    free(text);

    if (status == SCARP_OK)
        return recipe;
    free(recipe);
    return NULL;
}

static scarp_recipe *read_recipe(FILE *file, const char *path, scarp_error *error) {
    char *bytes = malloc(SCARP_MAX_RECIPE_BYTES + 1);
    if (!bytes) {
        scarp_fail_memory(error);
        return NULL;
    }

    scarp_recipe *recipe = NULL;
    scarp_error cause;
    size_t size = fread(bytes, 1, SCARP_MAX_RECIPE_BYTES + 1, file);
    if (ferror(file))
        scarp_fail(&cause, SCARP_IO, "%s; name a readable recipe file", strerror(errno));
    else
        recipe = scarp_recipe_parse(bytes, size, &cause);

    if (!recipe)
        scarp_fail(error, cause.status, "%.200s: %s", path, cause.message);
    free(bytes);
    return recipe;
}

scarp_recipe *scarp_recipe_load(const char *path, scarp_error *error) {
    FILE *file = fopen(path, "rb");
    if (!file) {
        scarp_fail(error, SCARP_IO, "%.200s: %s; name a readable recipe file", path,
                   strerror(errno));
        return NULL;
    }

    scarp_recipe *recipe = read_recipe(file, path, error);
    fclose(file);
    return recipe;
}

void scarp_recipe_free(scarp_recipe *recipe) {
    free(recipe);
}

/* The shorter of two forms that reads back exactly. */
static void print_number(double value, char *text, size_t size) {
    snprintf(text, size, "%.15g", value);
    if (strtod(text, NULL) != value)
        snprintf(text, size, "%.17g", value);
}

void scarp_recipe_print(const scarp_recipe *recipe, char text[SCARP_RECIPE_TEXT_SIZE]) {
    locale_t former = use_plain_locale();
    size_t length = 0;

    for (const setting *item = SETTINGS; item < SETTINGS + SETTING_COUNT; item++) {
        double value = fetch(recipe, item);
        if (value < item->least)
            continue;

        char number[32];
        print_number(value, number, sizeof number);
        length += snprintf(text + length, SCARP_RECIPE_TEXT_SIZE - length, "%s = %s\n", item->name,
                           item->kind == WORD ? item->words[(int)value] : number);
    }
    restore_locale(former);
}
