#include "learn/survey.h"

#include "cloud/algebra.h"

#include <string.h>

/* Far from every row a fence may be anywhere. Its leeway there counts as this much. */
static const double MOST_LEEWAY = 0.15;
/* Few places would fall within a sharp fence's leeway. So the risk is spread over a band of at
 * least this many times the places' spacing in the plane, which keeps its sum. */
static const double BAND = 0.5;
/* Deviations from zero: below the first a place is doubtful, and past the second it is sure. */
static const double DOUBTFUL = 2, SURE = 3.5;
enum { BATCH = 128, NEWTON_STEPS = 5, HALVINGS = 5 };

typedef struct {
    scarp_fences *fences;
    scarp_data *data;
    const scarp_blas *blas;
    scarp_random *random;
    scarp_spots *spots;
    int count;
    double *places; /* count x SCARP_AXES */
    scarp_side *sides;
    double *halves;
    int doubtful_room;
} survey;

double scarp_fence_leeway(double variance, double slope) {
    return sqrt(variance / (slope * slope + variance / scarp_square(MOST_LEEWAY)));
}

static double slope_at(const scarp_latent *latent, const double *place) {
    double gradient[SCARP_AXES];
    scarp_latent_mean(latent, place, gradient);
    return sqrt(scarp_dot(gradient, gradient, latent->places.dimension));
}

static void keep(survey *s, const double *place, int fence, bool on_fence) {
    scarp_spot spot = {.fence = fence, .on_fence = on_fence};
    memcpy(spot.place, place, s->data->dimension * sizeof *place);
    scarp_data_check(s->data, SCARP_PUSH(*s->spots, spot));
}

/* Newton's method, which slides along the walls of the domain, and stays within its layer. */
static bool project(const survey *s, int fence, double *place) {
    const double longest_step = 0.3, close = 2e-5;
    const scarp_latent *latent = scarp_fence_latent(s->fences, fence);
    int n = s->data->dimension;
    double step = 0;
    for (int i = 0; i < NEWTON_STEPS; i++) {
        double gradient[SCARP_AXES], mean = scarp_latent_mean(latent, place, gradient);
        double slope = scarp_data_steer(s->data, place, -mean, gradient);
        if (!(slope > 0))
            return false;
        step = scarp_confine(mean / slope, -longest_step, longest_step);
        for (int axis = 0; axis < n; axis++)
            place[axis] = scarp_confine(place[axis] - step * gradient[axis], 0, 1);
        if (fabs(step) < close)
            break;
    }
    return fabs(step) < 100 * close;
}

static void add_risk(const survey *s, scarp_fence *fence, double chance, bool at_fence) {
    fence->risk.total += chance / s->count;
    fence->risk.at_fences += at_fence ? chance / s->count : 0;
}

/* A place near a sharp fence stands for the place on the fence beside it, since the deviation
 * grows quickly away from a fence. */
static void assess(survey *s, int number, double *places, int count) {
    scarp_fence *fence = &s->fences->list.items[number];
    const scarp_latent *latent = scarp_fence_latent(s->fences, number);
    double means[BATCH], variances[BATCH], weights[BATCH], band = BAND / sqrt(s->count);
    int near = 0;
    scarp_latent_predict(latent, s->blas, places, count, means, variances, s->halves);
    for (int i = 0; i < count; i++) {
        double *place = places + i * SCARP_AXES;
        double deviation = sqrt(variances[i]), size = fabs(means[i]);
        if (size > SURE * scarp_max(deviation, 3 * band * fence->slope))
            continue;
        double spread = scarp_max(deviation, band * slope_at(latent, place));
        if (size > SURE * spread)
            continue;
        fence->certain = scarp_max(fence->certain, 1.5 * SURE * deviation);
        if (size < DOUBTFUL * deviation && s->doubtful_room-- > 0)
            keep(s, place, number, false);
        if (deviation < spread && project(s, number, place)) {
            weights[near] = scarp_normal_below(-size / spread) / spread;
            memmove(places + near++ * SCARP_AXES, place, sizeof(double[SCARP_AXES]));
        } else {
            add_risk(s, fence, scarp_normal_below(-size / deviation), size < DOUBTFUL * deviation);
        }
    }
    scarp_latent_predict(latent, s->blas, places, near, means, variances, s->halves);
    for (int i = 0; i < near; i++)
        add_risk(s, fence, weights[i] * sqrt(variances[i]), true);
}

static void assess_fence(survey *s, int number) {
    double places[BATCH * SCARP_AXES];
    int count = 0;
    s->fences->list.items[number].certain = 0;
    s->fences->list.items[number].length = 0;
    s->fences->list.items[number].risk = (scarp_risk){0};
    for (int i = 0; i < s->count; i++) {
        if (s->sides[i].fence == number)
            memcpy(places + count++ * SCARP_AXES, s->places + i * SCARP_AXES,
                   sizeof(double[SCARP_AXES]));
        if (count == BATCH || (count && i == s->count - 1)) {
            assess(s, number, places, count);
            count = 0;
        }
    }
}

