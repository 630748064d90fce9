#include "learn/patches.h"

#include "cloud/algebra.h"
#include "learn/contacts.h"
#include "learn/selection.h"
#include "learn/trails.h"

#include <string.h>

/* Each side must miss the other's forecast by this many deviations to show a jump. */
static const double JUMP_DEVIATIONS = 2;
/* A trail clears a crease only if it has this many rows. */
enum { CREASE_TEST_ROWS = 9 };
enum { GROUPS = SCARP_MOST_MIXED_GROUPS, PROBES = 256 };

typedef enum { REMOTE, CONTINUOUS, RIFT, BRACKETED } meeting;

/* How two groups meet. */
typedef struct {
    meeting meeting;
    int probe_rows; /* the most on a trail that crosses between them and has no bracket */
} relation;

typedef struct {
    scarp_patches *patches;
    scarp_data *data;
    const scarp_brackets *brackets;
    scarp_mixture mixture;
    scarp_sample sample;
    scarp_regression fit;
    scarp_group_contacts contacts;
    double shares[GROUPS], roughness[GROUPS]; /* of the domain; and the mean miss */
    relation relations[GROUPS][GROUPS];       /* the lower group first */
} surveyor;

static int group_at(const surveyor *s, int entry) {
    return (int)s->patches->grouping.groups[entry];
}

static bool is_large(const surveyor *s, int group) {
    const double least_share = 0.04;
    return group != SCARP_NO_GROUP &&
           s->sample.sizes[group] > s->data->dimension + least_share * s->patches->count;
}

/* The values inside a front are as good as random. Those of a region are smooth. */
static bool is_smooth(const surveyor *s, int group, double jump) {
    const double most_miss = 0.02;
    return group != SCARP_NO_GROUP && s->sample.sizes[group] > s->data->dimension &&
           s->roughness[group] < most_miss * jump;
}

static relation *relation_of(surveyor *s, int a, int b) {
    return a < b ? &s->relations[a][b] : &s->relations[b][a];
}

static const double *place_at(const surveyor *s, int entry) {
    return scarp_place_at(s->data, s->patches->rows[entry]);
}

static void measure_shares(surveyor *s) {
    for (int i = 0; i < PROBES; i++) {
        double place[SCARP_AXES];
        scarp_ranked nearest[GROUPS];
        scarp_data_spread(s->data, i, place);
        int group = scarp_nearest_in_groups(&s->contacts, place, nearest);
        if (group != SCARP_NO_GROUP)
            s->shares[group] += 1.0 / PROBES;
    }
}

/* Across a jump one group's function is above the other's at both rows. At a kink they cross in
 * between. Returns the lesser of the two gaps: positive, negative, or zero if it is in doubt. */
static double jump_at(const surveyor *s, const scarp_entry_pair *p) {
    double rises[2];
    for (int side = 0; side < 2; side++) {
        scarp_forecast other = scarp_regression_at(&s->fit, place_at(s, p->entries[side]),
                                                   group_at(s, p->entries[!side]));
        rises[side] = s->mixture.values[p->entries[side]] - other.mean;
        if (fabs(rises[side]) < JUMP_DEVIATIONS * other.deviation)
            return 0;
    }
    return copysign(scarp_min(fabs(rises[0]), fabs(rises[1])), -rises[0] * rises[1]);
}

/* The pair to probe is a close one that shows much of the jump. */
static void judge(surveyor *s, int a, int b) {
    const scarp_group_contact *c = &s->contacts.between[a][b];
    relation *r = relation_of(s, a, b);
    scarp_rift rift = {.groups = {a, b}, .share = scarp_min(s->shares[a], s->shares[b])};
    int jumps = 0;
    if (r->meeting == BRACKETED || !c->count || scarp_contact_is_indirect(&s->contacts, a, b))
        return;
    for (int i = c->count - 1; i >= 0; i--) {
        double size = jump_at(s, &c->closest[i]);
        jumps += size > 0;
        if (size > 0 ? size > rift.size / 2 : size < 0 && !rift.size) {
            rift.size = size;
            for (int end = 0; end < 2; end++)
                rift.rows[end] = s->patches->rows[c->closest[i].entries[end]];
        }
    }
    rift.creased = 2 * jumps <= c->count;
    rift.size = fabs(rift.size);
    rift.smooth = is_smooth(s, a, rift.size) && is_smooth(s, b, rift.size);
    bool tested = r->probe_rows >= (rift.creased ? CREASE_TEST_ROWS : SCARP_RIFT_CUTS + 2);
    r->meeting = rift.creased || tested ? CONTINUOUS : RIFT;
    if (!tested && rift.size)
        s->patches->rifts[s->patches->rift_count++] = rift;
}

