#include "learn/pieces.h"

#include "cloud/algebra.h"
#include "gp/tuning.h"

#include <stdlib.h>

/* How many witnesses a model takes, by dimension. */
static const int NEIGHBOURS[SCARP_AXES + 1] = {0, 8, 20, 36, 56, 72, 96, 112, 128};
/* A witness is passed over if one that is taken already lies within this share of its distance. A
 * tight bunch then counts once, and cannot make a model overconfident. */
static const double CROWDING = 0.15;
static const double TUNING_GROWTH = 1.5;
enum { TUNING_SAMPLES = 6, FEWEST_TO_TUNE = 5, LOOKS_PER_NEIGHBOUR = 8, MOST_MINGLED = 160 };

void scarp_pieces_init(scarp_pieces *pieces, scarp_data *data, const scarp_blas *blas) {
    scarp_pool *pool = &data->pool;
    *pieces = (scarp_pieces){.data = data,
                             .blas = blas,
                             .labels = SCARP_TAKE(pool, int8_t, SCARP_MOST_ROWS),
                             .witnesses = SCARP_TAKE(pool, int8_t, SCARP_MOST_ROWS),
                             .standings = SCARP_TAKE(pool, scarp_standing, SCARP_MOST_ROWS),
                             .heap = SCARP_TAKE(pool, scarp_ranked, SCARP_MOST_ROWS),
                             .samples = SCARP_TAKE(pool, scarp_sample, TUNING_SAMPLES),
                             .fit = SCARP_TAKE(pool, scarp_regression, 1)};
    int capacity = NEIGHBOURS[data->dimension] * 5 / 4;
    for (int i = 0; i < TUNING_SAMPLES && !pool->failed; i++)
        scarp_sample_reserve(&pieces->samples[i], data->dimension, capacity, pool);
    if (!pool->failed)
        scarp_regression_reserve(pieces->fit, capacity, pool);
    scarp_data_check(data, !pool->failed);
}

void scarp_pieces_clear(scarp_pieces *pieces) {
    free(pieces->brackets.items);
    scarp_pieces_forget_overviews(pieces);
}

void scarp_pieces_forget_overviews(scarp_pieces *pieces) {
    for (int i = 0; i <= SCARP_MOST_PIECES; i++)
        scarp_overview_clear(&pieces->overviews[i]);
}

/* The piece that has most of a group's rows, as in `witnesses`. */
static int home_of(const scarp_pieces *pieces, int group) {
    const scarp_patches *patches = &pieces->patches;
    int counts[SCARP_MOST_PIECES - SCARP_NO_WITNESS] = {0}, home = 0;
    for (int i = 0; i < patches->count; i++)
        if (patches->grouping.groups[i] == group) {
            int slot = pieces->witnesses[patches->rows[i]] - SCARP_NO_WITNESS;
            counts[slot]++;
            home = counts[slot] > counts[home] ? slot : home;
        }
    return home + SCARP_NO_WITNESS;
}

bool scarp_labels_explain_rift(const scarp_pieces *pieces, const scarp_rift *rift) {
    int a = home_of(pieces, rift->groups[0]), b = home_of(pieces, rift->groups[1]);
    if (a == SCARP_NO_WITNESS || b == SCARP_NO_WITNESS)
        return !rift->smooth;
    /* Pieces grow into a patch that has no bracket, but that proves nothing. */
    return rift->anchored && a != SCARP_UNLABELLED && b != SCARP_UNLABELLED && a != b;
}

void scarp_pieces_label(scarp_pieces *pieces, int row, int piece, bool witness) {
    int before = (int)pieces->witnesses[row], after = witness ? piece : SCARP_NO_WITNESS;
    if (before != after && before >= 0)
        pieces->overviews[before].changes++;
    if (before != after && after >= 0)
        pieces->overviews[after].changes++;
    pieces->overviews[SCARP_MOST_PIECES].changes += before != after && (before >= 0 || after >= 0);

    if (pieces->witnesses[row] != SCARP_NO_WITNESS)
        scarp_part_of(pieces, pieces->witnesses[row])->size--;
    pieces->labels[row] = (int8_t)piece;
    pieces->witnesses[row] = (int8_t)(witness ? piece : SCARP_NO_WITNESS);
    scarp_part_of(pieces, piece)->size += witness;
}

