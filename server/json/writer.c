#include "json/writer.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_SIZE = 32, MOST_DECIMALS = 22 };

/* The powers of ten that a double holds exactly. */
static const double powers_of_ten[MOST_DECIMALS + 1] = {
    1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* The number digits / 10^decimals. */
struct decimal {
    uint64_t digits;
    int decimals;
};

/* Rounds to at most 15 significant digits. False if that needs an exponent. */
static bool round_to_decimal(double magnitude, int significant, struct decimal *decimal) {
    int decimals = magnitude > 0 ? significant - 1 - (int)floor(log10(magnitude)) : 1;
    if (decimals < 1 || decimals > MOST_DECIMALS)
        return false;

    *decimal = (struct decimal){(uint64_t)llrint(magnitude * powers_of_ten[decimals]), decimals};
    return true;
}

/* Both operands are exact, so the one rounding is the one that any reader makes. */
static double value_of(struct decimal decimal) {
    return (double)decimal.digits / powers_of_ten[decimal.decimals];
}

/* It keeps one decimal, lest a reader take -0.0 for the integer 0. */
static void write_decimal(struct buffer *out, bool negative, struct decimal decimal) {
    while (decimal.decimals > 1 && decimal.digits % 10 == 0) {
        decimal.digits /= 10;
        decimal.decimals--;
    }

    char text[NUMBER_SIZE], *end = text + sizeof text, *at = end;
    for (int place = 0; place <= decimal.decimals || decimal.digits > 0; place++) {
        if (place == decimal.decimals)
            *--at = '.';
        *--at = (char)('0' + decimal.digits % 10);
        decimal.digits /= 10;
    }

    if (negative)
        *--at = '-';
    buffer_add(out, at, (size_t)(end - at));
}

static void write_general(struct buffer *out, double number, int significant) {
    char text[NUMBER_SIZE];
    snprintf(text, sizeof text, "%.*g", significant, number);

    buffer_add_text(out, text);
    if (!strpbrk(text, ".e"))
        buffer_add_text(out, ".0");
}

void write_double(struct buffer *out, double number, const char *no_value) {
    struct decimal decimal;
    if (!isfinite(number))
        buffer_add_text(out, no_value);
    else if (round_to_decimal(fabs(number), DBL_DIG, &decimal) && value_of(decimal) == fabs(number))
        write_decimal(out, signbit(number), decimal);
    else
        write_general(out, number, DBL_DECIMAL_DIG);
}

static void write_float(struct buffer *out, float number) {
    struct decimal decimal;
    if (!isfinite(number))
        buffer_add_text(out, "null");
    else if (round_to_decimal(fabsf(number), FLT_DECIMAL_DIG, &decimal))
        write_decimal(out, signbit(number), decimal);
    else
        write_general(out, number, FLT_DECIMAL_DIG);
}

void write_doubles(struct buffer *out, const double *numbers, size_t count) {
    buffer_add_text(out, "[");
    for (size_t i = 0; i < count; i++) {
        buffer_add(out, ",", i > 0);
        write_double(out, numbers[i], "null");
    }
    buffer_add_text(out, "]");
}

void write_floats(struct buffer *out, const float *numbers, size_t count) {
    buffer_add_text(out, "[");
    for (size_t i = 0; i < count; i++) {
        buffer_add(out, ",", i > 0);
        write_float(out, numbers[i]);
    }
    buffer_add_text(out, "]");
}

void write_matrix(struct buffer *out, const double *numbers, size_t rows, size_t columns) {
    buffer_add_text(out, "[");
    for (size_t row = 0; row < rows; row++) {
        buffer_add(out, ",", row > 0);
        write_doubles(out, numbers + row * columns, columns);
    }
    buffer_add_text(out, "]");
}

/* Whether 15 digits keep every real in `value`, so that 0.1 need not be 0.10000000000000001. */
static bool has_short_reals(json_t *value) {
    if (json_is_real(value)) {
        char text[NUMBER_SIZE];
        snprintf(text, sizeof text, "%.*g", DBL_DIG, json_real_value(value));
        return strtod(text, NULL) == json_real_value(value);
    }

    for (size_t i = 0; i < json_array_size(value); i++)
        if (!has_short_reals(json_array_get(value, i)))
            return false;

    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        if (!has_short_reals(json_object_iter_value(at)))
            return false;
    return true;
}

static int add_dumped(const char *text, size_t size, void *out) {
    buffer_add(out, text, size);
    return 0;
}

void write_json(struct buffer *out, json_t *value) {
    size_t digits = has_short_reals(value) ? DBL_DIG : DBL_DECIMAL_DIG;
    if (!value ||
        json_dump_callback(value, add_dumped, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits)))
        out->failed = true;
    json_decref(value);
}

void write_json_open(struct buffer *out, json_t *object) {
    write_json(out, object);
    if (!out->failed)
        out->size--;
}

json_t *json_of_doubles(const double *numbers, size_t count) {
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        if (json_array_append_new(array, json_real(numbers[i])) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}
