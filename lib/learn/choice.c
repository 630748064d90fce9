#include "learn/choice.h"

#include "cloud/algebra.h"

#include <stdlib.h>
#include <string.h>

/* A sign says less than a value: it acts as an observation with this share of the variance as
 * noise. */
static const double SIGN_NOISE = 0.4;
/* A doubtful spot away from the fences counts for less, since the doubt there is often only the
 * model's. */
static const double OFF_FENCE_WEIGHT = 0.3;
/* A value can be read as a label where the two pieces' forecasts are this many deviations apart. */
static const double READABLE = 5;
enum { MOST_AWAITED = 256, MOST_UNLABELLED = 96 };

/* The spots of one fence, which lie together in the list. */
typedef struct {
    const scarp_latent *latent;
    int first, count;
    double *halves;
    SCARP_ARRAY(double) updates; /* a vector of `count` for each spot that is taken as known */
} group;

typedef struct {
    scarp_model *model;
    int count;
    const scarp_spot *spots;
    double *places, *means, *variances, *slopes, *weights;
    group *groups;
    scarp_pool pool;
} chooser;

static void add_awaited(scarp_model *model, scarp_spots *spots, const double *place) {
    scarp_spot spot = {.fence = scarp_fences_locate(&model->fences, place).fence, .awaited = true};
    memcpy(spot.place, place, model->data.dimension * sizeof *place);
    if (spot.fence != SCARP_NO_FENCE)
        scarp_data_check(&model->data, SCARP_PUSH(*spots, spot));
}

/* A row without a label is awaited too: asking beside it would be no use. */
static void list_awaited(scarp_model *model, const scarp_requests *requests, scarp_spots *spots) {
    for (int i = requests->out.count - 1; i >= 0 && i >= requests->out.count - MOST_AWAITED; i--) {
        double place[SCARP_AXES];
        scarp_columns_get(&requests->out, i, place);
        add_awaited(model, spots, place);
    }
    for (int row = model->data.count - 1, room = MOST_UNLABELLED; row >= 0 && room; row--)
        if (model->classes[row] == SCARP_UNLABELLED && scarp_has_value(&model->data, row)) {
            add_awaited(model, spots, scarp_place_at(&model->data, row));
            room--;
        }
}

static int by_fence(const void *left, const void *right) {
    const scarp_spot *a = left, *b = right;
    return a->fence != b->fence ? a->fence - b->fence
                                : (a->place[0] > b->place[0]) - (a->place[0] < b->place[0]);
}

static double weight_of(const scarp_fences *fences, const scarp_spot *spot) {
    bool seamed = fences->list.items[spot->fence].seamed;
    if (spot->awaited || (seamed && (spot->passage == SCARP_SMOOTH || !spot->on_fence)))
        return 0;
    return spot->on_fence && (!seamed || spot->passage == SCARP_JUMPING) ? 1 : OFF_FENCE_WEIGHT;
}

static bool predict_group(chooser *c, group *g) {
    g->halves = SCARP_TAKE(&c->pool, double, (size_t)g->count * g->latent->places.count);
    if (!g->halves)
        return false;
    scarp_latent_predict(g->latent, c->model->blas, c->places + g->first * SCARP_AXES, g->count,
                         c->means + g->first, c->variances + g->first, g->halves);
    for (int i = g->first; i < g->first + g->count; i++) {
        double gradient[SCARP_AXES];
        scarp_latent_mean(g->latent, c->spots[i].place, gradient);
        c->slopes[i] = sqrt(scarp_dot(gradient, gradient, c->model->data.dimension));
        c->weights[i] = weight_of(&c->model->fences, &c->spots[i]);
    }
    return true;
}

