#include "detector/metadata.h"

#include "base/error.h"
#include "detector/safetensors.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT "scarp-detector"
#define FORMAT_VERSION "1"

static const char *text_of(const json_t *metadata, const char *key) {
    const char *text = json_string_value(json_object_get(metadata, key));
    return text ? text : "";
}

static bool refuse(const json_t *metadata, const char *key, const char *wanted,
                   scarp_error *error) {
    if (json_object_get(metadata, key))
        scarp_fail(error, SCARP_BAD_FILE, "metadata '%s' is '%s'; it must be %s", key,
                   scarp_excerpt_of(text_of(metadata, key)).text, wanted);
    else
        scarp_fail(error, SCARP_BAD_FILE, "metadata '%s' is missing; it must be %s", key, wanted);
    return false;
}

/* NaN unless the entry is a number. Unlike strtod and printf, jansson ignores the locale. */
static double number_of(const json_t *metadata, const char *key) {
    json_t *parsed = json_loads(text_of(metadata, key), JSON_DECODE_ANY, NULL);
    double number = json_is_number(parsed) ? json_number_value(parsed) : NAN;
    json_decref(parsed);
    return number;
}

static json_t *number_as_text(double number) {
    json_t *real = json_real(number);
    char *digits = json_dumps(real, JSON_ENCODE_ANY | JSON_REAL_PRECISION(DBL_DIG));
    json_t *text = json_string(digits);

    free(digits);
    json_decref(real);
    return text;
}

static bool read_number(const json_t *metadata, const char *key, double *number,
                        scarp_error *error) {
    *number = number_of(metadata, key);
    return !isnan(*number) || refuse(metadata, key, "a number such as 0.01", error);
}

static bool read_count(const json_t *metadata, const char *key, int *count, scarp_error *error) {
    double number = number_of(metadata, key);
    if (!(number >= 1 && number <= INT_MAX && number == floor(number)))
        return refuse(metadata, key, "a small positive integer", error);

    *count = (int)number;
    return true;
}

static bool read_names(const json_t *metadata, scarp_network_shape *shape, scarp_error *error) {
    if (strcmp(text_of(metadata, "format"), FORMAT) != 0)
        return refuse(metadata, "format", "'" FORMAT "' in a Scarp model", error);
    if (strcmp(text_of(metadata, "format_version"), FORMAT_VERSION) != 0)
        return refuse(metadata, "format_version",
                      FORMAT_VERSION ", and a later version needs a newer Scarp", error);

    const char *architecture = text_of(metadata, "architecture");
    shape->architecture = strcmp(architecture, "mlp") == 0 ? SCARP_MLP : SCARP_GINN;
    if (strcmp(architecture, scarp_architecture_name(shape->architecture)) != 0)
        return refuse(metadata, "architecture", "ginn or mlp", error);

    if (!scarp_rule_parse(text_of(metadata, "rule"), &shape->rule))
        return refuse(metadata, "rule", "sum, prod or max", error);

    /* Later messages quote this name, so it must be plain. */
    shape->preprocess = text_of(metadata, "preprocess");
    if (!*shape->preprocess ||
        strcmp(shape->preprocess, scarp_excerpt_of(shape->preprocess).text) != 0)
        return refuse(metadata, "preprocess", "a name such as absmax", error);
    return true;
}

bool scarp_metadata_read(const json_t *metadata, scarp_network_shape *shape, scarp_error *error) {
    return read_names(metadata, shape, error) &&
           read_count(metadata, "dimension", &shape->dimension, error) &&
           read_count(metadata, "level", &shape->level, error) &&
           read_number(metadata, "leaky_slope", &shape->leaky_slope, error) &&
           read_number(metadata, "norm_epsilon", &shape->norm_epsilon, error);
}

json_t *scarp_metadata_describe(const scarp_network_shape *shape, json_t *others) {
    const struct {
        const char *key;
        json_t *value;
    } entries[] = {
        {"format", json_string(FORMAT)},
        {"format_version", json_string(FORMAT_VERSION)},
        {"architecture", json_string(scarp_architecture_name(shape->architecture))},
        {"dimension", json_sprintf("%d", shape->dimension)},
        {"rule", json_string(scarp_rule_name(shape->rule))},
        {"level", json_sprintf("%d", shape->level)},
        {"preprocess", json_string(shape->preprocess)},
        {"leaky_slope", number_as_text(shape->leaky_slope)},
        {"norm_epsilon", number_as_text(shape->norm_epsilon)},
    };

    json_t *metadata = json_object();
    bool complete = true;
    for (size_t i = 0; i < sizeof entries / sizeof *entries; i++)
        complete &= json_object_set_new(metadata, entries[i].key, entries[i].value) == 0;

    if (!complete || json_object_update_missing(metadata, others) != 0) {
        json_decref(metadata);
        return NULL;
    }
    return metadata;
}
