#include "learn/patches.h"

#include "cloud/algebra.h"
#include "learn/trails.h"

#include <string.h>

/* Rows that are closer than this say little more than one of them, and magnify any misfit. */
static const double CROWDING = 0.02;
/* Of the spacing that the rows would have if they were spread evenly. */
static const double SCOUT_GAP = 0.55;
/* Each side must miss the other's forecast by this many deviations to show a jump. */
static const double JUMP_DEVIATIONS = 2;
enum { ROWS_PER_AXIS = 100, CREASE_TEST_ROWS = 9 };
enum { GROUPS = SCARP_MOST_MIXED_GROUPS, MOST_BRACKETS = 24, PAIRS = 7, PROBES = 256 };

typedef enum { REMOTE, CONTINUOUS, RIFT, BRACKETED } meeting;

typedef struct {
    int entries[2];
    double square;
} pair;

/* How two groups meet. */
typedef struct {
    meeting meeting;
    int probe_rows; /* the most on a line that crosses it and has no bracket */
    int count;
    pair closest[PAIRS];
} contact;

typedef struct {
    scarp_patches *patches;
    scarp_data *data;
    const scarp_brackets *brackets;
    scarp_mixture mixture;
    double *gaps; /* for each row, the squared distance to the nearest that is taken */
    scarp_sample sample;
    scarp_regression fit;
    double shares[GROUPS];
    contact contacts[GROUPS][GROUPS]; /* the lower group first */
} surveyor;

static void take(surveyor *s, int row, int opposite) {
    const scarp_data *data = s->data;
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    int entry = s->patches->count++;
    s->patches->rows[entry] = row;
    scarp_columns_set(&s->mixture.places, s->mixture.places.count++, scarp_place_at(data, row));
    s->mixture.values[entry] = data->rows[row].level;
    s->mixture.opposites[entry] = opposite;
    for (int other = 0; other < data->count; other++)
        s->gaps[other] = scarp_min(s->gaps[other], squares[other]);
}

/* Each next one has the largest jump times distance from what is taken. */
static void take_brackets(surveyor *s) {
    for (int taken = 0; taken < MOST_BRACKETS; taken++) {
        const scarp_bracket *best = NULL;
        double most = 0;
        for (size_t i = 0; i < s->brackets->count; i++) {
            const scarp_bracket *bracket = &s->brackets->items[i];
            double gap = sqrt(scarp_min(s->gaps[bracket->ends[0]], s->gaps[bracket->ends[1]]));
            double score = gap * scarp_bracket_jump(s->data, bracket);
            if (!bracket->minor && gap > CROWDING && score > most) {
                most = score;
                best = bracket;
            }
        }
        if (!best)
            return;
        take(s, best->ends[0], 2 * taken + 1);
        take(s, best->ends[1], 2 * taken);
    }
}

static bool has_front(const scarp_brackets *brackets) {
    for (size_t i = 0; i < brackets->count; i++)
        if (!brackets->items[i].minor && brackets->items[i].width > 0)
            return true;
    return false;
}

/* Whether a row went into a large gap between the rows before it. */
static bool is_scout(const scarp_data *data, int row) {
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    double least = scarp_square(SCOUT_GAP * pow(row + 1, -1.0 / data->dimension));
    for (int earlier = 0; earlier < row; earlier++)
        if (squares[earlier] < least)
            return false;
    return true;
}

/* The rows that refine a front lie inside it, and would lead smoothly from one side to the other.
 */
static void take_rows(surveyor *s, int rows) {
    const scarp_data *data = s->data;
    bool only_scouts = data->front_width > data->resolution || has_front(s->brackets);
    for (int row = 0; row < rows; row++)
        if (scarp_has_value(data, row) && (!only_scouts || is_scout(data, row)))
            s->gaps[row] = data->dimension;
    for (size_t i = 0; i < s->brackets->count; i++)
        for (int end = 0, row; end < 2; end++)
            if ((row = s->brackets->items[i].ends[end]) < rows)
                s->gaps[row] = data->dimension;
    take_brackets(s);
    while (s->patches->count < scarp_min(ROWS_PER_AXIS * data->dimension, SCARP_MOST_MIXED)) {
        int farthest = 0;
        for (int row = 1; row < data->count; row++)
            farthest = s->gaps[row] > s->gaps[farthest] ? row : farthest;
        if (s->gaps[farthest] < CROWDING * CROWDING)
            return;
        take(s, farthest, -1);
    }
}

static int group_at(const surveyor *s, int entry) {
    return (int)s->patches->grouping.groups[entry];
}