static bool prepare(chooser *c) {
    size_t fence_count = c->model->fences.list.count;
    c->places = SCARP_TAKE(&c->pool, double, (size_t)c->count *SCARP_AXES);
    c->means = SCARP_TAKE(&c->pool, double, c->count);
    c->variances = SCARP_TAKE(&c->pool, double, c->count);
    c->slopes = SCARP_TAKE(&c->pool, double, c->count);
    c->weights = SCARP_TAKE(&c->pool, double, c->count);
    c->groups = SCARP_TAKE(&c->pool, group, fence_count);
    for (int i = c->count - 1; i >= 0 && !c->pool.failed; i--) {
        group *g = &c->groups[c->spots[i].fence];
        memcpy(c->places + i * SCARP_AXES, c->spots[i].place, sizeof c->spots[i].place);
        g->latent = scarp_fence_latent(&c->model->fences, c->spots[i].fence);
        g->first = i;
        g->count++;
    }
    for (size_t i = 0; i < fence_count && !c->pool.failed; i++)
        if (c->groups[i].count)
            predict_group(c, &c->groups[i]);
    return !c->pool.failed;
}

/* Takes what a spot's sign will tell off the variances of its fence's spots. */
static bool take_as_known(chooser *c, int spot) {
    group *g = &c->groups[c->spots[spot].fence];
    int sites = g->latent->places.count, own = spot - g->first, n = c->model->data.dimension;
    size_t done = g->updates.count;
    if (!scarp_reserve(&g->updates.items, &g->updates.capacity, done + g->count, sizeof(double)))
        return false;
    double *update = g->updates.items + done;
    for (int i = 0; i < g->count; i++) {
        update[i] = 0;
        for (int axis = 0; axis < n; axis++)
            update[i] +=
                g->latent->covariance.weights[axis] *
                scarp_square(c->spots[g->first + i].place[axis] - c->spots[spot].place[axis]);
    }
    scarp_covariance_values(g->latent->covariance.smoothness, update, g->count);
    for (int i = 0; i < g->count; i++)
        update[i] += SCARP_LATENT_BIAS - scarp_dense_dot(g->halves + (size_t)i * sites,
                                                         g->halves + (size_t)own * sites, sites);
    for (const double *earlier = g->updates.items; earlier < update; earlier += g->count)
        scarp_dense_add(update, -earlier[own], earlier, g->count);

    /* A sign that is nearly sure tells nearly nothing. */
    double total = c->variances[spot] + g->latent->blur;
    double news = exp(-scarp_min(scarp_square(c->means[spot]) / total, 40) / 2);
    double scale = sqrt(news / ((1 + SIGN_NOISE) * total));
    for (int i = 0; i < g->count; i++) {
        double *variance = &c->variances[g->first + i];
        update[i] *= scale;
        *variance = scarp_max(*variance - update[i] * update[i], *variance / 4);
    }
    g->updates.count += g->count;
    return true;
}

static int least_sure(const chooser *c) {
    int best = -1;
    double most = 0;
    for (int i = 0; i < c->count; i++) {
        double variance = c->variances[i],
               total = variance + c->groups[c->spots[i].fence].latent->blur;
        double score = c->weights[i] * scarp_fence_leeway(variance, c->slopes[i]);
        if (score <= most)
            continue;
        score *= sqrt(variance / total) * exp(-scarp_square(c->means[i]) / (2 * total));
        if (score > most) {
            most = score;
            best = i;
        }
    }
    return best;
}

static bool is_readable(scarp_pieces *pieces, const int *classes, const double *place) {
    scarp_forecast forecasts[2][2];
    scarp_pieces_forecast(pieces, place, SCARP_NO_ROW, classes, 2, forecasts[0], forecasts[1]);
    for (int k = 0; k < 2; k++)
        if (fabs(forecasts[k][0].mean - forecasts[k][1].mean) >
            READABLE * (forecasts[k][0].deviation + forecasts[k][1].deviation) / 2)
            return true;
    return false;
}

/* Moves a place towards the nearest witness until its value can be read. The pieces then grow from
 * their brackets step by step, even if the jump is far smaller than the trend. */
