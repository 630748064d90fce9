#include "gp/beam.h"

#include "cloud/algebra.h"
#include "cloud/order.h"
#include "gp/lanes.h"
#include "train/vectorised.h"

#include <float.h>
#include <string.h>

enum { WIDTH = 32, GROUPS = SCARP_MOST_MIXED_GROUPS, MOST_CHOICES = WIDTH * (GROUPS + 1) };
enum { BLOCKS = GROUPS / SCARP_LANES }; /* each group has a lane */
/* The beam narrows once its width times the number of values passes this. */
static const double EFFORT = 5000, NARROWEST = 12;
/* Log-odds: against a new group, against leaving a value out, and at which a history is dropped. */
static const double FOUNDING = 6, LEAVING = 5, HOPELESS = 14;
/* The nearest earlier values vote for their groups. This much chance is kept for the others. */
static const double UPSET = 0.04, NEAR = 0.02;
/* The same for the trend, whose log-odds are this many times its height. Neither it nor the vote is
 * ever trusted less than this. */
static const double TREND_UPSET = 0.004, TREND_SHARPNESS = 6, LEAST_TRUST = 0.02;
/* The chance of being left out among others that were, as inside a front. */
static const double CROWD_LEAVING = 0.5;
enum { VOTERS_PER_AXIS = 5 };
/* In the estimate of an amplitude, a value nearby weighs NEARBY_WEIGHT, and the mean of all values
 * USUAL_WEIGHT. That mean starts from FIRST_SLOPE times the typical slope, much of which may be due
 * to jumps. */
static const double NEARBY_WEIGHT = 0.7, USUAL_WEIGHT = 2, FIRST_SLOPE = 0.03;
/* Nothing is gained by a forecast that is sharper than this share of the finest jump. */
static const double SHARPEST = 0.01;

typedef struct {
    int group_count;
    int founders[GROUPS]; /* each group's first entry */
    double score;
    double trust;   /* in the trend, against the vote */
    double squares; /* of the whitened values, but for each group's first */
    int freedom;    /* how many those are */
    int8_t groups[SCARP_MOST_MIXED];
    double whitened[SCARP_MOST_MIXED];
    /* Row i of the factor, with its diagonal inverted. It is NULL for a value that is left out. */
    const double *rows[SCARP_MOST_MIXED];
} history;

typedef struct {
    int parent, group;
    double reach, whitened; /* the deviation for an amplitude of 1, and the miss over that */
    double score, trust;
} choice;

struct scarp_beam {
    const scarp_mixture *mixture;
    const scarp_texture *texture;
    double offset, guess;

    int entry; /* the one that is being placed */
    double covariances[SCARP_MOST_MIXED];
    scarp_ranked voters[SCARP_MOST_MIXED];
    int voter_count;
    /* Row i holds the weights of the earlier values in the trend at entry i. */
    double *trends;
    const double *trend_weights;

    history *histories, *heirs;
    int count;
    /* For each history and group: the row that the entry would add to the factor. */
    scarp_lanes (*trials)[BLOCKS][SCARP_MOST_MIXED];
    choice choices[MOST_CHOICES];
    int choice_count;
    double *store, *top;
};

static double width_for(int count) {
    return scarp_confine(EFFORT / count, NARROWEST, WIDTH);
}

/* The inverse of a Cholesky factor holds the regression of each variable on those before it. */
static void find_trends(scarp_beam *beam, const scarp_blas *blas) {
    const double length = 1.2, noise = 0.015;
    const scarp_columns *places = &beam->mixture->places;
    int n = places->count;
    scarp_covariance covariance =
        scarp_covariance_of(SCARP_MATERN_5, length * sqrt(places->dimension));
    scarp_covariance_matrix(&covariance, places, 0, beam->trends);
    for (int i = 0; i < n; i++)
        beam->trends[i * n + i] += noise;
    scarp_dense_factor(blas, beam->trends, n);
    scarp_dense_invert(blas, beam->trends, n);
    for (int i = 0; i < n; i++)
        for (double *row = beam->trends + i * n, *weight = row; weight < row + i; weight++)
            *weight /= -row[i];
}

