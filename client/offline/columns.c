#include "offline/columns.h"

#include <ctype.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"

#define NOWHERE SIZE_MAX

/* The headings, lined up with the rows of numbers. */
typedef struct {
    const table *grid;
    size_t row; /* NOWHERE if there are none */
    long shift; /* from a column to its heading */
} heading_row;

/* Compares letters and digits alone, up to a unit in brackets: "X_1 (m)" is "x1". */
static bool is_called(const char *heading, const char *name) {
    for (; *heading && !strchr("([", *heading); heading++)
        if (isalnum((unsigned char)*heading) && tolower((unsigned char)*heading) != *name++)
            return false;
    return *name == 0;
}

static bool is_called_any(const char *heading, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (is_called(heading, names[i]))
            return true;
    return false;
}

static bool names_axis(const char *heading, int axis) {
    char name[16];
    snprintf(name, sizeof name, "x%d", axis + 1);
    return is_called(heading, name);
}

/* As R, pandas and MATLAB name the column of row numbers. */
static bool names_index(const char *heading) {
    static const char *const names[] = {"x", "unnamed0", "index", "row", "id"};
    return !*heading || is_called_any(heading, names, LENGTH_OF(names));
}

static bool names_value(const char *heading) {
    static const char *const names[] = {"value", "values"};
    return is_called_any(heading, names, LENGTH_OF(names));
}

static const char *heading_of(const heading_row *headings, size_t column) {
    long place = (long)column + headings->shift;
    bool exists = headings->row != NOWHERE && place >= 0;
    return exists ? table_cell(headings->grid, headings->row, (size_t)place) : "";
}

static bool is_number(const table *grid, size_t row, size_t column) {
    written_number ignored;
    cell_kind kind = table_number(grid, table_cell(grid, row, column), &ignored);
    return kind == CELL_NUMBER || kind == CELL_AMBIGUOUS;
}

int coordinates_in(const table *grid, const columns *layout, size_t row) {
    int count = 0;
    for (int axis = 0; axis < layout->dimension; axis++)
        count += is_number(grid, row, layout->coordinates[axis]);
    return count;
}

static size_t numbers_in(const table *grid, size_t row) {
    size_t count = 0;
    for (size_t column = 0; column < grid->rows[row].count; column++)
        count += is_number(grid, row, column);
    return count;
}

static int axes_named_in(const table *grid, size_t row, int dimension) {
    int count = 0;
    for (size_t column = 0; column < grid->rows[row].count; column++)
        for (int axis = 0; axis < dimension; axis++)
            count += names_axis(table_cell(grid, row, column), axis);
    return count;
}

/* pandas heads columns that have no names 0, 1, 2, ... */
static bool is_numbered_heading(const table *grid, size_t row, int dimension) {
    size_t first = *table_cell(grid, row, 0) ? 0 : 1, width = table_width(grid, row);
    for (size_t column = first; column < width; column++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", column - first);
        if (strcmp(table_cell(grid, row, column), number) != 0)
            return false;
    }
    return row == 0 && grid->row_count > 1 && width > first + (size_t)dimension &&
           (first == 1 || dimension > 1);
}

static size_t first_row_of_numbers(const table *grid, size_t from, int dimension) {
    while (from < grid->row_count &&
           (numbers_in(grid, from) < (size_t)dimension || table_is_comment(grid, from) ||
            is_numbered_heading(grid, from, dimension)))
        from++;
    return from;
}

/* The row that names most coordinates, or else the one above the numbers. */
static size_t find_heading_row(const table *grid, int dimension) {
    size_t best = NOWHERE;
    for (size_t row = 0, most = 0; row < grid->row_count && most < (size_t)dimension; row++) {
        size_t named = (size_t)axes_named_in(grid, row, dimension);
        if (named > most && table_width(grid, row) >= (size_t)dimension) {
            best = row;
            most = named;
        }
    }
    if (best != NOWHERE)
        return best;

    size_t first = first_row_of_numbers(grid, 0, dimension);
    bool has_one = first > 0 && table_width(grid, first - 1) > (size_t)dimension;
    return has_one ? first - 1 : NOWHERE;
}

static size_t narrowest_row(const table *grid, size_t from, int dimension) {
    size_t narrowest = NOWHERE;
    for (size_t row = from; row < grid->row_count; row++)
        if (table_width(grid, row) < narrowest && numbers_in(grid, row) > (size_t)dimension)
            narrowest = table_width(grid, row);
    return narrowest;
}

