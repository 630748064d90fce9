#include "offline/sheet.h"

#include <stdlib.h>
#include <strings.h>

#include "offline/columns.h"
#include "offline/text.h"

const written_number *sheet_row(const sheet *values, size_t row) {
    return values->numbers + row * (size_t)(values->dimension + 1);
}

static bool refuse_cell(size_t line, const char *cell, cell_kind kind, const char *remedy,
                        failure *error) {
    if (kind == CELL_AMBIGUOUS)
        return fail(error, CODE_BAD_INPUT,
                    "line %zu: '%s' may have a decimal mark or a thousands mark; write numbers as "
                    "1234.5",
                    line, cell);
    return fail(error, CODE_BAD_INPUT, "line %zu: '%.80s' is not a number; %s", line, cell, remedy);
}

static bool read_row(sheet *values, const table *grid, const columns *layout, size_t row,
                     const sheet_format *format, failure *error) {
    size_t line = grid->rows[row].line;
    written_number *numbers = values->numbers + values->count * (size_t)(values->dimension + 1);

    /* A decimal comma in a comma-separated row would otherwise pass for the value's end. */
    written_number extra;
    if (table_number(grid, table_cell(grid, row, layout->width), &extra) == CELL_NUMBER)
        return fail(error, CODE_BAD_INPUT,
                    "line %zu has more cells than the others; write numbers as 1234.5", line);

    for (int axis = 0; axis < values->dimension; axis++) {
        const char *cell = table_cell(grid, row, layout->coordinates[axis]);
        cell_kind kind = table_number(grid, cell, &numbers[axis]);
        if (kind != CELL_NUMBER)
            return refuse_cell(line, cell, kind, "keep the coordinates that 'scarp ask' wrote",
                               error);
    }

    const char *cell = table_cell(grid, row, layout->value);
    cell_kind kind = table_number(grid, cell, &numbers[values->dimension]);
    if (kind == CELL_TEXT || kind == CELL_AMBIGUOUS)
        return refuse_cell(line, cell, kind,
                           "write nan if the function has no value there, or leave the row out",
                           error);

    if (kind == CELL_EMPTY && !format->blank_is_null)
        values->blanks++;
    else
        values->lines[values->count++] = line;
    return true;
}

/* Comments, units, the headings of files that were joined, and summaries are not data. */
static bool is_data(const table *grid, const columns *layout, size_t row) {
    if (table_is_comment(grid, row))
        return false;

    bool is_total = strncasecmp(table_cell(grid, row, 0), "total", 5) == 0;
    if (!is_total && coordinates_in(grid, layout, row) > 0)
        return true;

    written_number value;
    if (table_number(grid, table_cell(grid, row, layout->value), &value) == CELL_NUMBER)
        note("line %zu has a value but no point, and is passed over", grid->rows[row].line);
    return false;
}

static bool read_rows(sheet *values, const table *grid, const sheet_format *format,
                      failure *error) {
    columns layout;
    if (!find_columns(grid, values->dimension, format->column, &layout, error))
        return false;

    values->lines = allocate(grid->row_count, sizeof *values->lines);
    values->numbers =
        allocate(grid->row_count, (size_t)(values->dimension + 1) * sizeof *values->numbers);

    for (size_t row = layout.first_row; row < grid->row_count; row++)
        if (is_data(grid, &layout, row) && !read_row(values, grid, &layout, row, format, error))
            return false;
    return true;
}

bool sheet_read(sheet *values, const char *path, int dimension, const sheet_format *format,
                failure *error) {
    *values = (sheet){.dimension = dimension};
    buffer text = {0};
    bool ok = read_text(path, &text, error);

    if (ok) {
        table grid;
        table_parse(&grid, text.data, (size_t)dimension + 1);
        if (!read_rows(values, &grid, format, error))
            ok = fail(error, error->code, "%s: %s", path, error->message);
        table_free(&grid);
    }

    buffer_free(&text);
    return ok;
}

void sheet_free(sheet *values) {
    free(values->lines);
    free(values->numbers);
}
