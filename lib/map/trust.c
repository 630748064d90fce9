#include "map/trust.h"

#include "cloud/algebra.h"

#include <stdio.h>

enum { GAP_PROBES = 2048 };
/* Past these a map carries a warning. */
static const double TRUSTED_ERROR = 0.05, TRUSTED_UNSEEN = 0.1;
/* The doubt in a map of one region, while the search may yet find its first jump. */
static const double OPEN_DOUBT = 0.5;

/* A place with this much risk lies close enough to a border to account for a step. */
static const double BESIDE_BORDER_RISK = 0.01;

/* The part outside the domain is estimated as if the ball were a Gaussian of the same variance. */
static double ball_volume(const scarp_frame *frame, const double *centre, double radius) {
    double n = frame->free_axes, spread = radius * sqrt(2 / (n + 2));
    double volume = pow(sqrt(M_PI) * radius, n) / tgamma(n / 2 + 1), layers = 1;
    for (int i = 0; i < frame->dimension; i++)
        if (frame->stacked[i])
            layers *= frame->extent[i] / SCARP_LAYER_PITCH;
        else
            volume *= (erf(centre[i] / spread) + erf((1 - centre[i]) / spread)) / 2;
    return scarp_min(volume, 1) / layers;
}

static double largest_gap(const scarp_cloud *cloud) {
    double largest = cloud->nodes.count ? 0 : 1;
    for (size_t i = 0; i < GAP_PROBES && cloud->nodes.count; i++) {
        scarp_place place;
        scarp_frame_probe(cloud->frame, i, NULL, NULL, place);
        double radius = scarp_kdtree_closest(&cloud->node_tree, place).value;
        if (radius > 0)
            largest = scarp_max(largest, ball_volume(cloud->frame, place, radius));
    }
    return largest;
}

static int32_t piece_at(const scarp_map *map, const scarp_rows *rows, size_t row, double *risk) {
    scarp_location found = map->borders->locate(map->borders, scarp_rows_place(rows, row));
    *risk += found.risk;
    return found.piece;
}

/* The share of the steps in the values that no border accounts for, by their length. Long ones come
 * from exploring, and stand for more of an interface than those from following it. */
static double unexplained_share(const scarp_map *map, const scarp_rows *suspects) {
    double unexplained = 0, total = 0;
    for (size_t i = 0; i < suspects->count; i += 2) {
        const double *low = scarp_rows_place(suspects, i);
        double length = scarp_distance(low, low + suspects->dimension, suspects->dimension),
               risk = 0;
        total += length;
        if (piece_at(map, suspects, i, &risk) == piece_at(map, suspects, i + 1, &risk) &&
            risk < BESIDE_BORDER_RISK)
            unexplained += length;
    }
    return total > 0 ? unexplained / total : 0;
}

static void warn(scarp_map *map, const scarp_cloud *cloud, bool open, bool learned) {
    const char *remedy = !cloud->finished ? "Let the search go on, or raise its budget."
                         : learned ? "Search again with a lower target_error, or with more cells."
                                   : "Search again with a finer resolution or a higher explore.";
    char *text = map->warning;
    size_t size = sizeof map->warning;
    if (!cloud->rows.count)
        snprintf(text, size, "There are no evaluations yet, so the map says nothing.");
    else if (open)
        snprintf(text, size,
                 "The search is not done and has found no jump so far, so the map shows one region "
                 "where there may be several. %s",
                 remedy);
    else if (map->error > TRUSTED_ERROR)
        snprintf(text, size, "About %.0f%% of the domain may be in the wrong region. %s",
                 100 * map->error, remedy);
    else if (!cloud->finished && !cloud->confirmed && !cloud->categories)
        snprintf(text, size,
                 "The search is not done and has confirmed no jump, so a border may be only a "
                 "steep slope. %s",
                 remedy);
    else if (map->unseen > TRUSTED_UNSEEN)
        snprintf(text, size,
                 "The evaluations leave gaps that could hide a region of %.0f%% of the domain. %s",
                 100 * map->unseen, remedy);
}

void scarp_judge_map(scarp_map *map, const scarp_cloud *cloud, const scarp_labels *labels) {
    bool open = !cloud->finished && labels->piece_count == 1 && !labels->self_judged;
    map->unseen = largest_gap(cloud);
    /* Here learn has weighed every step itself, and knows which are chance or part of a front. */
    bool weighed = labels->self_judged && (cloud->categories || cloud->frame->dimension == 1);
    double doubt =
        labels->doubt + (weighed ? 0 : OPEN_DOUBT * unexplained_share(map, &cloud->suspects));
    map->doubt = open || !cloud->rows.count ? OPEN_DOUBT : scarp_min(doubt, OPEN_DOUBT);
    map->error += (1 - map->error) * map->doubt;
    warn(map, cloud, open, labels->self_judged);
}
