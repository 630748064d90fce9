#include "learn/model.h"

#include "cloud/algebra.h"
#include "learn/labelling.h"
#include "learn/sowing.h"

#include <stdlib.h>
#include <string.h>

/* Labels are checked, and then grown anew, each time the rows have grown by these factors. So a
 * mistake that was made on little evidence does not last. */
static const double REVIEW_GROWTH = 1.2, FRESH_GROWTH = 1.7;
/* While this share of the rows has no label, they are grown anew sooner. So they are if the
 * number of such rows has doubled, and grown by a few for each axis. */
static const double UNSETTLED_SHARE = 0.1, UNSETTLED_GROWTH = 1.3;
enum { FEW_PUZZLING = 3 };

void scarp_model_init(scarp_model *model, const scarp_axes *axes, const scarp_search_spec *spec,
                      const scarp_options *options) {
    *model = (scarp_model){0};
    scarp_data_init(&model->data, axes, spec, options);
    model->blas = scarp_dense_open(&model->blas_room);
    model->classes = SCARP_TAKE(&model->data.pool, int8_t, SCARP_MOST_ROWS);
    model->failures.on_border = SCARP_TAKE(&model->data.pool, bool, SCARP_MOST_ROWS);
    scarp_pieces_init(&model->pieces, &model->data, model->blas);
}

void scarp_model_clear(scarp_model *model) {
    scarp_fences_clear(&model->fences);
    free(model->failures.untested.items);
    scarp_pieces_clear(&model->pieces);
    scarp_blas_close(&model->blas_room);
    scarp_data_clear(&model->data);
}

int scarp_model_first_look(const scarp_model *model) {
    int wanted = (model->data.categories ? 6 : 8) * (model->data.dimension + 1);
    return (int)scarp_min(wanted, scarp_data_capacity(&model->data));
}

/* How sharply the value changes from a point to its nearest neighbour. */
static double contrast(const scarp_data *data, const scarp_kdtree *tree, const double *place,
                       const double *values, size_t own) {
    scarp_ranked near[2];
    scarp_kdtree_nearest(tree, place, 2, near);
    double a = values[own], b = values[near[near[0].item == own].item];
    double rise = isfinite(a) != isfinite(b) ? INFINITY
                  : !isfinite(a)             ? 0
                  : data->categories         ? a != b
                                             : fabs(a - b);
    return rise / (sqrt(sqrt(near[1].value)) + data->resolution);
}

/* Half are the sharpest contrasts, which lie on borders. The rest are taken at random. */
static void add_a_choice(scarp_data *data, const double *points, const double *values, size_t count,
                         size_t room) {
    int n = data->dimension;
    scarp_pool pool = {0};
    scarp_kdtree tree;
    double *places = SCARP_TAKE(&pool, double, count *n);
    scarp_ranked *ranks = SCARP_TAKE(&pool, scarp_ranked, count);
    for (size_t i = 0; i < count && !pool.failed; i++)
        scarp_data_place_of(data, points + i * n, places + i * n);
    if (scarp_data_check(data,
                         !pool.failed && scarp_kdtree_build(&tree, places, count, n, &pool))) {
        for (size_t i = 0; i < count; i++)
            ranks[i] = (scarp_ranked){-contrast(data, &tree, places + i * n, values, i), i};
        size_t sharp = room / 2;
        scarp_select(ranks, count, sharp);
        for (size_t i = sharp; i < count; i++)
            ranks[i].value =
                (double)(scarp_hash_point(places + (size_t)ranks[i].item * n, n) >> 11);
        scarp_select(ranks + sharp, count - sharp, room - sharp);
        for (size_t i = 0; i < room; i++)
            scarp_data_add(data, points + (size_t)ranks[i].item * n, values[ranks[i].item]);
    }
    scarp_pool_clear(&pool);
}

static void hear_of_brackets(scarp_model *model, const scarp_result *earlier) {
    enum { MOST_HEARD = 256 };
    scarp_data *data = &model->data;
    size_t stride = earlier->count / MOST_HEARD + 1;
    for (size_t i = 0; i < earlier->count; i += stride) {
        scarp_bracket bracket = {.flanks = {SCARP_NO_ROW, SCARP_NO_ROW}, .hearsay = true};
        bool usable = !earlier->kinds || earlier->kinds[i] == SCARP_JUMP;
        for (int end = 0; usable && end < 2; end++) {
            const double *point = earlier->brackets + (2 * i + end) * data->dimension;
            int row = scarp_axes_hold(&data->axes, point)
                          ? scarp_data_add(data, point, earlier->bracket_values[2 * i + end])
                          : SCARP_NO_ROW;
            bracket.ends[end] = row;
            usable = row != SCARP_NO_ROW && scarp_has_value(data, row);
        }
        if (!usable || data->categories || !(scarp_bracket_jump(data, &bracket) > 0))
            continue;
        if (data->rows[bracket.ends[0]].level > data->rows[bracket.ends[1]].level)
            memcpy(bracket.ends, (int[]){bracket.ends[1], bracket.ends[0]}, sizeof bracket.ends);
        bracket.width = earlier->widths ? earlier->widths[i] : 0;
        scarp_brackets_add(&model->pieces.brackets, data, &bracket);
    }
}

/* They serve as the old labels at the first labelling. */
static void recall_labels(scarp_model *model, const scarp_result *earlier) {
    scarp_recollection *recalled = scarp_memo_read(earlier, &model->data);
    if (!recalled)
        return;
    scarp_brackets_drop_noise(&model->pieces.brackets, &model->data);
    scarp_sow_recalled(&model->pieces, recalled);
    free(recalled);
}

