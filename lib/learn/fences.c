#include "learn/fences.h"

#include "base/random.h"
#include "cloud/algebra.h"

#include <stdlib.h>
#include <string.h>

/* With no more classes than this, every two of them get a fence. */
enum { FEW_CLASSES = 3, NEIGHBOUR_PROBES = 512 };

void scarp_fences_clear(scarp_fences *fences) {
    for (size_t i = 0; i < fences->list.count; i++)
        scarp_classifier_clear(&fences->list.items[i].classifier);
    free(fences->list.items);
    free(fences->posts.items);
    scarp_pool_clear(&fences->pool);
    *fences = (scarp_fences){0};
}

/* An old class goes on as the new one that holds most of its rows, if they are most of that too. */
static void find_heirs(const scarp_fences *fences, const int8_t *classes, int *heirs) {
    int shared[SCARP_MOST_CLASSES][SCARP_MOST_CLASSES] = {{0}};
    int before[SCARP_MOST_CLASSES] = {0}, after[SCARP_MOST_CLASSES] = {0};
    for (int row = 0; row < fences->row_count; row++) {
        int old = (int)fences->classes[row], now = (int)classes[row];
        if (old < 0 || now < 0)
            continue;
        shared[old][now]++;
        before[old]++;
        after[now]++;
    }
    for (int old = 0; old < fences->class_count; old++) {
        heirs[old] = -1;
        for (int now = 0; now < SCARP_MOST_CLASSES; now++)
            if (10 * shared[old][now] > 9 * before[old] && 10 * shared[old][now] > 9 * after[now])
                heirs[old] = now;
    }
}

static void link_nearest_two(const scarp_data *data, const int8_t *classes, const double *place,
                             uint64_t *neighbours) {
    const double *squares = scarp_data_squares(data, NULL, place);
    double least[2] = {INFINITY, INFINITY};
    int nearest[2] = {-1, -1};
    for (int row = 0; row < data->count; row++) {
        if (squares[row] >= least[1] || classes[row] < 0)
            continue;
        int rank = squares[row] >= least[0];
        if (rank && classes[row] == nearest[0])
            continue;
        if (!rank && classes[row] != nearest[0]) {
            least[1] = least[0];
            nearest[1] = nearest[0];
        }
        least[rank] = squares[row];
        nearest[rank] = (int)classes[row];
    }
    for (int k = 0; k < 2 && nearest[1] >= 0; k++)
        neighbours[nearest[k]] |= (uint64_t)1 << nearest[!k];
}

static void find_neighbours(const scarp_data *data, const int8_t *classes, int class_count,
                            uint64_t *neighbours) {
    uint64_t present = 0;
    for (int row = 0; row < data->count; row++)
        present |= classes[row] < 0 ? 0 : (uint64_t)1 << classes[row];
    for (int own = 0; own < class_count; own++)
        neighbours[own] = class_count <= FEW_CLASSES && present >> own & 1 ? present : 0;
    for (int i = 0; class_count > FEW_CLASSES && i < data->count + NEIGHBOUR_PROBES; i++) {
        double place[SCARP_AXES];
        if (i >= data->count)
            scarp_data_spread(data, i - data->count, place);
        link_nearest_two(data, classes, i < data->count ? scarp_place_at(data, i) : place,
                         neighbours);
    }
}

static void enter(scarp_fences *fences, const int *classes, size_t fence) {
    fences->between[classes[0]][classes[1]] = fences->between[classes[1]][classes[0]] =
        (int16_t)fence;
}

