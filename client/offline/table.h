/* Delimited text, split into cells, and the numbers in them. */
#ifndef CLIENT_TABLE_H
#define CLIENT_TABLE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    size_t line; /* in the file, from 1 */
    size_t first, count;
} table_row;

typedef struct {
    char *text;
    const char **cells;
    table_row *rows; /* those that are not blank */
    size_t cell_count, cell_capacity, row_count, row_capacity;
    char decimal_mark; /* the one that the file shows it uses, or 0 */
    bool mixes_marks;
} table;

/* Splits by comma, semicolon, tab, bar or spaces: whichever gives rows of `numbers` numbers. */
void table_parse(table *grid, const char *text, size_t numbers);
void table_free(table *grid);

/* Trimmed and unquoted; "" past the end of the row. */
const char *table_cell(const table *grid, size_t row, size_t column);

/* It starts with #, and not as #VALUE! does. */
bool table_is_comment(const table *grid, size_t row);

/* The row's length without its empty cells at the end. */
size_t table_width(const table *grid, size_t row);

typedef struct {
    double value;
    int last_place;  /* the power of ten of its last digit */
    int significant; /* digits; 0 for zero */
} written_number;

typedef enum {
    CELL_NUMBER,
    CELL_NO_VALUE, /* nan, NA, #NUM! and their kin */
    CELL_EMPTY,
    CELL_AMBIGUOUS, /* 1,234 in a file that does not show its decimal mark */
    CELL_TEXT
} cell_kind;

cell_kind table_number(const table *grid, const char *cell, written_number *number);

#endif
