#include "base/number.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define LONGEST_NUMBER 1100 /* a double written out in full */

char *trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;

    size_t length = strlen(text);
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        text[--length] = 0;
    return text;
}

static const char *after_sign(const char *text) {
    return text + (*text == '+' || *text == '-');
}

static bool is_integer(const char *text) {
    text = after_sign(text);
    return *text && text[strspn(text, DIGITS)] == 0;
}

bool parse_number(const char *text, double *number) {
    const char *end = after_sign(text);
    size_t whole = strspn(end, DIGITS);
    bool has_point = end[whole] == '.';
    size_t decimals = has_point ? strspn(end + whole + 1, DIGITS) : 0;
    end += whole + has_point + decimals;
    if (whole + decimals == 0 || strlen(text) > LONGEST_NUMBER)
        return false;

    /* Fortran drops the letter to make room for an exponent of three digits. */
    const char *exponent = "0";
    if (*end && strchr("eEdDqQ", *end))
        exponent = end + 1;
    else if (has_point && strlen(end) == 4 && after_sign(end) != end)
        exponent = end;
    else if (*end)
        return false;
    if (!is_integer(exponent))
        return false;

    char plain[LONGEST_NUMBER + 8];
    snprintf(plain, sizeof plain, "%.*se%s", (int)(end - text), text, exponent);
    *number = strtod(plain, NULL);
    return true;
}

bool parse_value(const char *text, double *value) {
    static const char *const no_value[] = {"nan",    "nan(ind)", "inf",   "infinity", "∞",
                                           "na",     "n/a",      "<na>",  "null",     "none",
                                           "1.#inf", "1.#qnan",  "1.#ind"};

    for (size_t i = 0; i < LENGTH_OF(no_value); i++) {
        if (strcasecmp(after_sign(text), no_value[i]) == 0) {
            *value = NAN;
            return true;
        }
    }

    if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0) {
        *value = tolower((unsigned char)*text) == 't';
        return true;
    }

    if (!parse_number(text, value))
        return false;
    if (!isfinite(*value))
        *value = NAN;
    return true;
}

bool parse_quantity(const char *text, double *quantity) {
    char *copy = text_of("%s", text);
    char *mark = strpbrk(copy, "/^");
    bool is_power = mark && *mark == '^';
    if (mark)
        *mark = 0;

    double left = 0, right = 1;
    bool ok = parse_number(trim(copy), &left) && (!mark || parse_number(trim(mark + 1), &right));
    free(copy);

    *quantity = is_power ? copysign(pow(fabs(left), right), left) : left / right;
    return ok && isfinite(*quantity);
}

void print_number(buffer *to, double number) {
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, number);
        if (strtod(text, NULL) == number)
            break;
    }
    buffer_add(to, text, strlen(text));
}

void print_point(buffer *to, const double *point, int dimension, const char *separator) {
    for (int axis = 0; axis < dimension; axis++) {
        if (axis > 0)
            buffer_add(to, separator, strlen(separator));
        print_number(to, point[axis]);
    }
}