/* A probe that ends beside a known bracket adds none of its own. */
static bool has_bracket(const surveyor *s, const scarp_line *line) {
    scarp_bracket again;
    for (int gap = 0; gap + 1 < line->count; gap++)
        if (scarp_confirm_jump(s->data, line, gap, &again))
            return true;
    for (size_t i = 0; i < s->brackets->count; i++)
        if (scarp_line_find(line, s->brackets->items[i].ends[0]) >= 0)
            return true;
    return false;
}

/* If a probe's trail has no bracket, the groups along it are continuous. */
static void follow_probes(surveyor *s, const int8_t *groups_of_rows) {
    const scarp_data *data = s->data;
    for (int row = 0; row < data->count; row++) {
        int last = SCARP_NO_GROUP;
        scarp_line line;
        if (scarp_find_trail(&line, data, row) < 0 || line.count < SCARP_RIFT_CUTS + 2 ||
            has_bracket(s, &line))
            continue;
        for (int i = 0; i < line.count; i++) {
            int group = (int)groups_of_rows[line.rows[i]];
            if (group != SCARP_NO_GROUP && last != SCARP_NO_GROUP && group != last &&
                relation_of(s, last, group)->probe_rows < line.count)
                relation_of(s, last, group)->probe_rows = line.count;
            last = group == SCARP_NO_GROUP ? last : group;
        }
    }
}

static bool may_join(surveyor *s, int first, int second) {
    const int *patch_of = s->patches->patch_of;
    for (int a = 0; a < GROUPS; a++)
        for (int b = 0; b < GROUPS; b++)
            if (patch_of[a] == first && patch_of[b] == second &&
                relation_of(s, a, b)->meeting >= RIFT)
                return false;
    return first != second;
}

/* The groups that lie closest go first. */
static void join_groups(surveyor *s) {
    int *patch_of = s->patches->patch_of;
    for (;;) {
        int first = -1, second = -1;
        double least = INFINITY;
        for (int a = 0; a < GROUPS; a++)
            for (int b = a + 1; b < GROUPS; b++) {
                double remoteness = scarp_remoteness(&s->contacts, a, b);
                if (relation_of(s, a, b)->meeting == CONTINUOUS && remoteness < least &&
                    may_join(s, patch_of[a], patch_of[b])) {
                    least = remoteness;
                    first = patch_of[a];
                    second = patch_of[b];
                }
            }
        if (first < 0)
            return;
        for (int group = 0; group < GROUPS; group++)
            patch_of[group] = patch_of[group] == second ? first : patch_of[group];
    }
}

static void find_anchors(surveyor *s) {
    scarp_patches *patches = s->patches;
    bool anchored[GROUPS] = {false};
    for (int i = 0; i < patches->count && s->mixture.opposites[i] >= 0; i++)
        if (group_at(s, i) != SCARP_NO_GROUP)
            anchored[scarp_patch_at(patches, i)] = true;
    for (scarp_rift *rift = patches->rifts; rift < patches->rifts + patches->rift_count; rift++)
        rift->anchored = anchored[patches->patch_of[rift->groups[0]]] &&
                         anchored[patches->patch_of[rift->groups[1]]];
}

/* A front may be made of several steps. A bracket on one of them has values between those of the
 * two large groups beside it, and stands for the border of those groups. */
static void see_through_front(surveyor *s, int entry) {
    const double margin = 0.15;
    scarp_ranked nearest[GROUPS];
    int sides[2];
    double means[2];
    if (is_large(s, group_at(s, entry)) && is_large(s, group_at(s, entry + 1)))
        return;
    scarp_nearest_in_groups(&s->contacts, place_at(s, entry), nearest);
    for (int side = 0; side < 2; side++) {
        int *best = &sides[side];
        *best = SCARP_NO_GROUP;
        for (int group = 0; group < GROUPS; group++)
            if (is_large(s, group) && (*best < 0 || nearest[group].value < nearest[*best].value))
                *best = group;
        if (*best == SCARP_NO_GROUP || (side && *best == sides[0]))
            return;
        nearest[*best].value = INFINITY;
        means[side] = scarp_regression_at(&s->fit, place_at(s, entry), *best).mean;
    }
    double shares[2];
    for (int end = 0; end < 2; end++) {
        int group = group_at(s, entry + end);
        shares[end] = (s->mixture.values[entry + end] - means[0]) / (means[1] - means[0]);
        if (!(shares[end] > -margin && shares[end] < 1 + margin) ||
            (!is_large(s, group) && is_smooth(s, group, fabs(means[1] - means[0]))))
            return;
    }
    for (int end = 0; end < 2; end++) {
        int side = shares[end] > shares[!end];
        s->patches->in_front[entry + end] = fabs(shares[end] - side) > margin;
        s->patches->grouping.groups[entry + end] = (int8_t)sides[side];
    }
}