scarp_beam *scarp_beam_take(scarp_pool *pool, const scarp_mixture *mixture,
                            const scarp_blas *blas) {
    int capacity = mixture->places.count;
    scarp_beam *beam = SCARP_TAKE(pool, scarp_beam, 1);
    if (!beam)
        return NULL;
    beam->histories = SCARP_TAKE(pool, history, WIDTH);
    beam->heirs = SCARP_TAKE(pool, history, WIDTH);
    beam->trials = scarp_pool_take(pool, WIDTH, sizeof *beam->trials);
    size_t rows = (size_t)ceil(width_for(capacity)) * capacity * (capacity + 1) / 2;
    beam->store = SCARP_TAKE(pool, double, rows);
    beam->trends = SCARP_TAKE(pool, double, capacity *capacity);
    beam->mixture = mixture;
    if (!pool->failed)
        find_trends(beam, blas);
    return beam;
}

static void meet_entry(scarp_beam *b) {
    const scarp_columns *places = &b->mixture->places;
    int n = places->dimension, voters = VOTERS_PER_AXIS * n;
    double place[SCARP_GP_AXES];
    b->trend_weights = b->trends + b->entry * places->count;
    scarp_columns_get(places, b->entry, place);
    scarp_columns_distances(places, b->entry, NULL, place, b->covariances);
    for (int i = 0; i < b->entry; i++)
        b->voters[i] = (scarp_ranked){b->covariances[i], i};
    if (b->entry > voters)
        scarp_select(b->voters, b->entry, voters);
    b->voter_count = b->entry < voters ? b->entry : voters;
    for (int i = 0; i < b->voter_count; i++)
        b->voters[i].value = pow(b->voters[i].value + NEAR * NEAR, -(n + 1) / 2.0);
    scarp_covariance_row(&b->texture->covariance, places, b->entry, place, b->covariances);
}

/* Forward substitution from row `start` on, for one block of groups. */
VECTORISED static void extend(const scarp_beam *b, const history *h, int start, int block,
                              scarp_lanes *trial) {
    double shared = 1 - b->texture->difference;
    for (int i = start; i < b->entry; i++) {
        const double *row = h->rows[i];
        if (!row) {
            trial[i] = (scarp_lanes){0};
            continue;
        }
        scarp_lanes sums[4] = {{0}}, covariances = (scarp_lanes){0} + b->covariances[i] * shared;
        if (h->groups[i] / SCARP_LANES == block)
            covariances[h->groups[i] % SCARP_LANES] = b->covariances[i] + b->offset;
        int j = 0;
        for (; j + 4 <= i; j += 4)
            for (int k = 0; k < 4; k++)
                sums[k] += row[j + k] * trial[j + k];
        for (; j < i; j++)
            sums[0] += row[j] * trial[j];
        trial[i] = (covariances - (sums[0] + sums[1]) - (sums[2] + sums[3])) * row[i];
    }
}

/* What the earlier values take off each group's variance, and what they make its mean. */
VECTORISED static void forecast(const history *h, int count, const scarp_lanes *trial,
                                scarp_lanes *explained, scarp_lanes *means) {
    scarp_lanes squares = {0}, sums = {0};
    for (int i = 0; i < count; i++) {
        squares += trial[i] * trial[i];
        sums += trial[i] * h->whitened[i];
    }
    *explained = squares;
    *means = sums;
}

/* The histories are kept in the order of their family tree, so each shares much with the last. */
static void try_rows(scarp_beam *b) {
    int group_count = 0;
    for (int k = 0; k < b->count; k++)
        group_count = (int)scarp_confine(b->histories[k].group_count + 1, group_count, GROUPS);
    for (int k = 0; k < b->count; k++) {
        const history *h = &b->histories[k];
        int common = 0;
        while (k && common < b->entry && h->groups[common] == h[-1].groups[common])
            common++;
        for (int block = 0; block * SCARP_LANES < group_count; block++) {
            if (common)
                memcpy(b->trials[k][block], b->trials[k - 1][block], common * sizeof(scarp_lanes));
            extend(b, h, common, block, b->trials[k][block]);
        }
    }
}

