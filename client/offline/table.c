#include "offline/table.h"

#include <ctype.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

#define DIGITS "0123456789"
#define LONGEST_CELL_NUMBER 400
#define ROWS_SAMPLED 2000

/* Copies the whole part of a number without its thousands marks, which must each be followed by
 * three digits. Returns the rest. */
static const char *ungroup(const char *cell, char decimal_mark, char **to) {
    size_t lead = strspn(cell, DIGITS);
    bool may_group = lead >= 1 && lead <= 3 && *cell != '0';
    *to = mempcpy(*to, cell, lead);
    cell += lead;

    const char *marks = decimal_mark == '.' ? ", '" : ". '";
    for (; may_group && *cell && strchr(marks, *cell) && strspn(cell + 1, DIGITS) == 3; cell += 4)
        *to = mempcpy(*to, cell + 1, 3);
    return cell;
}

static void count_digits(const char *plain, written_number *number) {
    const char *digits = plain + strspn(plain, "+-");
    size_t length = strspn(digits, DIGITS ".");
    const char *point = memchr(digits, '.', length), *end = digits + length;

    long exponent = strtol(end + (isalpha((unsigned char)*end) != 0), NULL, 10);
    number->last_place = (int)fmax(-999, fmin((double)exponent, 999));
    number->last_place -= point ? (int)(end - point - 1) : 0;

    number->significant = 0;
    for (const char *at = digits + strspn(digits, "0."); at < end; at++)
        number->significant += *at != '.';
}

static bool read_with_mark(const char *cell, char decimal_mark, written_number *number) {
    char plain[LONGEST_CELL_NUMBER + 2], *to = plain;
    size_t length = strlen(cell);
    if (length == 0 || length > LONGEST_CELL_NUMBER)
        return false;

    /* Accounting formats write a negative number as (1.5) or 1.5-. */
    bool in_brackets = *cell == '(' && cell[length - 1] == ')';
    bool ends_in_minus = isdigit((unsigned char)*cell) && cell[length - 1] == '-';
    const char *end = cell + length - (in_brackets || ends_in_minus);
    if (ends_in_minus)
        *to++ = '-';
    else if (in_brackets || *cell == '-' || *cell == '+')
        *to++ = *cell++ == '+' ? '+' : '-';

    for (cell = ungroup(cell, decimal_mark, &to); cell < end; cell++) {
        if (*cell != decimal_mark && (*cell == '.' || *cell == ','))
            return false;
        *to++ = *cell == decimal_mark ? '.' : *cell;
    }
    *to = 0;

    count_digits(plain, number);
    return parse_number(plain, &number->value) && isfinite(number->value);
}

static bool is_spreadsheet_error(const char *cell) {
    static const char *const errors[] = {"#N/A", "#NUM!", "#DIV/0!"};
    for (size_t i = 0; i < LENGTH_OF(errors); i++)
        if (strcasecmp(cell, errors[i]) == 0)
            return true;
    return false;
}

cell_kind table_number(const table *grid, const char *cell, written_number *number) {
    written_number with_comma;
    bool has_point = read_with_mark(cell, '.', number);
    bool has_comma = read_with_mark(cell, ',', &with_comma);

    if (has_point && has_comma && number->value != with_comma.value) {
        if (!grid->decimal_mark && (grid->mixes_marks || strchr(cell, ',')))
            return CELL_AMBIGUOUS;
        has_point = grid->decimal_mark != ',';
    }
    if (!has_point && has_comma)
        *number = with_comma;
    if (has_point || has_comma)
        return CELL_NUMBER;

    *number = (written_number){.value = NAN};
    if (parse_value(cell, &number->value) || is_spreadsheet_error(cell))
        return isnan(number->value) ? CELL_NO_VALUE : CELL_NUMBER;
    return *cell ? CELL_TEXT : CELL_EMPTY;
}

/* The closing quote of a cell that opens with one, or NULL. */
static char *closing_quote(char *cell) {
    if (*cell != '"')
        return NULL;

    char *quote = strchr(cell + 1, '"');
    while (quote && quote[1] == '"')
        quote = strchr(quote + 2, '"');
    return quote;
}