int scarp_count_puzzling(const scarp_pieces *pieces) {
    int count = 0;
    for (int row = 0; row < pieces->known; row++)
        count += scarp_is_puzzling(pieces, row);
    return count;
}

void scarp_pieces_take_in_rows(scarp_pieces *pieces) {
    for (; pieces->known < pieces->data->count; pieces->known++) {
        int row = pieces->known;
        pieces->witnesses[row] = SCARP_NO_WITNESS;
        pieces->standings[row] = (scarp_standing){.probed_at = pieces->standings[row].probed_at};
        scarp_pieces_label(pieces, row, SCARP_UNLABELLED, scarp_has_value(pieces->data, row));
    }
}

void scarp_pieces_forget_labels(scarp_pieces *pieces) {
    pieces->known = pieces->count = pieces->stray.size = 0;
    scarp_pieces_forget_overviews(pieces);
    scarp_pieces_take_in_rows(pieces);
}

bool scarp_labels_explain(const scarp_pieces *pieces, const scarp_bracket *bracket) {
    if (bracket->ends[0] >= pieces->known || bracket->ends[1] >= pieces->known)
        return false;
    int a = (int)pieces->labels[bracket->ends[0]], b = (int)pieces->labels[bracket->ends[1]];
    return a != b && a != SCARP_UNLABELLED && b != SCARP_UNLABELLED;
}

bool scarp_bracket_is_in_front(const scarp_pieces *pieces, const scarp_bracket *bracket) {
    for (int end = 0, row; end < 2; end++)
        if ((row = bracket->ends[end]) < pieces->known &&
            pieces->witnesses[row] == SCARP_NO_WITNESS)
            return true;
    return false;
}

static void sift_down(scarp_ranked *heap, int count, int at) {
    scarp_ranked moving = heap[at];
    for (int child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].value < heap[child].value;
        if (heap[child].value >= moving.value)
            break;
        heap[at] = heap[child];
    }
    heap[at] = moving;
}

static int list_witnesses(scarp_pieces *pieces, int piece, const double *squares, int left_out) {
    int count = 0;
    for (int row = 0; row < pieces->known; row++) {
        pieces->heap[count] = (scarp_ranked){squares[row], row};
        count += pieces->witnesses[row] == piece && row != left_out;
    }
    for (int at = count / 2 - 1; at >= 0; at--)
        sift_down(pieces->heap, count, at);
    return count;
}

static bool is_crowded(const scarp_sample *sample, const double *weights, const double *place,
                       double square) {
    double squares[SCARP_MOST_REGRESSED];
    scarp_columns_distances(&sample->places, sample->places.count, weights, place, squares);
    bool crowded = false;
    for (int i = 0; i < sample->places.count; i++)
        crowded |= squares[i] < CROWDING * CROWDING * square;
    return crowded;
}

/* The witnesses come nearest first. */
static void take_sample(scarp_pieces *pieces, int piece, const double *place, int left_out,
                        scarp_sample *sample) {
    const scarp_data *data = pieces->data;
    const double *weights = scarp_part_of(pieces, piece)->texture.covariance.weights;
    int left = list_witnesses(pieces, piece, scarp_data_squares(data, weights, place), left_out);
    int wanted = NEIGHBOURS[data->dimension];
    scarp_sample_start(sample, 1);
    for (int looks = LOOKS_PER_NEIGHBOUR * wanted; left && looks && sample->places.count < wanted;
         looks--) {
        scarp_ranked next = pieces->heap[0];
        pieces->heap[0] = pieces->heap[--left];
        sift_down(pieces->heap, left, 0);
        const scarp_datum *datum = &data->rows[next.item];
        bool blind = pieces->blind_radius &&
                     scarp_distance(datum->place, place, data->dimension) < pieces->blind_radius;
        if (!blind && !is_crowded(sample, weights, datum->place, next.value))
            scarp_sample_add(sample, datum->place, datum->level, 0);
    }
}

