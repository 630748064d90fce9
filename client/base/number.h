/* Numbers as people and their programs write them. */
#ifndef CLIENT_NUMBER_H
#define CLIENT_NUMBER_H

#include <stdbool.h>

#include "base/buffer.h"

/* Cuts white space from both ends, in place. */
char *trim(char *text);

/* A decimal number and nothing else. Fortran's 1.0D+03 and 1.0+100 are taken too. */
bool parse_number(const char *text, double *number);

/* A number, or NaN for a word that means "no value": nan, inf, NA, null and their kin. */
bool parse_value(const char *text, double *value);

/* A finite number, a fraction (1/128) or a power (2^-7). */
bool parse_quantity(const char *text, double *quantity);

/* Appends the fewest digits, from 15, that read back as the same double. */
void print_number(buffer *to, double number);
void print_point(buffer *to, const double *point, int dimension, const char *separator);

#endif
