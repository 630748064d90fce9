/* A user's file of points and their values. */
#ifndef CLIENT_SHEET_H
#define CLIENT_SHEET_H

#include "base/failure.h"
#include "offline/table.h"

typedef struct {
    int dimension;
    size_t count;
    size_t *lines;
    written_number *numbers; /* count x (dimension + 1): a point, then its value or NaN */
    size_t blanks;           /* rows left out for their empty value */
} sheet;

typedef struct {
    const char *column; /* the heading or number of the values' column, or NULL */
    bool blank_is_null;
} sheet_format;

/* The caller frees the sheet, on failure too. */
bool sheet_read(sheet *values, const char *path, int dimension, const sheet_format *format,
                failure *error);
void sheet_free(sheet *values);

const written_number *sheet_row(const sheet *values, size_t row);

#endif
