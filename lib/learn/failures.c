#include "learn/failures.h"

#include "cloud/algebra.h"
#include "cloud/order.h"

typedef struct {
    int row;
    int friends; /* how many of its nearest rows have no value either */
    bool has_twin, twin_failed;
} company;

static company company_of(const scarp_data *data, int row, scarp_ranked *ranks) {
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    int count = 0, wanted = 4 + data->dimension;
    double reach = 1.5 * SCARP_TWIN_DISTANCE;
    for (int other = 0; other < data->count; other++)
        if (other != row)
            ranks[count++] = (scarp_ranked){squares[other], other};
    if (count > wanted)
        scarp_select(ranks, count, wanted);

    company found = {.row = row};
    for (int i = 0; i < count && i < wanted; i++) {
        bool failed = !scarp_has_value(data, (int)ranks[i].item);
        bool twin = scarp_data_gap(data, row, (int)ranks[i].item) < reach;
        found.friends += failed;
        found.has_twin |= twin;
        found.twin_failed |= twin && failed;
    }
    return found;
}

static void judge(scarp_failures *failures, scarp_data *data, const company *all, int count,
                  int8_t *classes, int own_class, bool trusting) {
    int refuted = 0, clustered = 0;
    for (int i = 0; i < count; i++) {
        refuted += !all[i].friends && all[i].has_twin && !failures->on_border[all[i].row];
        clustered += all[i].friends > 1 || all[i].twin_failed;
    }
    /* Where runs fail for no reason, two of them can be neighbours by chance. */
    bool flaky = !trusting && refuted > 1 + clustered / 30;
    for (const company *one = all; one < all + count; one++) {
        bool in_region = count == data->count ||
                         (flaky ? one->friends > 2 || (one->friends > 1 && one->twin_failed)
                                : clustered && (one->friends || failures->on_border[one->row]));
        if (in_region)
            classes[one->row] = (int8_t)own_class;
        else if (!one->has_twin || (flaky && one->twin_failed))
            scarp_data_check(data, SCARP_PUSH(failures->untested, one->row));
        failures->in_region += in_region;
        failures->isolated += !in_region;
    }
}

void scarp_sort_failures(scarp_failures *failures, scarp_data *data, int8_t *classes, int own_class,
                         bool trusting) {
    scarp_pool pool = {0};
    scarp_ranked *ranks = SCARP_TAKE(&pool, scarp_ranked, data->count);
    company *all = SCARP_TAKE(&pool, company, data->count);
    failures->in_region = failures->isolated = 0;
    failures->untested.count = 0;
    if (scarp_data_check(data, !pool.failed)) {
        int count = 0;
        for (int row = 0; row < data->count; row++)
            if (!scarp_has_value(data, row))
                all[count++] = company_of(data, row, ranks);
        judge(failures, data, all, count, classes, own_class, trusting);
    }
    scarp_pool_clear(&pool);
}
