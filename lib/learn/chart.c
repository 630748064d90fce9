#include "learn/chart.h"

#include "cloud/algebra.h"
#include "learn/doubt.h"
#include "learn/phantoms.h"
#include "learn/seams.h"
#include "learn/surrogate.h"

#include <stdlib.h>
#include <string.h>

enum { SURVEY_PLACES = 4096, FENCE_PLACES = 512 };

typedef struct {
    scarp_borders hooks;
    const scarp_frame *frame;
    scarp_fences fences;
    scarp_islands islands;
    /* Places on the fences that have seams, as a tree and as spots. */
    scarp_kdtree seam_tree;
    scarp_spot *seam_spots;
} chart;

static void chart_free(scarp_borders *borders) {
    chart *self = (chart *)borders;
    scarp_fences_clear(&self->fences);
    scarp_pool_clear(&self->islands.pool);
    free(self);
}

/* The map's frame pulls the layers of an integer axis apart. */
static void into_cube(const scarp_frame *frame, const double *place, double *unit) {
    for (int i = 0; i < frame->dimension; i++)
        unit[i] = place[i] / frame->extent[i];
}

static scarp_location locate(const scarp_borders *borders, const double *place, bool with_risk) {
    const chart *self = (const chart *)borders;
    double unit[SCARP_AXES];
    into_cube(self->frame, place, unit);
    scarp_side side = scarp_fences_locate(&self->fences, unit);
    int32_t own = scarp_island_at(&self->islands, side.own, unit);
    if (side.fence == SCARP_NO_FENCE)
        return (scarp_location){own, SCARP_NO_PIECE, 1, 0};
    return (scarp_location){own, scarp_island_at(&self->islands, side.rival, unit), side.depth,
                            with_risk ? scarp_fences_risk_at(&self->fences, &side, unit) : 0};
}

static scarp_location chart_locate(const scarp_borders *borders, const double *place) {
    return locate(borders, place, true);
}

static scarp_location chart_glance(const scarp_borders *borders, const double *place) {
    return locate(borders, place, false);
}

static bool chart_jumps_at(const scarp_borders *borders, const double *place) {
    enum { VOTERS = 7 };
    const chart *self = (const chart *)borders;
    double unit[SCARP_AXES];
    into_cube(self->frame, place, unit);
    int fence = scarp_fences_locate(&self->fences, unit).fence;
    if (fence == SCARP_NO_FENCE || !self->fences.list.items[fence].seamed)
        return true;
    scarp_ranked near[VOTERS];
    int count = scarp_kdtree_nearest(&self->seam_tree, unit, VOTERS, near), votes = 0;
    for (int i = 0; i < count; i++)
        if (self->seam_spots[near[i].item].fence == fence)
            votes += self->seam_spots[near[i].item].passage == SCARP_JUMPING ? 1 : -1;
    return votes > 0;
}

static void read_findings(scarp_model *model, const scarp_findings *findings) {
    size_t n = model->data.dimension, count = 0;
    scarp_pool pool = {0};
    double *points = SCARP_TAKE(&pool, double, findings->count *n);
    double *values = SCARP_TAKE(&pool, double, findings->count);
    for (size_t i = 0; i < findings->count && !pool.failed; i++)
        if (scarp_axes_hold(&model->data.axes, findings->points + i * n)) {
            memcpy(points + count * n, findings->points + i * n, n * sizeof *points);
            values[count++] = findings->values[i];
        }
    if (scarp_data_check(&model->data, !pool.failed))
        scarp_model_borrow(model, points, values, count, findings->result);
    scarp_pool_clear(&pool);
}

/* A node takes its row's label. A row inside a front has none, since it would bend the surrogate.
 */
static int32_t label_of(const chart *self, const scarp_model *model, const scarp_cloud *cloud,
                        size_t node) {
    const double sure = 1e-3;
    double place[SCARP_AXES];
    into_cube(cloud->frame, scarp_node(cloud, node), place);
    scarp_data_snap(&model->data, place);
    int row = scarp_data_find(&model->data, place);
    bool has_value = !isnan(cloud->nodes.values[node]);
    if (row != SCARP_NO_ROW && model->classes[row] >= 0)
        return has_value && model->pieces.witnesses[row] < 0
                   ? SCARP_NO_PIECE
                   : scarp_island_at(&self->islands, model->classes[row], place);

    scarp_side side = scarp_fences_locate(&self->fences, place);
    bool fits =
        has_value && side.own < model->pieces.count &&
        (model->data.categories ? model->pieces.parts[side.own].code == cloud->nodes.values[node]
                                : side.fence == SCARP_NO_FENCE ||
                                      scarp_fences_risk_at(&self->fences, &side, place) < sure);
    return fits ? scarp_island_at(&self->islands, side.own, place) : SCARP_NO_PIECE;
}

