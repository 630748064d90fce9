#include "learn/phantoms.h"

#include "cloud/algebra.h"

#include <string.h>

/* Peaks that are closer than this are the same one. */
static const double SAME_PEAK = 0.02;
enum { PROBES = 1024, MOST_PHANTOMS = 64, MOST_PASSES = 4 };

/* The *host* is the class of the rows around it, and the *guest* is the fence's other class. */
typedef struct {
    double place[SCARP_AXES];
    int fence, host, guest;
    int sign; /* of the fence's latent function in the guest */
} phantom;

typedef struct {
    scarp_fences *fences;
    scarp_data *data;
    int count;
    phantom found[MOST_PHANTOMS];
} phantom_list;

/* The class that all the rows around a place have, or SCARP_UNLABELLED. */
static int host_at(const scarp_fences *fences, const double *place) {
    scarp_ranked near[SCARP_AXES + 2];
    int count = scarp_kdtree_nearest(&fences->tree, place, fences->dimension + 2, near);
    int host = (int)fences->tree_classes[near[0].item];
    for (int i = 1; i < count; i++)
        if (fences->tree_classes[near[i].item] != host)
            return SCARP_UNLABELLED;
    return host;
}

/* Moves to where the guest is strongest. False if that leads away from the host's rows. */
static bool climb_to_peak(const phantom_list *list, phantom *p) {
    enum { MOST_STEPS = 60 };
    const double first_step = 0.04, last_step = 1e-3;
    const scarp_latent *latent = scarp_fence_latent(list->fences, p->fence);
    int n = list->data->dimension;
    double step = first_step;
    for (int i = 0; i < MOST_STEPS && step > last_step; i++) {
        double gradient[SCARP_AXES], next[SCARP_AXES];
        double height = p->sign * scarp_latent_mean(latent, p->place, gradient);
        if (!(scarp_data_steer(list->data, p->place, p->sign, gradient) > 0))
            break;
        for (int axis = 0; axis < n; axis++)
            next[axis] = scarp_confine(p->place[axis] + p->sign * step * gradient[axis], 0, 1);
        if (p->sign * scarp_latent_mean(latent, next, NULL) <= height) {
            step /= 2;
            continue;
        }
        memcpy(p->place, next, n * sizeof *next);
        if (host_at(list->fences, p->place) != p->host)
            return false;
    }
    return true;
}

static bool guest_reaches(const scarp_latent *latent, const phantom *p, const double *end) {
    enum { CHECKS = 16 };
    for (int i = 1; i < CHECKS; i++) {
        double place[SCARP_AXES];
        scarp_between(p->place, end, (double)i / CHECKS, latent->places.dimension, place);
        if (p->sign * scarp_latent_mean(latent, place, NULL) < 0)
            return false;
    }
    return true;
}

/* Whether no straight path within the guest leads from the peak to one of its rows. */
static bool is_cut_off(const phantom_list *list, const phantom *p) {
    const scarp_latent *latent = scarp_fence_latent(list->fences, p->fence);
    for (int row = 0; row < list->fences->row_count; row++)
        if (list->fences->classes[row] == p->guest &&
            guest_reaches(latent, p, scarp_place_at(list->data, row)))
            return false;
    return true;
}

static bool is_listed(const phantom_list *list, int first, const phantom *p) {
    for (const phantom *other = list->found + first; other < list->found + list->count; other++)
        if (other->fence == p->fence &&
            scarp_distance(other->place, p->place, list->data->dimension) < SAME_PEAK)
            return true;
    return false;
}

/* A phantom may be too small for a probe to fall in it, so each probe climbs. */
static void find_phantoms(phantom_list *list) {
    const scarp_fences *fences = list->fences;
    for (int i = 0, first = list->count; i < PROBES && list->count < MOST_PHANTOMS; i++) {
        phantom p = {0};
        scarp_data_spread(list->data, i, p.place);
        scarp_side side = scarp_fences_locate(fences, p.place);
        p.fence = side.fence;
        p.host = host_at(fences, p.place);
        if (p.fence == SCARP_NO_FENCE || (p.host != side.own && p.host != side.rival))
            continue;
        p.guest = p.host == side.own ? side.rival : side.own;
        p.sign = (int)scarp_fence_sign(&fences->list.items[p.fence], p.guest);
        if (climb_to_peak(list, &p) && scarp_fences_locate(fences, p.place).own == p.guest &&
            !is_listed(list, first, &p) && is_cut_off(list, &p))
            list->found[list->count++] = p;
    }
}

/* The examples are the rows, and then the peaks. */
static bool refit(const phantom_list *list, int number, const scarp_blas *blas) {
    scarp_fence *fence = &list->fences->list.items[number];
    int n = list->data->dimension, rows = list->fences->row_count, count = rows + list->count;
    scarp_pool pool = {0};
    scarp_columns places = {SCARP_TAKE(&pool, double, (size_t)count *n), n, count, count};
    int8_t *signs = SCARP_TAKE(&pool, int8_t, count);
    for (int row = 0; row < rows && !pool.failed; row++) {
        scarp_columns_set(&places, row, scarp_place_at(list->data, row));
        signs[row] = scarp_fence_sign(fence, list->fences->classes[row]);
    }
    for (int i = 0; i < list->count && !pool.failed; i++) {
        const phantom *p = &list->found[i];
        scarp_columns_set(&places, rows + i, p->place);
        signs[rows + i] = (int8_t)(p->fence == number ? -p->sign : 0);
    }
    bool ok = !pool.failed &&
              scarp_classifier_follow(&fence->classifier, &(scarp_examples){&places, signs, blas});
    scarp_pool_clear(&pool);
    return ok;
}

static bool has_phantom(const phantom_list *list, int first, int fence) {
    for (int i = first; i < list->count; i++)
        if (list->found[i].fence == fence)
            return true;
    return false;
}

void scarp_dispel_phantoms(scarp_fences *fences, scarp_data *data, const scarp_blas *blas) {
    if (fences->posts.count || !fences->list.count)
        return;
    phantom_list list = {.fences = fences, .data = data};
    for (int pass = 0; pass < MOST_PASSES && !data->failed; pass++) {
        int first = list.count;
        find_phantoms(&list);
        if (list.count == first)
            return;
        for (int fence = 0; fence < (int)fences->list.count && !data->failed; fence++)
            if (has_phantom(&list, first, fence))
                scarp_data_check(data, refit(&list, fence, blas));
    }
}
