/* Sums keep one term per sample until the end, so they vectorise without reordering. */
#include "train/planes.h"

#include "train/vectorised.h"

static float total(const float parts[SCARP_SHARD]) {
    enum { QUARTER = SCARP_SHARD / 4 };
    float folded[QUARTER], sum = 0;

    for (int i = 0; i < QUARTER; i++)
        folded[i] = parts[i] + parts[i + QUARTER] + parts[i + 2 * QUARTER] + parts[i + 3 * QUARTER];
    for (int i = 0; i < QUARTER; i++)
        sum += folded[i];
    return sum;
}

/* Left to itself, the compiler vectorises across the links instead, at a fifth of the speed. */
typedef float eight __attribute__((vector_size(8 * sizeof(float)), may_alias));
enum { EIGHTS = SCARP_SHARD / 8 };

static void spread_to_site(const scarp_model *model, const eight *in, size_t site, float bias,
                           eight *out) {
    eight sums[EIGHTS];
    for (int i = 0; i < EIGHTS; i++)
        sums[i] = in[site * EIGHTS + i] + bias;

    const scarp_link *end = model->links + model->link_start[site + 1];
    for (const scarp_link *link = model->links + model->link_start[site]; link < end; link++)
        for (int i = 0; i < EIGHTS; i++)
            sums[i] += link->weight * in[link->site * EIGHTS + i];

    for (int i = 0; i < EIGHTS; i++)
        out[site * EIGHTS + i] = sums[i];
}

VECTORISED void scarp_plane_spread(const scarp_model *model, const float *in, const float *bias,
                                   size_t bias_stride, float *out) {
    for (int group = 0; group < model->group_count; group++)
        for (int site = model->group_start[group]; site < model->group_start[group + 1]; site++)
            spread_to_site(model, (const eight *)in, site, bias ? bias[group * bias_stride] : 0,
                           (eight *)out);
}

static float sum_sites(const float *plane, size_t first, size_t end) {
    float parts[SCARP_SHARD] = {0};
    for (size_t site = first; site < end; site++)
        for (int i = 0; i < SCARP_SHARD; i++)
            parts[i] += plane[site * SCARP_SHARD + i];
    return total(parts);
}

VECTORISED void scarp_plane_group_sums(const scarp_model *model, const float *plane, float *sums,
                                       size_t stride) {
    for (int group = 0; group < model->group_count; group++)
        sums[group * stride] =
            sum_sites(plane, model->group_start[group], model->group_start[group + 1]);
}

VECTORISED void scarp_plane_activate(float *restrict plane, const float *restrict skip, int sites,
                                     float slope) {
    for (size_t i = 0; i < (size_t)sites * SCARP_SHARD; i++) {
        float sum = skip ? plane[i] + skip[i] : plane[i];
        float leak = slope * sum;
        plane[i] = sum > leak ? sum : leak;
    }
}

VECTORISED void scarp_plane_moments(const float *plane, int sites, float *mean, float *variance) {
    float count = (float)sites * SCARP_SHARD;
    float centre = sum_sites(plane, 0, sites) / count;

    float parts[SCARP_SHARD] = {0};
    for (size_t site = 0; site < (size_t)sites; site++)
        for (int i = 0; i < SCARP_SHARD; i++) {
            float deviation = plane[site * SCARP_SHARD + i] - centre;
            parts[i] += deviation * deviation;
        }

    *mean = centre;
    *variance = total(parts) / count;
}

VECTORISED void scarp_plane_affine(const float *restrict in, int sites, float gain, float offset,
                                   float *restrict out) {
    for (size_t i = 0; i < (size_t)sites * SCARP_SHARD; i++)
        out[i] = gain * in[i] + offset;
}

VECTORISED void scarp_plane_norm_sums(const float *gradient, const float *activation, int sites,
                                      float mean, float *plain, float *centred) {
    float parts[SCARP_SHARD] = {0};
    for (size_t site = 0; site < (size_t)sites; site++)
        for (int i = 0; i < SCARP_SHARD; i++)
            parts[i] +=
                gradient[site * SCARP_SHARD + i] * (activation[site * SCARP_SHARD + i] - mean);

    *plain = sum_sites(gradient, 0, sites);
    *centred = total(parts);
}

VECTORISED void scarp_plane_back(float *restrict gradient, const float *restrict activation,
                                 const float *restrict skip, int sites, scarp_norm_derivative norm,
                                 float slope) {
    for (size_t i = 0; i < (size_t)sites * SCARP_SHARD; i++) {
        float sum = norm.gain * gradient[i] + norm.tilt * activation[i] + norm.offset;
        if (skip)
            sum += skip[i];
        gradient[i] = sum * (activation[i] > 0 ? 1 : slope);
    }
}