static void draw_within_reach(scarp_pieces *pieces, const int *classes, double *place) {
    enum { MOST_MOVES = 8 };
    const scarp_data *data = pieces->data;
    scarp_ranked nearest[SCARP_MOST_PIECES];
    scarp_pieces_nearest(pieces, place, SCARP_NO_ROW, nearest);
    int side = nearest[classes[1]].value < nearest[classes[0]].value;
    const double *anchor = scarp_place_at(data, (int)nearest[classes[side]].item);
    double moved[SCARP_AXES];
    memcpy(moved, place, sizeof moved);
    for (int move = 0; move < MOST_MOVES; move++) {
        if (is_readable(pieces, classes, moved)) {
            /* The edge of what can be read teaches the models most. */
            scarp_between(anchor, moved, move ? 1.3 : 1, data->dimension, place);
            return;
        }
        scarp_between(anchor, moved, 0.5, data->dimension, moved);
    }
}

static bool has_values(const scarp_model *model, const int *classes) {
    return !model->data.categories && classes[0] < model->pieces.count &&
           classes[1] < model->pieces.count;
}

/* The more rows wait for a label, the more places are drawn within reach. */
static bool needs_caution(const scarp_model *model, const int *classes, scarp_random *random) {
    const double tolerated = 0.15, most = 0.8;
    double waiting = (double)scarp_count_puzzling(&model->pieces) / model->data.count;
    return has_values(model, classes) &&
           scarp_random_uniform(random, 0, 1) < scarp_min(2.5 * (waiting - tolerated), most);
}

static const int *classes_at(const chooser *c, int spot) {
    return c->model->fences.list.items[c->spots[spot].fence].classes;
}

/* Where the values are hard to read, a spot that can be read goes before a less sure one. Failing
 * that, the least sure is drawn within reach. Returns the spot, or -1. */
static int next_place(chooser *c, scarp_random *random, double *place) {
    enum { ALTERNATIVES = 6 };
    int first = least_sure(c), spot = first;
    if (first < 0)
        return first;
    bool cautious = needs_caution(c->model, classes_at(c, first), random), readable = !cautious;
    for (int i = 0; i < ALTERNATIVES && spot >= 0 && !readable; i++) {
        readable = has_values(c->model, classes_at(c, spot)) &&
                   is_readable(&c->model->pieces, classes_at(c, spot), c->spots[spot].place);
        c->weights[spot] = 0;
        spot = readable ? spot : least_sure(c);
    }
    spot = readable ? spot : first;
    memcpy(place, c->spots[spot].place, sizeof c->spots[spot].place);
    if (!readable)
        draw_within_reach(&c->model->pieces, classes_at(c, spot), place);
    c->weights[spot] = 0;
    return spot;
}

static int choose(chooser *c, scarp_requests *requests, int wanted) {
    scarp_data *data = &c->model->data;
    double place[SCARP_AXES];
    int asked = 0;
    for (int i = 0; i < c->count; i++)
        if (c->spots[i].awaited && !scarp_data_check(data, take_as_known(c, i)))
            return 0;
    for (int spot;
         asked < wanted && !data->failed && (spot = next_place(c, &requests->random, place)) >= 0;)
        asked += scarp_request(requests, place) && scarp_data_check(data, take_as_known(c, spot));
    return asked;
}

int scarp_request_doubtful(scarp_model *model, scarp_requests *requests, scarp_spots *spots,
                           int wanted) {
    if (!spots->count || wanted <= 0)
        return 0;
    wanted = wanted < (int)spots->count / 2 + 1 ? wanted : (int)spots->count / 2 + 1;
    list_awaited(model, requests, spots);
    qsort(spots->items, spots->count, sizeof *spots->items, by_fence);
    chooser c = {model, (int)spots->count, spots->items, .pool = {.failed = false}};
    int asked = scarp_data_check(&model->data, prepare(&c)) ? choose(&c, requests, wanted) : 0;
    for (size_t i = 0; c.groups && i < model->fences.list.count; i++)
        free(c.groups[i].updates.items);
    scarp_pool_clear(&c.pool);
    return asked;
}
