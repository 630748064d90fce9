#include "learn/minor.h"

#include "cloud/algebra.h"

#include <stdlib.h>

/* A jump is small below these shares of the levels' spread, or of the largest jump. A small one is
 * numerical texture unless it is many times what the models leave unexplained everywhere. */
static const double SMALL_PER_SPREAD = 2e-3, SMALL_PER_JUMP = 0.03, ABOVE_TEXTURE = 20;

/* Rows that are very close would share a step of the texture, and hide it. So each forecast leaves
 * out the rows within the spacing that a few hundred evaluations have. */
double scarp_pieces_roughness(scarp_pieces *pieces) {
    enum { TRIALS = 48, COARSE_ROWS = 300 };
    const scarp_data *data = pieces->data;
    double misses[TRIALS];
    int count = 0;
    pieces->blind_radius = pow(COARSE_ROWS, -1.0 / data->dimension) / 2;
    for (int i = 0; i < data->scattered_count && count < TRIALS; i++) {
        int row = data->scattered[i], piece = (int)pieces->witnesses[row];
        scarp_forecast forecast;
        if (piece < 0)
            continue;
        scarp_pieces_forecast(pieces, scarp_place_at(data, row), row, &piece, 1, &forecast, NULL);
        if (isfinite(forecast.deviation))
            misses[count++] = fabs(data->rows[row].level - forecast.mean);
    }
    pieces->blind_radius = 0;
    return scarp_percentile(misses, count, 0.5);
}

static double largest_jump(const scarp_pieces *pieces) {
    double largest = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++)
        largest = scarp_max(largest, scarp_bracket_jump(pieces->data, &pieces->brackets.items[i]));
    return largest;
}

static bool is_below_min_jump(const scarp_data *data, const scarp_bracket *bracket) {
    return fabs(data->rows[bracket->ends[0]].value - data->rows[bracket->ends[1]].value) <
           data->min_jump;
}

/* The largest minor bracket may lie too near another to be among the patches' rows. So all those of
 * about its size are tried. */
bool scarp_promote_lone_jump(scarp_pieces *pieces, int rows, scarp_patches *patches) {
    const double like_size = 0.5;
    scarp_bracket *all = pieces->brackets.items;
    size_t count = pieces->brackets.count;
    double largest = 0;
    for (size_t i = 0; i < count && !pieces->data->min_jump; i++)
        if (all[i].minor)
            largest = scarp_max(largest, scarp_bracket_jump(pieces->data, &all[i]));
    if (!count || !largest)
        return false;
    bool *tried = calloc(count, sizeof *tried), promoted = false;
    if (!scarp_data_check(pieces->data, tried))
        return false;
    for (size_t i = 0; i < count; i++) {
        tried[i] = all[i].minor && scarp_bracket_jump(pieces->data, &all[i]) > like_size * largest;
        all[i].minor &= !tried[i];
    }

    scarp_patches trial = {0};
    scarp_find_patches(&trial, pieces->data, rows, pieces->blas, &pieces->brackets);
    for (size_t i = 0; i < count; i++) {
        int ends[2];
        if (!tried[i])
            continue;
        all[i].minor = !scarp_patches_at_ends(&trial, &all[i], ends) ||
                       scarp_bracket_jump(pieces->data, &all[i]) < ABOVE_TEXTURE * trial.roughness;
        promoted |= !all[i].minor;
    }
    free(tried);
    if (promoted)
        *patches = trial;
    return promoted;
}

/* The user's own min_jump, where there is one, settles what is small. */
static bool is_small(const scarp_pieces *pieces, const scarp_bracket *bracket, double largest) {
    const scarp_data *data = pieces->data;
    double jump = scarp_bracket_jump(data, bracket);
    return !data->min_jump &&
           (jump < SMALL_PER_SPREAD * data->spread || jump < SMALL_PER_JUMP * largest);
}

static bool is_minor(const scarp_pieces *pieces, const scarp_bracket *bracket, double largest,
                     double roughness) {
    return is_below_min_jump(pieces->data, bracket) ||
           (scarp_bracket_is_in_front(pieces, bracket) && !scarp_labels_explain(pieces, bracket)) ||
           (is_small(pieces, bracket, largest) &&
            scarp_bracket_jump(pieces->data, bracket) < ABOVE_TEXTURE * roughness);
}

bool scarp_bracket_is_minor(scarp_pieces *pieces, const scarp_bracket *bracket) {
    double largest = largest_jump(pieces);
    double roughness = is_small(pieces, bracket, largest) ? scarp_pieces_roughness(pieces) : 0;
    return is_minor(pieces, bracket, largest, roughness);
}

int scarp_set_aside_minor(scarp_pieces *pieces, double roughness) {
    double largest = largest_jump(pieces);
    int promoted = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        scarp_bracket *bracket = &pieces->brackets.items[i];
        bool minor = !bracket->sown && is_minor(pieces, bracket, largest, roughness);
        promoted += bracket->minor && !minor;
        bracket->minor = minor;
    }
    return promoted;
}