static double typical_slope(const scarp_pieces *pieces, const scarp_part *part) {
    const double least_per_jump = 1e-6;
    return scarp_max(pieces->data->slope, least_per_jump * part->jump);
}

void scarp_pieces_tune(scarp_pieces *pieces, int piece) {
    scarp_part *part = scarp_part_of(pieces, piece);
    bool has_overview = scarp_is_spacious(pieces->data) && piece != SCARP_UNLABELLED;
    if (has_overview || part->size < FEWEST_TO_TUNE || part->size < TUNING_GROWTH * part->tuned_at)
        return;
    part->tuned_at = part->size;

    int dimension = pieces->data->dimension, most = dimension < 4 ? TUNING_SAMPLES : 2;
    int wanted = 1 + (part->size - 1) / NEIGHBOURS[dimension], count = 0;
    wanted = wanted < most ? wanted : most;
    for (int row = 0, seen = 0; row < pieces->known && count < wanted; row++)
        if (pieces->witnesses[row] == piece &&
            seen++ == (2 * count + 1) * part->size / (2 * wanted))
            take_sample(pieces, piece, scarp_place_at(pieces->data, row), SCARP_NO_ROW,
                        &pieces->samples[count++]);
    scarp_texture_tune(&part->texture, pieces->fit, pieces->blas, pieces->samples, count,
                       typical_slope(pieces, part));
}

/* Takes from the samples by turns, the nearest of each first. */
static void mingle(const scarp_sample *samples, int count, bool as_one, scarp_sample *mixture) {
    int wanted = NEIGHBOURS[samples->places.dimension] * 5 / 4;
    scarp_sample_start(mixture, as_one ? 1 : count);
    for (int rank = 0; rank < wanted; rank++)
        for (int group = 0; group < count && mixture->places.count < wanted; group++) {
            const scarp_sample *sample = &samples[group];
            double place[SCARP_AXES];
            if (rank >= sample->places.count)
                continue;
            scarp_columns_get(&sample->places, rank, place);
            scarp_sample_add(mixture, place, sample->firsts[0] + sample->values[rank],
                             as_one ? 0 : group);
        }
}

static const scarp_part *largest_of(scarp_pieces *pieces, const int *which, int count) {
    const scarp_part *largest = scarp_part_of(pieces, which[0]);
    for (int i = 1; i < count; i++)
        if (pieces->parts[which[i]].size > largest->size)
            largest = &pieces->parts[which[i]];
    return largest;
}

static void fit_sample(scarp_pieces *pieces, const scarp_sample *sample, const scarp_part *part) {
    if (sample->places.count)
        scarp_regression_fit(pieces->fit, pieces->blas, sample, &part->texture,
                             typical_slope(pieces, part));
}

static void forecast_locally(scarp_pieces *pieces, const double *place, int left_out,
                             const int *which, int count, scarp_forecast *own,
                             scarp_forecast *shared) {
    for (int i = 0; i < count; i++) {
        scarp_sample *sample = &pieces->samples[i];
        take_sample(pieces, which[i], place, left_out, sample);
        fit_sample(pieces, sample, scarp_part_of(pieces, which[i]));
        own[i] =
            sample->places.count ? scarp_regression_at(pieces->fit, place, 0) : SCARP_NO_FORECAST;
    }
    if (!shared)
        return;

    scarp_sample *mixture = &pieces->samples[count];
    mingle(pieces->samples, count, false, mixture);
    fit_sample(pieces, mixture, largest_of(pieces, which, count));
    for (int i = 0; i < count; i++)
        shared[i] =
            mixture->sizes[i] ? scarp_regression_at(pieces->fit, place, i) : SCARP_NO_FORECAST;
}

static double distance_to(const scarp_sample *sample, int rank, const double *place) {
    double own[SCARP_AXES];
    scarp_columns_get(&sample->places, rank, own);
    return scarp_distance(own, place, sample->places.dimension);
}