void scarp_model_borrow(scarp_model *model, const double *points, const double *values,
                        size_t count, const scarp_result *earlier) {
    scarp_data *data = &model->data;
    int first = data->count;
    size_t room = first < SCARP_MOST_BORROWED ? SCARP_MOST_BORROWED - first : 0;
    if (count > room && room)
        add_a_choice(data, points, values, count, room);
    for (size_t i = 0; count <= room && i < count; i++)
        scarp_data_add(data, points + i * data->dimension, values[i]);
    if (data->failed)
        return;

    if (!model->labelled_at)
        scarp_data_survey(data);
    size_t brackets = model->pieces.brackets.count;
    scarp_brackets_recover(&model->pieces.brackets, data, first);
    if (earlier && earlier->brackets && earlier->bracket_values)
        hear_of_brackets(model, earlier);
    model->surprised |= model->pieces.brackets.count > brackets;
    if (earlier && !model->labelled_at)
        recall_labels(model, earlier);
}

static bool is_due_afresh(const scarp_model *model) {
    int count = model->data.count, puzzling = scarp_count_puzzling(&model->pieces);
    double growth = puzzling > UNSETTLED_SHARE * count ? UNSETTLED_GROWTH : FRESH_GROWTH;
    return model->stale || model->surprised || count >= growth * model->labelled_at ||
           puzzling > 2 * model->puzzling + FEW_PUZZLING * model->data.dimension;
}

static scarp_old_labels worth_of_old_labels(const scarp_model *model) {
    const scarp_pieces *pieces = &model->pieces;
    bool cover_most = 2 * pieces->stray.size < pieces->known;
    return model->stale                  ? SCARP_OLD_DISPROVED
           : model->is_map && cover_most ? SCARP_OLD_TESTED
                                         : SCARP_OLD_STANDING;
}

static void label(scarp_model *model) {
    int count = model->data.count;
    if (is_due_afresh(model)) {
        scarp_label_afresh(&model->pieces, worth_of_old_labels(model));
        model->labelled_at = model->reviewed_at = count;
        model->puzzling = scarp_count_puzzling(&model->pieces);
        model->stale = model->surprised = false;
        return;
    }
    bool review = count >= REVIEW_GROWTH * model->reviewed_at;
    scarp_label_new_rows(&model->pieces, review);
    if (review)
        model->reviewed_at = count;
}

/* Far from its rows a piece forecasts anything, so its values cannot rule it out. The fences can.
 */
static void label_enclosed_rows(scarp_model *model) {
    const double sure = 3.5, most_waiting = 0.35;
    scarp_pieces *pieces = &model->pieces;
    if (model->data.categories || pieces->stray.size > most_waiting * pieces->known)
        return;
    for (int row = 0; row < pieces->known; row++) {
        if (pieces->witnesses[row] != SCARP_UNLABELLED || pieces->standings[row].odd)
            continue;
        const double *place = scarp_place_at(&model->data, row);
        double mean, variance, half[SCARP_MOST_SITES];
        scarp_side side = scarp_fences_locate(&model->fences, place);
        if (side.fence == SCARP_NO_FENCE || side.own != pieces->standings[row].likeliest)
            continue;
        scarp_latent_predict(scarp_fence_latent(&model->fences, side.fence), NULL, place, 1, &mean,
                             &variance, half);
        if (fabs(mean) > sure * sqrt(variance)) {
            scarp_pieces_label(pieces, row, side.own, true);
            model->classes[row] = (int8_t)side.own;
        }
    }
}

static void assign_classes(scarp_model *model, bool trusting) {
    memcpy(model->classes, model->pieces.labels, model->data.count);
    scarp_sort_failures(&model->failures, &model->data, model->classes, model->pieces.count,
                        trusting);
    model->class_count = model->pieces.count + (model->failures.in_region > 0);
}

static void fit_fences(scarp_model *model) {
    scarp_fences_fit(&model->fences, &model->data, model->blas, model->classes, model->class_count);
}

/* Whether any row without a value, which had seemed to be alone, lies on their region's border. */
static bool find_failures_on_border(scarp_model *model) {
    int region = model->pieces.count;
    bool found = false;
    for (int row = 0; model->failures.in_region && row < model->data.count; row++) {
        if (scarp_has_value(&model->data, row) || model->classes[row] >= 0 ||
            model->failures.on_border[row])
            continue;
        scarp_side side = scarp_fences_locate(&model->fences, scarp_place_at(&model->data, row));
        model->failures.on_border[row] =
            side.own == region || (side.rival == region && side.depth < SCARP_TWIN_DISTANCE / 2);
        found |= model->failures.on_border[row];
    }
    return found;
}

/* A search comes to know such rows one by one. Met all at once, they would pass for runs that fail
 * at random, so a first set of fences is drawn only to find them. */
static void sketch_failures(scarp_model *model) {
    assign_classes(model, true);
    if (!model->failures.in_region || !model->failures.isolated)
        return;
    fit_fences(model);
    if (!model->data.failed)
        find_failures_on_border(model);
    scarp_fences_clear(&model->fences);
}

void scarp_model_update(scarp_model *model) {
    scarp_data *data = &model->data;
    if (data->failed || (data->count == model->fitted_at && !model->stale && !model->surprised))
        return;
    label(model);
    if (!model->fitted_at)
        sketch_failures(model);
    assign_classes(model, false);
    fit_fences(model);
    if (!data->failed && find_failures_on_border(model)) {
        assign_classes(model, false);
        fit_fences(model);
    }
    if (!data->failed)
        label_enclosed_rows(model);
    model->fitted_at = data->count;
}