/* Ends the cell at *cursor in place, and moves past it. `*ender` is the character that ended it. */
static char *cut_cell(char **cursor, char separator, size_t *line, char *ender) {
    const char enders[] = {'\n', separator, separator == ' ' ? '\t' : 0, 0};
    char *cell = *cursor + strspn(*cursor, separator == '\t' ? " " : " \t");

    /* A stray quote must not swallow the rows up to the next one. */
    char *quote = closing_quote(cell);
    if (quote && !strchr(enders, quote[1 + (separator == ' ' ? 0 : strspn(quote + 1, " "))]))
        quote = NULL;

    char *end = quote ? quote : cell;
    end += strcspn(end, enders);
    for (const char *at = cell; at < end; at++)
        *line += *at == '\n';

    *ender = *end;
    *cursor = end + (*end != 0);
    *(quote ? quote : end) = 0;
    return trim(cell + (quote != NULL));
}

static void split(table *grid, const char *text, char separator, size_t most_rows) {
    *grid = (table){.text = text_of("%s", text)};
    char *cursor = grid->text;

    for (size_t line = 1; *cursor && grid->row_count < most_rows; line++) {
        table_row row = {.line = line, .first = grid->cell_count};
        for (char ender = separator; ender && ender != '\n'; row.count++) {
            grid->cells =
                reserve(grid->cells, &grid->cell_capacity, grid->cell_count + 1, sizeof(char *));
            grid->cells[grid->cell_count++] = cut_cell(&cursor, separator, &line, &ender);
        }

        grid->rows = reserve(grid->rows, &grid->row_capacity, grid->row_count + 1, sizeof row);
        grid->rows[grid->row_count] = row;
        if (table_width(grid, grid->row_count) > 0)
            grid->row_count++;
        else
            grid->cell_count = row.first;
    }
}

static size_t numbers_in(const table *grid, size_t row) {
    size_t count = 0;
    for (size_t column = 0; column < grid->rows[row].count; column++) {
        written_number ignored;
        cell_kind kind = table_number(grid, table_cell(grid, row, column), &ignored);
        count += kind != CELL_TEXT && kind != CELL_EMPTY;
    }
    return count;
}

/* How many rows have room for all the numbers, and lack at most one. */
static size_t merit_of(const char *text, char separator, size_t numbers) {
    table sample;
    split(&sample, text, separator, ROWS_SAMPLED);

    size_t merit = 0;
    for (size_t row = 0; row < sample.row_count; row++)
        merit += sample.rows[row].count >= numbers && numbers_in(&sample, row) >= numbers - 1;
    table_free(&sample);
    return merit;
}

static void find_decimal_mark(table *grid) {
    bool shows_point = false, shows_comma = false;
    for (size_t i = 0; i < grid->cell_count; i++) {
        written_number ignored;
        bool has_point = read_with_mark(grid->cells[i], '.', &ignored);
        bool has_comma = read_with_mark(grid->cells[i], ',', &ignored);
        shows_point |= has_point && !has_comma;
        shows_comma |= has_comma && !has_point;
    }

    grid->mixes_marks = shows_point && shows_comma;
    grid->decimal_mark = shows_point == shows_comma ? 0 : shows_point ? '.' : ',';
}

void table_parse(table *grid, const char *text, size_t numbers) {
    /* The comma loses a tie to those that go with decimal commas. */
    char best = ',';
    size_t best_merit = 0;
    for (const char *separator = "\t;|, "; *separator; separator++) {
        size_t merit = merit_of(text, *separator, numbers);
        if (merit > best_merit) {
            best = *separator;
            best_merit = merit;
        }
    }

    split(grid, text, best, SIZE_MAX);
    find_decimal_mark(grid);
}

void table_free(table *grid) {
    free(grid->text);
    free(grid->cells);
    free(grid->rows);
}

const char *table_cell(const table *grid, size_t row, size_t column) {
    return column < grid->rows[row].count ? grid->cells[grid->rows[row].first + column] : "";
}

bool table_is_comment(const table *grid, size_t row) {
    const char *cell = table_cell(grid, row, 0);
    bool is_error_value = strcmp(cell, "#N/A") == 0 || (strpbrk(cell, "!?") && !strchr(cell, ' '));
    return *cell == '#' && !is_error_value;
}

size_t table_width(const table *grid, size_t row) {
    size_t width = grid->rows[row].count;
    while (width > 0 && !*table_cell(grid, row, width - 1))
        width--;
    return width;
}