double scarp_pieces_miss_as_one(scarp_pieces *pieces, const double *place, const int *which) {
    enum { SOURCES = 3, JUDGED = 2 };
    scarp_sample *samples = pieces->samples, *mixture = &samples[SOURCES];
    for (int i = 0; i < SOURCES; i++)
        take_sample(pieces, i < 2 ? which[i] : SCARP_UNLABELLED, place, SCARP_NO_ROW, &samples[i]);
    if (samples[0].places.count < JUDGED || samples[1].places.count < JUDGED)
        return INFINITY;

    /* The rows without a label count too, if they lie among those. */
    double reach = scarp_max(distance_to(&samples[0], JUDGED - 1, place),
                             distance_to(&samples[1], JUDGED - 1, place));
    int *strays = &samples[2].places.count;
    while (*strays && distance_to(&samples[2], *strays - 1, place) > reach)
        --*strays;
    int judged = 2 * JUDGED + (*strays < JUDGED ? *strays : JUDGED);
    mingle(samples, SOURCES, true, mixture);
    fit_sample(pieces, mixture, largest_of(pieces, which, 2));

    scarp_forecast forecasts[MOST_MINGLED];
    double offset, worst = 0;
    if (!scarp_data_check(pieces->data,
                          scarp_regression_leave_out(pieces->fit, NULL, forecasts, &offset)))
        return INFINITY;
    for (int i = 0; i < judged; i++)
        worst = scarp_max(
            worst, fabs(mixture->firsts[0] + mixture->values[i] - offset - forecasts[i].mean));
    return worst;
}

const scarp_overview *scarp_pieces_overview(scarp_pieces *pieces, int piece) {
    scarp_overview *overview = &pieces->overviews[piece];
    bool is_shared = piece == SCARP_MOST_PIECES;
    scarp_part *part = is_shared ? &pieces->whole : &pieces->parts[piece];
    if (is_shared && overview->entries && overview->changes < pieces->known / 30)
        return overview;
    if (!scarp_overview_is_stale(overview))
        return overview;

    int size = is_shared ? pieces->known - pieces->stray.size + pieces->known / 8 : part->size;
    bool tunes = size >= FEWEST_TO_TUNE * pieces->data->dimension / 2 &&
                 size >= TUNING_GROWTH * part->tuned_at;
    part->tuned_at = tunes ? size : part->tuned_at;
    scarp_overview_plan plan = {
        pieces->witnesses, pieces->known, is_shared ? -1 : piece,
        &part->texture,    tunes,         typical_slope(pieces, pieces->parts)};
    scarp_overview_fit(overview, pieces->data, pieces->blas, &plan);
    return overview;
}

void scarp_pieces_forecast(scarp_pieces *pieces, const double *place, int left_out,
                           const int *which, int count, scarp_forecast *own,
                           scarp_forecast *shared) {
    if (!scarp_is_spacious(pieces->data) || which[0] == SCARP_UNLABELLED) {
        forecast_locally(pieces, place, left_out, which, count, own, shared);
        return;
    }
    for (int i = 0; i < count; i++)
        scarp_overview_at(scarp_pieces_overview(pieces, which[i]), place, left_out, which + i, 1,
                          own + i);
    if (shared)
        scarp_overview_at(scarp_pieces_overview(pieces, SCARP_MOST_PIECES), place, left_out, which,
                          count, shared);
}

void scarp_pieces_nearest(const scarp_pieces *pieces, const double *place, int left_out,
                          scarp_ranked *nearest) {
    const double *squares = scarp_data_squares(pieces->data, NULL, place);
    for (int piece = 0; piece < pieces->count; piece++)
        nearest[piece] = (scarp_ranked){INFINITY, 0};
    for (int row = 0; row < pieces->known; row++) {
        int piece = (int)pieces->witnesses[row];
        if (piece >= 0 && squares[row] < nearest[piece].value && row != left_out)
            nearest[piece] = (scarp_ranked){squares[row], row};
    }
}
