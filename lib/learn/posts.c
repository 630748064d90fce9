#include "learn/posts.h"

#include "cloud/order.h"

static double hidden_length(const scarp_posts *posts, const scarp_data *data,
                            const scarp_keyed *rows, size_t count) {
    double hidden = 0;
    for (size_t band = 1; band < posts->count; band++) {
        double width =
            scarp_post_middle(&posts->items[band]) - scarp_post_middle(&posts->items[band - 1]);
        for (size_t i = 1; i < count; i++) {
            double gap = scarp_data_distance(data, (int)rows[i - 1].item, (int)rows[i].item);
            hidden += gap > width + data->cell[0] / 2 ? width * gap : 0;
        }
    }
    return hidden;
}

void scarp_find_posts(scarp_posts *posts, scarp_data *data, const int8_t *classes) {
    scarp_pool pool = {0};
    scarp_keyed *rows = SCARP_TAKE(&pool, scarp_keyed, data->count);
    size_t count = 0;
    for (int row = 0; !pool.failed && row < data->count; row++)
        if (classes[row] >= 0)
            rows[count++] = (scarp_keyed){scarp_place_key(*scarp_place_at(data, row)), row};
    scarp_data_check(data, !pool.failed && scarp_sort_keyed(rows, count));

    posts->count = 0;
    for (size_t i = 1; i < count && !data->failed; i++) {
        int low = (int)rows[i - 1].item, high = (int)rows[i].item;
        scarp_post post = {{*scarp_place_at(data, low), *scarp_place_at(data, high)},
                           {classes[low], classes[high]},
                           scarp_data_gap(data, low, high)};
        if (post.classes[0] != post.classes[1])
            scarp_data_check(data, SCARP_PUSH(*posts, post));
    }
    posts->hidden = hidden_length(posts, data, rows, count);
    scarp_pool_clear(&pool);
}

bool scarp_posts_flicker(const scarp_posts *posts, double length) {
    for (size_t i = 2; i < posts->count; i++) {
        const scarp_post *first = &posts->items[i - 2], *third = &posts->items[i];
        if (first->classes[0] == third->classes[0] && first->classes[1] == third->classes[1] &&
            third->ends[0] - first->ends[1] < length)
            return true;
    }
    return false;
}

const scarp_post *scarp_nearest_post(const scarp_posts *posts, double place) {
    const scarp_post *post = posts->items;
    while (post + 1 < posts->items + posts->count &&
           place > (scarp_post_middle(post) + scarp_post_middle(post + 1)) / 2)
        post++;
    return post;
}

double scarp_post_risk_at(const scarp_post *post, double place) {
    double depth = fabs(place - scarp_post_middle(post));
    return 2 * depth < post->play ? 0.5 - depth / post->play : 0;
}