static bool is_large(const surveyor *s, int group) {
    const double least_share = 0.04;
    return group != SCARP_NO_GROUP &&
           s->sample.sizes[group] > s->data->dimension + least_share * s->patches->count;
}

static contact *contact_of(surveyor *s, int a, int b) {
    return a < b ? &s->contacts[a][b] : &s->contacts[b][a];
}

static const double *place_at(const surveyor *s, int entry) {
    return scarp_place_at(s->data, s->patches->rows[entry]);
}

/* For each group, its nearest entry. Returns the nearest entry of all. */
static int look_around(const surveyor *s, const double *place, pair *nearest) {
    double squares[SCARP_MOST_MIXED];
    int best = 0;
    scarp_columns_distances(&s->mixture.places, s->patches->count, NULL, place, squares);
    for (int group = 0; group < GROUPS; group++)
        nearest[group].square = INFINITY;
    for (int i = 0; i < s->patches->count; i++) {
        int group = group_at(s, i);
        best = squares[i] < squares[best] ? i : best;
        if (group != SCARP_NO_GROUP && squares[i] < nearest[group].square)
            nearest[group] = (pair){{i, i}, squares[i]};
    }
    return best;
}

/* Two entries touch if no entry of a third group lies in the ball that they span. */
static bool touches(const surveyor *s, const pair *p) {
    double middle[SCARP_AXES];
    pair nearest[GROUPS];
    scarp_between(place_at(s, p->entries[0]), place_at(s, p->entries[1]), 0.5, s->data->dimension,
                  middle);
    look_around(s, middle, nearest);
    for (int group = 0; group < GROUPS; group++)
        if (group != group_at(s, p->entries[0]) && group != group_at(s, p->entries[1]) &&
            nearest[group].square < p->square / 4)
            return false;
    return true;
}

static void note_pair(surveyor *s, pair next) {
    contact *c = contact_of(s, group_at(s, next.entries[0]), group_at(s, next.entries[1]));
    for (int i = 0; i < c->count; i++)
        if (c->closest[i].square == next.square)
            return;
    if ((c->count == PAIRS && c->closest[PAIRS - 1].square < next.square) || !touches(s, &next))
        return;
    int i = c->count < PAIRS ? c->count++ : PAIRS - 1;
    for (; i > 0 && c->closest[i - 1].square > next.square; i--)
        c->closest[i] = c->closest[i - 1];
    c->closest[i] = next;
}

static void find_contacts(surveyor *s) {
    pair nearest[GROUPS];
    for (int i = 0; i < s->patches->count; i++) {
        look_around(s, place_at(s, i), nearest);
        for (int group = 0; group < GROUPS && group_at(s, i) != SCARP_NO_GROUP; group++)
            if (group != group_at(s, i) && isfinite(nearest[group].square))
                note_pair(s, (pair){{i, nearest[group].entries[0]}, nearest[group].square});
    }
    for (int i = 0; i < PROBES; i++) {
        double place[SCARP_AXES];
        scarp_data_spread(s->data, i, place);
        int group = group_at(s, look_around(s, place, nearest));
        if (group != SCARP_NO_GROUP)
            s->shares[group] += 1.0 / PROBES;
    }
}

/* Across a jump one group's function is above the other's at both rows. At a kink they cross in
 * between. Returns the lesser of the two gaps: positive, negative, or zero if it is in doubt. */
static double jump_at(const surveyor *s, const pair *p) {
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
    contact *c = contact_of(s, a, b);
    scarp_rift rift = {.groups = {a, b}, .share = scarp_min(s->shares[a], s->shares[b])};
    int jumps = 0;
    if (c->meeting == BRACKETED || !c->count)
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
    bool tested = c->probe_rows >= (rift.creased ? CREASE_TEST_ROWS : SCARP_RIFT_CUTS + 2);
    c->meeting = rift.creased || tested ? CONTINUOUS : RIFT;
    if (!tested && rift.size)
        s->patches->rifts[s->patches->rift_count++] = rift;
}

static bool has_bracket(const surveyor *s, const scarp_line *line) {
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
                contact_of(s, last, group)->probe_rows < line.count)
                contact_of(s, last, group)->probe_rows = line.count;
            last = group == SCARP_NO_GROUP ? last : group;
        }
    }
}

/* A squared distance, which is larger for groups that touch at few pairs. */
static double remoteness(const contact *c) {
    return c->closest[c->count - 1].square * PAIRS / c->count;
}

/* Two groups can seem to touch across a gap in the rows, although a third lies between them. So a
 * rift parts two patches only if its rows are about as close as those that would join them. */
