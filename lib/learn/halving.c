#include "learn/halving.h"

#include "cloud/order.h"

#include <stdlib.h>

/* A gap below this share of the axis is left alone. */
static const double FINEST = 1e-6;

typedef struct {
    double low, high;
} gap;

typedef SCARP_ARRAY(gap) gap_list;

/* The rows come first, and then the points that are out. */
static double place_of(const scarp_requests *requests, int number) {
    const scarp_data *data = requests->data;
    return number < data->count ? *scarp_place_at(data, number)
                                : requests->out.at[number - data->count];
}

/* The points that are out, and the rows without a class, cut a post into several gaps. */
static bool list_gaps(const scarp_requests *requests, const scarp_posts *posts, gap_list *gaps) {
    int count = requests->data->count + requests->out.count;
    scarp_pool pool = {0};
    scarp_keyed *cuts = SCARP_TAKE(&pool, scarp_keyed, count);
    for (int i = 0; !pool.failed && i < count; i++)
        cuts[i] = (scarp_keyed){scarp_place_key(place_of(requests, i)), i};
    bool ok = !pool.failed && scarp_sort_keyed(cuts, count);

    const scarp_post *post = posts->items, *end = post + posts->count;
    for (int i = 1; ok && i < count && post < end; i++) {
        gap next = {place_of(requests, (int)cuts[i - 1].item),
                    place_of(requests, (int)cuts[i].item)};
        if (next.high > post->ends[0])
            ok = SCARP_PUSH(*gaps, next);
        post += next.high >= post->ends[1];
    }
    scarp_pool_clear(&pool);
    return ok;
}

static gap *widest_gap(const gap_list *gaps, double least) {
    gap *widest = NULL;
    for (size_t i = 0; i < gaps->count; i++)
        if (gaps->items[i].high - gaps->items[i].low > least) {
            widest = &gaps->items[i];
            least = widest->high - widest->low;
        }
    return widest;
}

void scarp_request_halves(scarp_requests *requests, const scarp_posts *posts, int wanted) {
    scarp_data *data = requests->data;
    double least = scarp_max(FINEST, 1.5 * data->cell[0]);
    gap_list gaps = {0};
    scarp_data_check(data, list_gaps(requests, posts, &gaps));
    for (gap *widest; wanted > 0 && !data->failed && (widest = widest_gap(&gaps, least));) {
        double place[SCARP_AXES] = {(widest->low + widest->high) / 2}, high = widest->high;
        bool asked = scarp_request(requests, place);
        widest->high = asked ? place[0] : widest->low;
        wanted -= asked && scarp_data_check(data, SCARP_PUSH(gaps, ((gap){place[0], high})));
    }
    free(gaps.items);
}