static bool write_labels(const chart *self, scarp_model *model, const scarp_cloud *cloud,
                         scarp_labels *labels) {
    labels->piece_count = self->islands.count ? self->islands.count : 1;
    labels->pieces = SCARP_TAKE(&labels->pool, scarp_piece, labels->piece_count);
    labels->of_node = SCARP_TAKE(&labels->pool, int32_t, cloud->nodes.count);
    if (labels->pool.failed)
        return false;
    for (int piece = 0; piece < labels->piece_count; piece++)
        labels->pieces[piece] =
            (scarp_piece){piece, piece < model->pieces.count ||
                                     (model->class_count && piece >= model->class_count)};
    for (size_t node = 0; node < cloud->nodes.count; node++)
        labels->of_node[node] = label_of(self, model, cloud, node);
    labels->self_judged = true;
    labels->doubt = scarp_model_doubt(model);
    return true;
}

/* The two islands beside a place on a seam are one region. */
static void join_at(const chart *self, const scarp_spot *spot, scarp_labels *labels) {
    const int *classes = self->fences.list.items[spot->fence].classes;
    int a = labels->pieces[scarp_island_at(&self->islands, classes[0], spot->place)].region;
    int b = labels->pieces[scarp_island_at(&self->islands, classes[1], spot->place)].region;
    for (scarp_piece *piece = labels->pieces; piece < labels->pieces + labels->piece_count; piece++)
        if (piece->region == a || piece->region == b)
            piece->region = a < b ? a : b;
}

static bool sew_seams(chart *self, const scarp_spots *spots, scarp_labels *labels) {
    int n = self->fences.dimension, count = 0;
    double *places = SCARP_TAKE(&labels->pool, double, spots->count *n);
    self->seam_spots = SCARP_TAKE(&self->islands.pool, scarp_spot, spots->count);
    if (!places || !self->seam_spots)
        return false;
    for (size_t i = 0; i < spots->count; i++) {
        const scarp_spot *spot = &spots->items[i];
        if (!spot->on_fence || !self->fences.list.items[spot->fence].seamed)
            continue;
        memcpy(places + count * n, spot->place, n * sizeof *places);
        self->seam_spots[count++] = *spot;
        if (spot->passage == SCARP_SMOOTH)
            join_at(self, spot, labels);
    }
    return scarp_kdtree_build(&self->seam_tree, places, count, n, &self->islands.pool);
}

static bool draw(chart *self, scarp_model *model, const scarp_cloud *cloud, scarp_labels *labels) {
    scarp_spots spots = {0};
    scarp_random random = {0};
    scarp_model_update(model);
    scarp_dispel_phantoms(&model->fences, &model->data, model->blas);
    if (!model->data.failed) {
        scarp_risk risk = scarp_survey_fences(&model->fences, &model->data, model->blas,
                                              SURVEY_PLACES, FENCE_PLACES, &random, &spots);
        scarp_find_seams(&model->pieces, &model->fences, &spots, &risk);
        labels->border_error = risk.total;
        scarp_find_islands(&self->islands, model);
    }
    self->fences = model->fences;
    model->fences = (scarp_fences){0};
    bool ok = !model->data.failed && write_labels(self, model, cloud, labels) &&
              sew_seams(self, &spots, labels);
    free(spots.items);
    if (!ok)
        return false;
    if (model->data.categories || !scarp_is_spacious(&model->data) || !model->pieces.count)
        return true;
    self->hooks.surrogate = scarp_learn_surrogate(model, self->frame, &self->islands);
    return self->hooks.surrogate;
}

scarp_borders *scarp_learn_chart(scarp_labels *labels, const scarp_cloud *cloud,
                                 const scarp_findings *findings) {
    chart *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->hooks = (scarp_borders){.locate = chart_locate,
                                  .glance = chart_glance,
                                  .jumps_at = chart_jumps_at,
                                  .free = chart_free};
    self->frame = cloud->frame;

    scarp_model model;
    scarp_model_init(&model, &cloud->frame->axes, findings->spec, findings->options);
    model.is_map = true;
    if (!model.data.failed)
        read_findings(&model, findings);
    bool ok = draw(self, &model, cloud, labels);
    scarp_model_clear(&model);
    if (ok)
        return &self->hooks;
    chart_free(&self->hooks);
    return NULL;
}

bool scarp_learn_can_chart(const scarp_findings *findings) {
    double classes[SCARP_MOST_PIECES];
    int count = 0;
    for (size_t i = 0; findings->categories && i < findings->count; i++) {
        int known = 0;
        while (known < count && classes[known] != findings->values[i])
            known++;
        if (known < count || !isfinite(findings->values[i]))
            continue;
        if (count == SCARP_MOST_PIECES)
            return false;
        classes[count++] = findings->values[i];
    }
    return true;
}
