#include "search/result.h"

#include <stdlib.h>
#include <string.h>

const char *scarp_kind_name(scarp_kind kind) {
    static const char *const names[] = {"jump", "border", "kink"};
    return (unsigned)kind <= SCARP_KINK ? names[kind] : NULL;
}

scarp_result *scarp_result_alloc(int dimension, size_t count, bool with_brackets) {
    scarp_result *result = malloc(sizeof *result);
    if (!result)
        return NULL;

    size_t rows = count + 1; /* so that no array of an empty result is NULL */
    *result = (scarp_result){.dimension = dimension, .count = count};
    result->points = calloc(rows, dimension * sizeof(double));
    if (with_brackets) {
        result->jumps = calloc(rows, sizeof(double));
        result->brackets = calloc(rows, 2 * dimension * sizeof(double));
        result->bracket_values = calloc(rows, 2 * sizeof(double));
        result->kinds = calloc(rows, sizeof *result->kinds);
        result->widths = calloc(rows, sizeof(double));
    }
    if (result->points &&
        (!with_brackets || (result->jumps && result->brackets && result->bracket_values &&
                            result->kinds && result->widths)))
        return result;
    scarp_result_free(result);
    return NULL;
}

bool scarp_result_set_memo(scarp_result *result, const uint64_t *words, size_t count) {
    uint64_t *copy = count ? calloc(count, sizeof *copy) : NULL;
    if (count && !copy)
        return false;
    if (count)
        memcpy(copy, words, count * sizeof *copy);
    free(result->memo);
    result->memo = copy;
    result->memo_count = count;
    return true;
}

void scarp_result_free(scarp_result *result) {
    if (!result)
        return;
    free(result->points);
    free(result->jumps);
    free(result->brackets);
    free(result->bracket_values);
    free(result->kinds);
    free(result->widths);
    free(result->memo);
    free(result);
}

typedef struct {
    const double *point;
    int dimension;
} ranked_point;

static int compare_points(const void *left, const void *right) {
    const ranked_point *a = left, *b = right;
    for (int axis = 0; axis < a->dimension; axis++)
        if (a->point[axis] != b->point[axis])
            return a->point[axis] < b->point[axis] ? -1 : 1;
    return (a->point > b->point) - (a->point < b->point);
}

static void copy_row(double *to, size_t to_row, const double *from, size_t from_row, int width) {
    if (from && to)
        memcpy(to + to_row * width, from + from_row * width, width * sizeof *to);
}

scarp_result *scarp_result_sorted(const scarp_result *result) {
    int n = result->dimension;
    ranked_point *order = calloc(result->count + 1, sizeof *order);
    scarp_result *sorted = order ? scarp_result_alloc(n, result->count, result->jumps) : NULL;
    if (sorted) {
        for (size_t i = 0; i < result->count; i++)
            order[i] = (ranked_point){result->points + i * n, n};
        qsort(order, result->count, sizeof *order, compare_points);

        sorted->count = 0;
        for (size_t i = 0; i < result->count; i++) {
            if (i > 0 && memcmp(order[i].point, order[i - 1].point, n * sizeof(double)) == 0)
                continue;
            size_t from = (order[i].point - result->points) / n, to = sorted->count++;
            copy_row(sorted->points, to, result->points, from, n);
            copy_row(sorted->jumps, to, result->jumps, from, 1);
            copy_row(sorted->brackets, to, result->brackets, from, 2 * n);
            copy_row(sorted->bracket_values, to, result->bracket_values, from, 2);
            copy_row(sorted->widths, to, result->widths, from, 1);
            if (sorted->kinds)
                sorted->kinds[to] = result->kinds[from];
        }
    }
    free(order);
    if (!sorted || scarp_result_set_memo(sorted, result->memo, result->memo_count))
        return sorted;
    scarp_result_free(sorted);
    return NULL;
}