/* What the nearest earlier values say of a group at the entry. */
typedef struct {
    double chance, trend;   /* of the group, and the part of that chance that is due to the trend */
    double squares, weight; /* of their whitened values */
} opinion;

/* Returns the share of the votes that are from values that were left out. */
static double hold_vote(const scarp_beam *b, const history *h, opinion *opinions) {
    double total = DBL_MIN, left_out = 0;
    for (int i = 0; i < b->voter_count; i++) {
        int voter = (int)b->voters[i].item, group = (int)h->groups[voter];
        if (group == SCARP_NO_GROUP) {
            left_out += b->voters[i].value;
            continue;
        }
        total += b->voters[i].value;
        opinions[group].chance += b->voters[i].value;
        if (voter != h->founders[group]) {
            opinions[group].squares += NEARBY_WEIGHT * scarp_square(h->whitened[voter]);
            opinions[group].weight += NEARBY_WEIGHT;
        }
    }
    for (opinion *o = opinions; o < opinions + h->group_count; o++)
        o->chance = (1 - UPSET) * o->chance / total + UPSET / h->group_count;
    return left_out / (total + left_out);
}

/* The trend is a least-squares fit to each group's indicator. The vote and the trend are each
 * trusted as far as they have foreseen the history's groups. */
static void follow_trend(const scarp_beam *b, const history *h, opinion *opinions) {
    double heights[GROUPS + 1] = {0}, total = 0;
    for (int i = 0; i < b->entry; i++)
        heights[h->groups[i] - SCARP_NO_GROUP] += b->trend_weights[i];
    for (int group = 0; group < h->group_count; group++)
        total += opinions[group].trend =
            exp(TREND_SHARPNESS * scarp_confine(heights[group + 1], -1, 2));
    for (opinion *o = opinions; o < opinions + h->group_count; o++) {
        o->trend = h->trust * ((1 - TREND_UPSET) * o->trend / total + TREND_UPSET / h->group_count);
        o->chance = o->trend + (1 - h->trust) * o->chance;
    }
}

/* The amplitude comes mostly from the group's values nearby. So a plateau does not make the slopes
 * beside it look like jumps, and a kink makes only its own surroundings vague. */
static double log_density(const scarp_beam *b, const history *h, const opinion *o, double reach,
                          double miss) {
    int sign;
    double known = h->freedom + 1, usual = (h->squares + b->guess) / known;
    double weight = scarp_min(known, USUAL_WEIGHT);
    double amplitude = (o->squares + weight * usual) / (o->weight + weight);
    double freedom = scarp_min(o->weight + 2 * weight, known);
    double scale =
        freedom * (amplitude * reach * reach + scarp_square(SHARPEST * b->mixture->finest));
    return lgamma_r((freedom + 1) / 2, &sign) - lgamma_r(freedom / 2, &sign) -
           (log(M_PI * scale) + (freedom + 1) * log1p(miss * miss / scale)) / 2;
}

static void list_choices(scarp_beam *b, int parent) {
    const history *h = &b->histories[parent];
    const double *values = b->mixture->values;
    int n = b->entry, opposite = b->mixture->opposites[n];
    int barred = opposite >= 0 && opposite < n ? (int)h->groups[opposite] : SCARP_NO_GROUP;
    double anywhere = h->score - log(b->mixture->spread);
    opinion opinions[GROUPS] = {{0}};
    scarp_lanes explained, means;
    double leaving = exp(-LEAVING) + CROWD_LEAVING * hold_vote(b, h, opinions);
    follow_trend(b, h, opinions);
    for (int group = 0; group <= h->group_count && group < GROUPS; group++) {
        int lane = group % SCARP_LANES;
        if (!lane)
            forecast(h, n, b->trials[parent][group / SCARP_LANES], &explained, &means);
        bool founds = group == h->group_count;
        double reach = sqrt(scarp_max(1 + b->offset - explained[lane], 0) + b->texture->nugget);
        double miss = (founds ? 0 : values[n] - values[h->founders[group]]) - means[lane];
        double score =
            founds
                ? anywhere - FOUNDING
                : h->score + log_density(b, h, &opinions[group], reach, miss) +
                      (barred == SCARP_NO_GROUP ? log((1 - leaving) * opinions[group].chance) : 0);
        double trust = founds ? h->trust : opinions[group].trend / opinions[group].chance;
        if (group != barred && isfinite(score))
            b->choices[b->choice_count++] =
                (choice){parent, group, reach, miss / reach, score, trust};
    }
    /* An end of a known jump is left out only as a last resort. */
    b->choices[b->choice_count++] = (choice){
        parent, SCARP_NO_GROUP, .score = anywhere + log(leaving) - (opposite < 0 ? 0 : LEAVING),
        .trust = h->trust};
}

