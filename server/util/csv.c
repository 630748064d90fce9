#include "util/csv.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/limits.h"
#include "util/text.h"

#define SEPARATORS ",;\t"
#define PADDING " \t\""

enum { MAX_COLUMNS = 256, NAME_SIZE = 24, NUMBER_SIZE = 128 };

struct cell {
    const char *start;
    size_t length;
};

struct sheet {
    const char *line, *next; /* the line at hand, and the one after it */
    size_t line_number;
    char separator;
    struct cell cells[MAX_COLUMNS];
    size_t width; /* up to the line's last cell that is not empty */

    size_t header_width, dimension;
    size_t columns[SCARP_MAX_DIMENSION + 1]; /* those of a point, then of its value */
};

static bool next_line(struct sheet *sheet) {
    if (!*sheet->next)
        return false;

    sheet->line = sheet->next;
    sheet->line_number++;
    sheet->next += strcspn(sheet->next, "\r\n");
    sheet->next += *sheet->next == '\r';
    sheet->next += *sheet->next == '\n';
    return true;
}

static struct cell trimmed(const char *start, const char *end) {
    while (start < end && strchr(PADDING, *start))
        start++;
    while (end > start && strchr(PADDING, end[-1]))
        end--;
    return (struct cell){start, (size_t)(end - start)};
}

static void split_line(struct sheet *sheet) {
    const char *at = sheet->line, *end = at + strcspn(at, "\r\n");
    sheet->width = 0;

    for (size_t column = 0; at <= end && column < MAX_COLUMNS; column++, at++) {
        const char *start = at;
        for (bool quoted = false; at < end && (quoted || *at != sheet->separator); at++)
            quoted ^= *at == '"';

        sheet->cells[column] = trimmed(start, at);
        if (sheet->cells[column].length > 0)
            sheet->width = column + 1;
    }
}

static bool cell_is(struct cell cell, const char *word) {
    return cell.length == strlen(word) && strncasecmp(cell.start, word, cell.length) == 0;
}

/* Returns how many columns have the name. */
static size_t find_column(const struct sheet *sheet, const char *name, size_t *column) {
    size_t count = 0;
    for (size_t i = 0; i < sheet->width; i++) {
        if (cell_is(sheet->cells[i], name)) {
            *column = i;
            count++;
        }
    }
    return count;
}

static bool find_header(struct sheet *sheet, struct fault *fault) {
    while (next_line(sheet)) {
        for (const char *separator = SEPARATORS; *separator; separator++) {
            size_t column;
            sheet->separator = *separator;
            split_line(sheet);
            if (find_column(sheet, "x1", &column) && find_column(sheet, "value", &column))
                return true;
        }
    }
    return fail(fault, FAULT_MISSING_FIELD,
                "the body is neither a JSON object nor CSV with the header x1,...,xn,value. With "
                "curl, send a file with --data-binary, since -d drops its line ends");
}

static void name_column(size_t place, size_t dimension, char name[NAME_SIZE]) {
    if (place < dimension)
        snprintf(name, NAME_SIZE, "x%zu", place + 1);
    else
        text_copy(name, NAME_SIZE, "value");
}

static bool read_header(struct sheet *sheet, struct fault *fault) {
    char name[NAME_SIZE];
    sheet->header_width = sheet->width;

    for (size_t axis = 0; axis < MAX_COLUMNS; axis++) {
        size_t column;
        name_column(axis, MAX_COLUMNS, name);
        if (find_column(sheet, name, &column))
            sheet->dimension = axis + 1;
    }
    if (sheet->dimension > SCARP_MAX_DIMENSION)
        return fail(fault, FAULT_INVALID_FIELD,
                    "the header names x%zu, but the dimension must be from 1 to %d",
                    sheet->dimension, SCARP_MAX_DIMENSION);

    for (size_t place = 0; place <= sheet->dimension; place++) {
        name_column(place, sheet->dimension, name);
        size_t count = find_column(sheet, name, &sheet->columns[place]);
        if (count != 1)
            return fail(fault, FAULT_INVALID_FIELD,
                        "the header on line %zu has %zu columns named %s; give it one",
                        sheet->line_number, count, name);
    }
    return true;
}

/* Where semicolons separate the cells, a comma is the decimal mark. */
static bool parse_number(struct cell cell, char separator, double *number) {
    *number = NAN;
    if (cell_is(cell, "NA"))
        return true;
    if (cell.length == 0 || cell.length >= NUMBER_SIZE)
        return false;

    char text[NUMBER_SIZE], *end;
    text_copy(text, cell.length + 1, cell.start);
    char *comma = separator == ';' ? strchr(text, ',') : NULL;
    if (comma)
        *comma = '.';

    *number = strtod(text, &end);
    return !*end;
}

/* An empty value may as well be one that was never worked out, so it is not taken for NaN. */
static bool read_cell(const struct sheet *sheet, size_t place, double *number,
                      struct fault *fault) {
    size_t column = sheet->columns[place];
    struct cell cell = column < sheet->width ? sheet->cells[column] : (struct cell){"", 0};
    bool is_value = place == sheet->dimension;
    if (parse_number(cell, sheet->separator, number) && (is_value || isfinite(*number)))
        return true;

    char name[NAME_SIZE];
    name_column(place, sheet->dimension, name);
    return fail(fault, FAULT_INVALID_FIELD, "%s on line %zu is \"%.*s\"; write %s", name,
                sheet->line_number, cell.length < 40 ? (int)cell.length : 40, cell.start,
                is_value ? "a number, or NaN where the function has no value" : "a finite number");
}

static bool read_row(const struct sheet *sheet, struct buffer *rows, struct fault *fault) {
    if (sheet->width > sheet->header_width)
        return fail(fault, FAULT_WRONG_COUNT,
                    "line %zu has %zu cells, but the header has %zu; name each column, and use "
                    "decimal commas only between semicolons",
                    sheet->line_number, sheet->width, sheet->header_width);
    if (buffer_rows(rows, 1) + sheet->dimension + 1 > MAX_NUMBERS)
        return fail(fault, FAULT_TOO_LARGE,
                    "the CSV holds more than the limit of %zu numbers; send it in several parts",
                    MAX_NUMBERS);

    for (size_t place = 0; place <= sheet->dimension; place++) {
        double number;
        if (!read_cell(sheet, place, &number, fault))
            return false;
        buffer_add(rows, &number, sizeof number);
    }
    return !rows->failed || fail_memory(fault);
}

bool csv_read_evaluations(const struct buffer *text, struct buffer *rows, size_t *dimension,
                          struct fault *fault) {
    if (strlen(text->data) != text->size)
        return fail(fault, FAULT_INVALID_FIELD,
                    "the body is not text; send JSON or CSV, or float64 rows with the Content-Type "
                    "application/octet-stream");

    struct sheet sheet = {.next = text->data};
    if (!find_header(&sheet, fault) || !read_header(&sheet, fault))
        return false;

    while (next_line(&sheet)) {
        split_line(&sheet);
        if (sheet.width > 0 && !read_row(&sheet, rows, fault))
            return false;
    }

    *dimension = sheet.dimension;
    return true;
}