static void keep_if_on_fence(survey *s, int fence, double *place, bool near) {
    if (fence == SCARP_NO_FENCE || !(project(s, fence, place) || near) ||
        scarp_fences_locate(s->fences, place).fence != fence)
        return;
    scarp_data_snap(s->data, place);
    s->fences->list.items[fence].length++;
    keep(s, place, fence, true);
}

/* Halving between two sites finds even the fences that no evenly spread place is near. */
static void cross_between_sites(survey *s, int fence) {
    const scarp_latent *latent = scarp_fence_latent(s->fences, fence);
    int n = s->data->dimension, count = latent->places.count;
    double ends[2][SCARP_AXES], middle[SCARP_AXES];
    bool found[2] = {false, false};
    for (int tries = 0; tries < count && !(found[0] && found[1]); tries++) {
        int site = (int)scarp_random_below(s->random, count);
        int side = latent->sites.items[site].sign > 0;
        scarp_columns_get(&latent->places, site, ends[side]);
        found[side] = true;
    }
    if (!found[0] || !found[1])
        return;
    for (int i = 0; i < HALVINGS; i++) {
        scarp_between(ends[0], ends[1], scarp_random_uniform(s->random, 0.4, 0.6), n, middle);
        memcpy(ends[scarp_latent_mean(latent, middle, NULL) > 0], middle, sizeof middle);
    }
    for (int axis = 0; axis < n; axis++)
        if (s->data->layered[axis])
            middle[axis] = ends[0][axis];
    keep_if_on_fence(s, fence, middle, true);
}

static void walk_fences(survey *s, int wanted) {
    int fence_count = (int)s->fences->list.count;
    for (int i = 0; i < wanted * 3 / 4; i++) {
        double place[SCARP_AXES];
        memcpy(place, s->places + i % s->count * SCARP_AXES, sizeof place);
        keep_if_on_fence(s, s->sides[i % s->count].fence, place, false);
    }
    for (int i = 0; wanted && i < wanted / 4 + 4 * fence_count; i++)
        cross_between_sites(s, i % fence_count);
}

/* Each post is all of its border, so it counts as a long one. */
static scarp_risk survey_posts(scarp_fences *fences, int length) {
    double total = 0;
    for (size_t i = 0; i < fences->list.count; i++) {
        fences->list.items[i].length = 0;
        fences->list.items[i].risk = (scarp_risk){0};
    }
    for (size_t i = 0; i < fences->posts.count; i++) {
        const scarp_post *post = &fences->posts.items[i];
        fences->list.items[fences->between[post->classes[0]][post->classes[1]]].length = length;
        total += scarp_post_risk(post);
    }
    return (scarp_risk){scarp_min(total + fences->posts.hidden, 0.5), total};
}

scarp_risk scarp_survey_fences(scarp_fences *fences, scarp_data *data, const scarp_blas *blas,
                               int count, int on_fences, scarp_random *random, scarp_spots *spots) {
    enum { STARTS = 1 << 20 };
    if (fences->posts.count && !data->failed)
        return survey_posts(fences, on_fences);
    int most_sites = 0;
    for (size_t i = 0; i < fences->list.count; i++)
        most_sites = (int)scarp_max(most_sites, scarp_fence_latent(fences, (int)i)->places.count);
    scarp_risk risk = {0};
    scarp_pool pool = {0};
    survey s = {fences,
                data,
                blas,
                random,
                spots,
                count,
                .places = SCARP_TAKE(&pool, double, (size_t)count *SCARP_AXES),
                .sides = SCARP_TAKE(&pool, scarp_side, count),
                .halves = SCARP_TAKE(&pool, double, (size_t)BATCH *most_sites),
                .doubtful_room = on_fences / 2};
    if (scarp_data_check(data, !pool.failed) && fences->list.count) {
        uint64_t start = scarp_random_below(random, STARTS);
        for (int i = 0; i < count; i++) {
            scarp_data_spread(data, start + i, s.places + i * SCARP_AXES);
            s.sides[i] = scarp_fences_locate(fences, s.places + i * SCARP_AXES);
        }
        for (size_t i = 0; i < fences->list.count; i++) {
            assess_fence(&s, (int)i);
            risk.total += fences->list.items[i].risk.total;
            risk.at_fences += fences->list.items[i].risk.at_fences;
        }
        walk_fences(&s, on_fences);
    }
    scarp_pool_clear(&pool);
    return risk;
}