static void lay_out(scarp_fences *fences, scarp_data *data, const int8_t *classes,
                    int class_count) {
    int heirs[SCARP_MOST_CLASSES];
    uint64_t neighbours[SCARP_MOST_CLASSES];
    find_heirs(fences, classes, heirs);
    find_neighbours(data, classes, class_count, neighbours);
    for (size_t i = 0; i < fences->posts.count; i++)
        for (int side = 0; side < 2; side++) {
            const int *pair = fences->posts.items[i].classes;
            neighbours[pair[side]] |= (uint64_t)1 << pair[!side];
        }
    memset(fences->between, SCARP_NO_FENCE, sizeof fences->between);

    size_t kept = 0;
    for (size_t i = 0; i < fences->list.count; i++) {
        scarp_fence *fence = &fences->list.items[i];
        int a = fence->classes[0] = heirs[fence->classes[0]];
        int b = fence->classes[1] = heirs[fence->classes[1]];
        if (a < 0 || b < 0 || !(neighbours[a] >> b & 1)) {
            scarp_classifier_clear(&fence->classifier);
            continue;
        }
        enter(fences, fence->classes, kept);
        fences->list.items[kept++] = *fence;
    }
    fences->list.count = kept;

    for (int a = 0; a < class_count; a++)
        for (int b = a + 1; b < class_count; b++)
            if (neighbours[a] >> b & 1 && fences->between[a][b] == SCARP_NO_FENCE &&
                scarp_data_check(data,
                                 SCARP_PUSH(fences->list, ((scarp_fence){.classes = {a, b}}))))
                enter(fences, (int[]){a, b}, fences->list.count - 1);
}

static bool keep_classes(scarp_fences *fences, const scarp_data *data, const int8_t *classes) {
    int n = data->dimension, count = 0;
    scarp_pool_clear(&fences->pool);
    fences->classes = SCARP_TAKE(&fences->pool, int8_t, data->count);
    fences->tree_classes = SCARP_TAKE(&fences->pool, int8_t, data->count);
    double *places = SCARP_TAKE(&fences->pool, double, (size_t)data->count *n);
    if (fences->pool.failed)
        return false;
    fences->row_count = data->count;
    memcpy(fences->classes, classes, data->count);
    for (int row = 0; row < data->count; row++)
        if (classes[row] >= 0) {
            memcpy(places + count * n, scarp_place_at(data, row), n * sizeof *places);
            fences->tree_classes[count++] = classes[row];
        }
    return scarp_kdtree_build(&fences->tree, places, count, n, &fences->pool);
}

static double typical_slope(const scarp_latent *latent) {
    enum { TRIALS = 16 };
    double sum = 0;
    for (int i = 0; i < TRIALS && latent->places.count; i++) {
        double place[SCARP_AXES], gradient[SCARP_AXES];
        scarp_columns_get(&latent->places, i * latent->places.count / TRIALS, place);
        scarp_latent_mean(latent, place, gradient);
        sum += scarp_dot(gradient, gradient, latent->places.dimension);
    }
    return sum > 0 ? sqrt(sum / TRIALS) : 1;
}

static bool fit_fence(scarp_fence *fence, const scarp_data *data, const scarp_blas *blas,
                      const int8_t *classes, int8_t *signs) {
    uint64_t members = 0;
    for (int row = 0; row < data->count; row++) {
        signs[row] = scarp_fence_sign(fence, classes[row]);
        members =
            signs[row] ? scarp_mix(members + 2 * (uint64_t)row + (signs[row] > 0) + 1) : members;
    }
    if (members == fence->members)
        return true;
    fence->members = members;
    if (!scarp_classifier_fit(&fence->classifier, &(scarp_examples){&data->columns, signs, blas}))
        return false;
    fence->slope = typical_slope(scarp_classifier_latent(&fence->classifier));
    return true;
}

/* A fence is random if its noise, and not a lack of rows, leaves several rows on the wrong side. */
static double band_of_chance(const scarp_fence *fence) {
    enum { FEWEST_STRAYS = 5 };
    const scarp_latent *latent = scarp_classifier_latent(&fence->classifier);
    int wrong = 0;
    for (int i = 0; i < latent->places.count && latent->blur > SCARP_LEAST_BLUR; i++) {
        double place[SCARP_AXES];
        scarp_columns_get(&latent->places, i, place);
        wrong += latent->sites.items[i].sign * scarp_latent_mean(latent, place, NULL) < 0;
    }
    return wrong >= FEWEST_STRAYS ? 4 * sqrt(latent->blur) / fence->slope : 0;
}