static heading_row line_up_headings(const table *grid, columns *found) {
    heading_row headings = {grid, find_heading_row(grid, found->dimension), 0};
    bool exists = headings.row != NOWHERE;
    found->first_row = first_row_of_numbers(grid, exists ? headings.row + 1 : 0, found->dimension);

    size_t narrowest = narrowest_row(grid, found->first_row, found->dimension);
    found->width = narrowest == NOWHERE ? (size_t)found->dimension + 1 : narrowest;
    if (!exists)
        return headings;

    /* NumPy's header starts with a lone #. R's write.table has no heading for its row names. */
    size_t named = table_width(grid, headings.row);
    if (strcmp(table_cell(grid, headings.row, 0), "#") == 0 && named == found->width + 1)
        headings.shift = 1;
    else if (named > (size_t)found->dimension && narrowest == named + 1 &&
             grid->rows[headings.row].count == named)
        headings.shift = -1;
    else if (named > found->width || narrowest == NOWHERE)
        found->width = named > (size_t)found->dimension ? named : grid->rows[headings.row].count;
    return headings;
}

static bool find_coordinates(const heading_row *headings, columns *found, failure *error) {
    int named = 0;
    for (int axis = 0; axis < found->dimension; axis++) {
        found->coordinates[axis] = NOWHERE;
        for (size_t column = found->width; column-- > 0;)
            if (names_axis(heading_of(headings, column), axis))
                found->coordinates[axis] = column;
        named += found->coordinates[axis] != NOWHERE;
    }

    bool has_index = headings->row != NOWHERE && found->width > (size_t)found->dimension + 1 &&
                     names_index(heading_of(headings, 0)) &&
                     !is_called(heading_of(headings, 0), "x");
    for (int axis = 0; axis < found->dimension; axis++) {
        if (named == 0)
            found->coordinates[axis] = (size_t)axis + has_index;
        if (found->coordinates[axis] == NOWHERE)
            return fail(error, CODE_BAD_INPUT,
                        "it has no column x%d; keep the columns that 'scarp ask' wrote", axis + 1);
    }
    return true;
}

static bool is_coordinate(const columns *found, size_t column) {
    for (int axis = 0; axis < found->dimension; axis++)
        if (found->coordinates[axis] == column)
            return true;
    return false;
}

static bool holds_values(const table *grid, const columns *found, size_t column) {
    for (size_t row = found->first_row; row < grid->row_count; row++) {
        written_number ignored;
        cell_kind kind = table_number(grid, table_cell(grid, row, column), &ignored);
        if (kind != CELL_TEXT && kind != CELL_EMPTY)
            return true;
    }
    return false;
}

static bool find_wanted(const heading_row *headings, const char *wanted, columns *found,
                        failure *error) {
    char *end = NULL;
    size_t number = strtoul(wanted, &end, 10);
    found->value = *end == 0 && number >= 1 && number <= found->width ? number - 1 : NOWHERE;

    for (size_t column = 0; column < found->width && found->value == NOWHERE; column++)
        if (strcasecmp(heading_of(headings, column), wanted) == 0)
            found->value = column;

    return (found->value != NOWHERE && !is_coordinate(found, found->value)) ||
           fail(error, CODE_BAD_INPUT,
                "it has no column '%s' beside the coordinates; check --column", wanted);
}

/* The column called "value", or else the only one that could be it. */
static bool find_value(const heading_row *headings, columns *found, failure *error) {
    size_t called = 0, candidates = 0, called_value = 0;
    buffer names = {0};

    for (size_t column = 0; column < found->width; column++) {
        const char *heading = heading_of(headings, column);
        bool is_index = column < found->coordinates[0] && names_index(heading);
        if (is_coordinate(found, column) || is_index)
            continue;

        if (names_value(heading)) {
            called++;
            called_value = column;
        }
        if (holds_values(headings->grid, found, column)) {
            buffer_print(&names, "%s%zu %.40s", candidates++ ? ", " : "", column + 1, heading);
            found->value = column;
        }
    }

    if (called == 1)
        found->value = called_value;
    else if (candidates == 0)
        fail(error, CODE_BAD_INPUT,
             "it has no column of values; add one headed 'value' after the %d coordinates",
             found->dimension);
    else if (candidates > 1)
        fail(error, CODE_BAD_INPUT,
             "several columns could hold the values (%.500s); choose one with --column",
             names.data);

    buffer_free(&names);
    return called == 1 || candidates == 1;
}

static bool check_dimension(const heading_row *headings, const columns *found, failure *error) {
    for (size_t column = 0; column < found->width; column++)
        if (names_axis(heading_of(headings, column), found->dimension))
            return fail(error, CODE_BAD_INPUT,
                        "it has a column x%d, but the job has %d variables; check the job",
                        found->dimension + 1, found->dimension);
    return true;
}

bool find_columns(const table *grid, int dimension, const char *wanted, columns *found,
                  failure *error) {
    *found = (columns){.dimension = dimension};
    heading_row headings = line_up_headings(grid, found);
    if (found->first_row == grid->row_count)
        return fail(error, CODE_BAD_INPUT,
                    "it has no rows of numbers; each needs %d coordinates and a value", dimension);

    /* A damaged first row must be refused like any other, and not pass for a title. */
    if (headings.row != NOWHERE)
        found->first_row = headings.row + 1;

    return check_dimension(&headings, found, error) && find_coordinates(&headings, found, error) &&
           (wanted ? find_wanted(&headings, wanted, found, error)
                   : find_value(&headings, found, error));
}
