/* Which of a table's columns hold the coordinates, and which the values. */
#ifndef CLIENT_COLUMNS_H
#define CLIENT_COLUMNS_H

#include <scarp/base.h>

#include "base/failure.h"
#include "offline/table.h"

typedef struct {
    int dimension;
    size_t coordinates[SCARP_MAX_DIMENSION], value;
    size_t first_row; /* titles and headings come before it */
    size_t width;     /* no row may have more cells */
} columns;

/* `wanted` is the heading or the number of the values' column, or NULL. */
bool find_columns(const table *grid, int dimension, const char *wanted, columns *found,
                  failure *error);

/* How many of a row's coordinates are numbers. */
int coordinates_in(const table *grid, const columns *layout, size_t row);

#endif