double scarp_fences_band_of_chance(const scarp_fences *fences, double resolution) {
    double widest = 0;
    for (size_t i = 0; i < fences->list.count; i++)
        widest = scarp_max(widest, band_of_chance(&fences->list.items[i]));
    return widest > resolution ? widest : 0;
}

void scarp_fences_fit(scarp_fences *fences, scarp_data *data, const scarp_blas *blas,
                      const int8_t *classes, int class_count) {
    int8_t signs[SCARP_MOST_ROWS];
    if (data->dimension == 1)
        scarp_find_posts(&fences->posts, data, classes);
    lay_out(fences, data, classes, class_count);
    fences->dimension = data->dimension;
    fences->class_count = class_count;
    scarp_data_check(data, keep_classes(fences, data, classes));
    for (size_t i = 0; i < fences->list.count && !data->failed; i++)
        scarp_data_check(data, fit_fence(&fences->list.items[i], data, blas, classes, signs));
    if (fences->posts.count && !data->failed &&
        (scarp_posts_flicker(&fences->posts, data->resolution) ||
         scarp_fences_band_of_chance(fences, data->resolution)))
        fences->posts.count = 0;
}

/* The fence at which a class does worst. Its depth is negative if the class loses there. */
static scarp_side hardest_fence(const scarp_fences *fences, const double *place, int own) {
    scarp_side side = {own, -1, SCARP_NO_FENCE, 0, INFINITY};
    for (int rival = 0; rival < fences->class_count; rival++) {
        int number = fences->between[own][rival];
        if (number == SCARP_NO_FENCE)
            continue;
        const scarp_fence *fence = &fences->list.items[number];
        double mean = scarp_latent_mean(scarp_fence_latent(fences, number), place, NULL);
        double depth = (fence->classes[0] == own ? mean : -mean) / fence->slope;
        if (depth < side.depth)
            side = (scarp_side){own, rival, number, mean, depth};
    }
    return side;
}

static scarp_side beside_post(const scarp_fences *fences, double place) {
    const scarp_post *post = scarp_nearest_post(&fences->posts, place);
    double offset = place - scarp_post_middle(post);
    int own = post->classes[offset > 0], rival = post->classes[offset <= 0];
    return (scarp_side){own, rival, fences->between[own][rival], 0, fabs(offset)};
}

/* It starts from the nearest row's class, and moves on to whichever class beats that. */
scarp_side scarp_fences_locate(const scarp_fences *fences, const double *place) {
    enum { MOST_MOVES = 4 };
    if (!fences->tree.count)
        return (scarp_side){0, -1, SCARP_NO_FENCE, 0, INFINITY};
    if (fences->posts.count)
        return beside_post(fences, *place);
    if (fences->list.count == 1) {
        scarp_side side = hardest_fence(fences, place, fences->list.items->classes[0]);
        return side.depth >= 0 ? side
                               : (scarp_side){side.rival, side.own, 0, side.mean, -side.depth};
    }

    int start = (int)fences->tree_classes[scarp_kdtree_closest(&fences->tree, place).item];
    scarp_side side = hardest_fence(fences, place, start), best = side;
    for (int move = 0; move < MOST_MOVES && side.depth < 0; move++) {
        side = hardest_fence(fences, place, side.rival);
        best = side.depth > best.depth ? side : best;
    }
    best.depth = fabs(best.depth);
    return best;
}

double scarp_fences_risk_at(const scarp_fences *fences, const scarp_side *side,
                            const double *place) {
    double mean, variance, half[SCARP_MOST_SITES];
    if (fences->posts.count)
        return scarp_post_risk_at(scarp_nearest_post(&fences->posts, *place), *place);
    if (fabs(side->mean) > fences->list.items[side->fence].certain)
        return 0;
    scarp_latent_predict(scarp_fence_latent(fences, side->fence), NULL, place, 1, &mean, &variance,
                         half);
    return scarp_normal_below(-fabs(mean) / sqrt(variance));
}
