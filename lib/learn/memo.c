#include "learn/memo.h"

#include <stdlib.h>
#include <string.h>

/* The lowest byte of a word holds the label, and whether the row is a witness. */
enum { LABEL_BITS = 0x3f, WITNESS_BIT = 0x40, HASH_SHIFT = 8 };

static uint64_t word_for(const scarp_data *data, int row) {
    double numbers[SCARP_AXES + 1];
    memcpy(numbers, data->rows[row].point, data->dimension * sizeof *numbers);
    numbers[data->dimension] = data->rows[row].value;
    return scarp_hash_point(numbers, data->dimension + 1) << HASH_SHIFT;
}

static int by_hash(const void *left, const void *right) {
    uint64_t a = *(const uint64_t *)left >> HASH_SHIFT, b = *(const uint64_t *)right >> HASH_SHIFT;
    return (a > b) - (a < b);
}

bool scarp_memo_write(scarp_result *result, const scarp_pieces *pieces) {
    if (pieces->data->categories || pieces->count < 2 || pieces->data->dimension == 1)
        return true;
    uint64_t *words = malloc(pieces->known * sizeof *words);
    size_t count = 0;
    for (int row = 0; words && row < pieces->known; row++)
        if (pieces->labels[row] >= 0)
            words[count++] = word_for(pieces->data, row) | (uint64_t)pieces->labels[row] |
                             (pieces->witnesses[row] >= 0 ? WITNESS_BIT : 0);
    if (words)
        qsort(words, count, sizeof *words, by_hash);
    bool ok = words && scarp_result_set_memo(result, words, count);
    free(words);
    return ok;
}

scarp_recollection *scarp_memo_read(const scarp_result *result, scarp_data *data) {
    if (!result->memo_count || !data->count || data->categories)
        return NULL;
    scarp_recollection *recalled = calloc(data->count, sizeof *recalled);
    if (!scarp_data_check(data, recalled))
        return NULL;
    for (int row = 0; row < data->count; row++) {
        uint64_t key = word_for(data, row);
        const uint64_t *word = bsearch(&key, result->memo, result->memo_count, sizeof key, by_hash);
        bool usable =
            word && scarp_has_value(data, row) && (*word & LABEL_BITS) < SCARP_MOST_PIECES;
        recalled[row] =
            usable ? (scarp_recollection){(int8_t)(*word & LABEL_BITS), *word & WITNESS_BIT}
                   : (scarp_recollection){SCARP_UNLABELLED, true};
    }
    return recalled;
}