static bool may_join(surveyor *s, int first, int second, double square) {
    const double reach = 4; /* of a squared distance */
    const int *patch_of = s->patches->patch_of;
    for (int a = 0; a < GROUPS; a++)
        for (int b = 0; b < GROUPS; b++) {
            const contact *c = contact_of(s, a, b);
            bool parts =
                c->meeting == BRACKETED || (c->meeting == RIFT && remoteness(c) < reach * square);
            if (patch_of[a] == first && patch_of[b] == second && parts)
                return false;
        }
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
                const contact *c = contact_of(s, a, b);
                if (c->meeting == CONTINUOUS && remoteness(c) < least &&
                    may_join(s, patch_of[a], patch_of[b], remoteness(c))) {
                    least = remoteness(c);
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

/* A front may be made of several steps. A bracket on one of them has values of between those of the
 * two large groups beside it, and stands for the border of those. */
static void see_through_front(surveyor *s, int entry) {
    const double margin = 0.15;
    pair nearest[GROUPS];
    int sides[2];
    double means[2];
    if (is_large(s, group_at(s, entry)) && is_large(s, group_at(s, entry + 1)))
        return;
    look_around(s, place_at(s, entry), nearest);
    for (int side = 0; side < 2; side++) {
        int *best = &sides[side];
        *best = SCARP_NO_GROUP;
        for (int group = 0; group < GROUPS; group++)
            if (is_large(s, group) && (*best < 0 || nearest[group].square < nearest[*best].square))
                *best = group;
        if (*best == SCARP_NO_GROUP)
            return;
        nearest[*best].square = INFINITY;
        means[side] = scarp_regression_at(&s->fit, place_at(s, entry), *best).mean;
    }
    double shares[2];
    for (int end = 0; end < 2; end++) {
        shares[end] = (s->mixture.values[entry + end] - means[0]) / (means[1] - means[0]);
        if (!(shares[end] > -margin && shares[end] < 1 + margin))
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
    find_contacts(s);

    memset(groups_of_rows, SCARP_NO_GROUP, s->data->count);
    for (int i = 0; i < patches->count; i++)
        groups_of_rows[patches->rows[i]] = patches->grouping.groups[i];
    follow_probes(s, groups_of_rows);
    for (int i = 0; i < patches->count && s->mixture.opposites[i] >= 0; i += 2)
        if (group_at(s, i) != SCARP_NO_GROUP && group_at(s, i + 1) != SCARP_NO_GROUP)
            contact_of(s, group_at(s, i), group_at(s, i + 1))->meeting = BRACKETED;
    for (int a = 0; a < GROUPS; a++)
        for (int b = a + 1; b < GROUPS; b++)
            judge(s, a, b);
    join_groups(s);
}

void scarp_find_patches(scarp_patches *patches, scarp_data *data, int rows, const scarp_blas *blas,
                        const scarp_brackets *brackets) {
    const double least_slope = 1e-3;
    scarp_texture hint = patches->grouping.texture;
    bool has_hint = patches->count > 0;
    *patches = (scarp_patches){.roughness = INFINITY};
    if (data->has_layers)
        return;
    for (int group = 0; group < GROUPS; group++)
        patches->patch_of[group] = group;

    scarp_pool pool = {0};
    surveyor *s = SCARP_TAKE(&pool, surveyor, 1);
    double *places = SCARP_TAKE(&pool, double, SCARP_MOST_MIXED * data->dimension);
    double *gaps = SCARP_TAKE(&pool, double, data->count);
    int8_t *groups_of_rows = SCARP_TAKE(&pool, int8_t, data->count);
    if (!pool.failed) {
        *s = (surveyor){patches, data, brackets, .gaps = gaps,
                        .mixture.places = {places, data->dimension, SCARP_MOST_MIXED, 0}};
        take_rows(s, rows);
        scarp_sample_reserve(&s->sample, data->dimension, patches->count, &pool);
        scarp_regression_reserve(&s->fit, patches->count, &pool);
    }
    if (scarp_data_check(data, !pool.failed)) {
        double spread = data->spread, least = INFINITY;
        for (size_t i = 0; i < brackets->count; i++) {
            double jump = scarp_bracket_jump(data, &brackets->items[i]);
            spread = scarp_max(spread, jump);
            least = brackets->items[i].minor ? least : scarp_min(least, jump);
        }
        s->mixture.finest = scarp_min(least, isfinite(least) ? spread : 0.01 * spread);
        s->mixture.spread = spread;
        s->mixture.slope = scarp_max(data->slope, least_slope * spread);
        if (spread > 0 && patches->count > 1 &&
            scarp_data_check(data, scarp_group_values(&patches->grouping, &s->mixture, blas,
                                                      has_hint ? &hint : NULL)))
            relate_groups(s, blas, groups_of_rows);
        else
            patches->count = 0;
    }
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