static void bear(scarp_beam *b, const choice *c, history *heir) {
    const history *parent = &b->histories[c->parent];
    int n = b->entry;
    memcpy(heir, parent, offsetof(history, groups));
    memcpy(heir->groups, parent->groups, n);
    memcpy(heir->rows, parent->rows, n * sizeof *heir->rows);
    memcpy(heir->whitened, parent->whitened, n * sizeof *heir->whitened);
    heir->score = c->score;
    heir->trust = scarp_confine(c->trust, LEAST_TRUST, 1 - LEAST_TRUST);
    heir->groups[n] = (int8_t)c->group;
    heir->whitened[n] = c->whitened;
    heir->rows[n] = NULL;
    if (c->group == SCARP_NO_GROUP)
        return;
    if (c->group == heir->group_count) {
        heir->founders[heir->group_count++] = n;
    } else {
        heir->squares += scarp_square(c->whitened);
        heir->freedom++;
    }
    const scarp_lanes *trial = b->trials[c->parent][c->group / SCARP_LANES];
    heir->rows[n] = b->top;
    for (int i = 0; i < n; i++)
        *b->top++ = trial[i][c->group % SCARP_LANES];
    *b->top++ = 1 / c->reach;
}

static int best_choice(const scarp_beam *b) {
    int best = 0;
    for (int i = 1; i < b->choice_count; i++)
        best = b->choices[i].score > b->choices[best].score ? i : best;
    return best;
}

static void keep_likeliest(scarp_beam *b, int width) {
    scarp_ranked ranks[MOST_CHOICES];
    bool kept[MOST_CHOICES] = {false};
    double floor = b->choices[best_choice(b)].score - HOPELESS;
    for (int i = 0; i < b->choice_count; i++)
        ranks[i] = (scarp_ranked){-b->choices[i].score, i};
    if (b->choice_count > width)
        scarp_select(ranks, b->choice_count, width);
    for (int i = 0; i < b->choice_count && i < width; i++)
        kept[ranks[i].item] = !(-ranks[i].value < floor);

    b->count = 0;
    for (int i = 0; i < b->choice_count; i++)
        if (kept[i])
            bear(b, &b->choices[i], &b->heirs[b->count++]);
    history *old = b->histories;
    b->histories = b->heirs;
    b->heirs = old;
}

double scarp_beam_search(scarp_beam *beam, int count, const scarp_texture *texture,
                         int8_t *groups) {
    const scarp_mixture *mixture = beam->mixture;
    beam->texture = texture;
    beam->offset = scarp_texture_offset(texture);
    beam->guess =
        scarp_texture_amplitude(texture, mixture->places.dimension, mixture->slope * FIRST_SLOPE) +
        DBL_MIN;
    beam->top = beam->store;
    beam->count = 1;
    memset(beam->histories, 0, offsetof(history, groups));
    int width = (int)width_for(count);
    for (beam->entry = 0; beam->entry < count; beam->entry++) {
        meet_entry(beam);
        try_rows(beam);
        beam->choice_count = 0;
        for (int parent = 0; parent < beam->count; parent++)
            list_choices(beam, parent);
        keep_likeliest(beam, beam->entry < count - 1 ? width : 1);
    }
    memcpy(groups, beam->histories->groups, count);
    return beam->histories->score;
}