/* Many groups, or many rows in none, are themselves a sign of texture. */
static void measure_roughness(surveyor *s, const scarp_blas *blas) {
    enum { FEW_GROUPS = 6, ROWS_PER_MISFIT = 20 };
    const scarp_sample *sample = &s->sample;
    scarp_forecast forecasts[SCARP_MOST_MIXED];
    double offsets[GROUPS], misses[SCARP_MOST_MIXED];
    int count = sample->places.count;
    if (!scarp_data_check(s->data, scarp_regression_leave_out(&s->fit, blas, forecasts, offsets)))
        return;
    for (int i = 0; i < count; i++) {
        int group = sample->groups[i];
        misses[i] =
            fabs(sample->firsts[group] + sample->values[i] - offsets[group] - forecasts[i].mean);
        s->roughness[group] += misses[i] / sample->sizes[group];
    }
    if (!sample->sizes[FEW_GROUPS] && ROWS_PER_MISFIT * (s->patches->count - count) <= count)
        s->patches->roughness = scarp_percentile(misses, count, 0.5);
}

static void relate_groups(surveyor *s, const scarp_blas *blas, int8_t *groups_of_rows) {
    scarp_patches *patches = s->patches;
    scarp_grouping_sample(&patches->grouping, &s->mixture, patches->count, &s->sample);
    if (!s->sample.places.count)
        return;
    scarp_regression_fit(&s->fit, blas, &s->sample, &patches->grouping.texture, s->mixture.slope);
    measure_roughness(s, blas);
    for (int i = 0; i < patches->count && s->mixture.opposites[i] >= 0; i += 2)
        see_through_front(s, i);
    scarp_find_group_contacts(&s->contacts);
    measure_shares(s);

    memset(groups_of_rows, SCARP_NO_GROUP, s->data->count);
    for (int i = 0; i < patches->count; i++)
        groups_of_rows[patches->rows[i]] = patches->grouping.groups[i];
    follow_probes(s, groups_of_rows);
    for (int i = 0; i < patches->count && s->mixture.opposites[i] >= 0; i += 2)
        if (group_at(s, i) != SCARP_NO_GROUP && group_at(s, i + 1) != SCARP_NO_GROUP)
            relation_of(s, group_at(s, i), group_at(s, i + 1))->meeting = BRACKETED;
    for (int a = 0; a < GROUPS; a++)
        for (int b = a + 1; b < GROUPS; b++)
            judge(s, a, b);
    join_groups(s);
    find_anchors(s);
}

static bool group_rows(surveyor *s, int rows, const scarp_blas *blas, const scarp_texture *hint,
                       scarp_pool *pool) {
    scarp_patches *patches = s->patches;
    scarp_select_rows(&s->mixture, patches->rows, s->data, rows, s->brackets, pool);
    int count = s->mixture.places.count;
    if (count < 2 || !(s->mixture.spread > 0))
        return !pool->failed;
    int8_t *groups_of_rows = SCARP_TAKE(pool, int8_t, s->data->count);
    scarp_sample_reserve(&s->sample, s->data->dimension, count, pool);
    scarp_regression_reserve(&s->fit, count, pool);
    if (pool->failed || !scarp_group_values(&patches->grouping, &s->mixture, blas, hint))
        return false;
    patches->count = count;
    relate_groups(s, blas, groups_of_rows);
    return true;
}

void scarp_find_patches(scarp_patches *patches, scarp_data *data, int rows, const scarp_blas *blas,
                        const scarp_brackets *brackets) {
    scarp_texture last = patches->grouping.texture;
    const scarp_texture *hint = patches->count ? &last : NULL;
    *patches = (scarp_patches){.roughness = INFINITY};
    if (data->has_layers)
        return;
    for (int group = 0; group < GROUPS; group++)
        patches->patch_of[group] = group;

    scarp_pool pool = {0};
    surveyor *s = SCARP_TAKE(&pool, surveyor, 1);
    if (s)
        *s = (surveyor){
            patches, data, brackets,
            .contacts = {.places = &s->mixture.places, .groups = patches->grouping.groups}};
    scarp_data_check(data, s && group_rows(s, rows, blas, hint, &pool));
    scarp_pool_clear(&pool);
}

bool scarp_patches_at_ends(const scarp_patches *patches, const scarp_bracket *bracket, int *found) {
    found[0] = found[1] = SCARP_NO_GROUP;
    for (int i = 0; i < patches->count; i++)
        for (int end = 0; end < 2; end++)
            if (patches->rows[i] == bracket->ends[end])
                found[end] = scarp_patch_at(patches, i);
    return found[0] != found[1] && found[0] != SCARP_NO_GROUP && found[1] != SCARP_NO_GROUP;
}
