#include "gp/grouping.h"

#include "cloud/algebra.h"
#include "gp/tuning.h"

#include <stdlib.h>
#include <string.h>

/* Each stage has this many times the values of the last. */
static const double STAGE_GROWTH = 1.5;
/* Values for each axis: at the first stage, and before entrants that agree count as one. */
enum { FIRST_PER_AXIS = 10, ALIKE_PER_AXIS = 30 };
enum { FINALISTS = 2, MOST_TUNED = 256 };
static const double FIRST_NUGGET = 1e-6, BOLD_NUGGET = 1e-10;
/* Groups are clear if a value's mean log-density, in units of the finest jump, is above this. That
 * takes misses of a few hundredths of that jump. */
static const double CLEAR = 1.3;

static const struct {
    scarp_smoothness smoothness;
    double length; /* in one dimension */
    double difference;
} STARTS[] = {{SCARP_GAUSSIAN, 0.33, 1e-7}, {SCARP_GAUSSIAN, 0.33, 0.05},
              {SCARP_GAUSSIAN, 0.33, 0.98}, {SCARP_GAUSSIAN, 2, 0.1},
              {SCARP_MATERN_5, 0.54, 1e-7}, {SCARP_MATERN_5, 0.54, 0.5},
              {SCARP_MATERN_5, 3, 0.1}};
enum { START_COUNT = sizeof STARTS / sizeof *STARTS };

typedef struct {
    scarp_mixture mixture; /* in the order in which the beam takes the values */
    int origins[SCARP_MOST_MIXED];
    const scarp_blas *blas;
    scarp_beam *beam;
    scarp_sample sample;
    scarp_regression fit;
    scarp_grouping entrants[START_COUNT + 1];
    int count;
} contest;

static int least_doubtful(const double *variances, int count) {
    int least = 0;
    for (int i = 1; i < count; i++)
        least = variances[i] < variances[least] ? i : least;
    return least;
}

/* The next value is always the one that those before it predict best: a Cholesky factorisation that
 * pivots on the least variance. The two ends of a known jump go together. */
static void find_order(const scarp_mixture *mixture, double *factor, int *origins) {
    const double offset = 3;
    const scarp_columns *places = &mixture->places;
    int n = places->count;
    scarp_covariance covariance =
        scarp_covariance_of(SCARP_MATERN_5, STARTS[0].length * sqrt(places->dimension));
    double variances[SCARP_MOST_MIXED], place[SCARP_GP_AXES];
    for (int i = 0; i < n; i++)
        variances[i] = 1 + offset + FIRST_NUGGET;
    for (int rank = 0, next = 0; rank < n; rank++) {
        double *row = factor + rank * n, scale = 1 / sqrt(scarp_max(variances[next], FIRST_NUGGET));
        origins[rank] = next;
        scarp_columns_get(places, next, place);
        scarp_covariance_row(&covariance, places, n, place, row);
        for (const double *earlier = factor; earlier < row; earlier += n)
            scarp_dense_add(row, -earlier[next], earlier, n);
        for (int i = 0; i < n; i++) {
            row[i] = (row[i] + offset) * scale;
            variances[i] -= row[i] * row[i];
        }
        variances[next] = INFINITY;
        int opposite = mixture->opposites[next];
        next = opposite >= 0 && isfinite(variances[opposite]) ? opposite
                                                              : least_doubtful(variances, n);
    }
}

static void put_in_order(contest *c, const scarp_mixture *given) {
    int ranks[SCARP_MOST_MIXED], n = given->places.count;
    find_order(given, c->fit.factor, c->origins);
    for (int rank = 0; rank < n; rank++)
        ranks[c->origins[rank]] = rank;
    for (int i = 0; i < n; i++) {
        double place[SCARP_GP_AXES];
        scarp_columns_get(&given->places, i, place);
        scarp_columns_set(&c->mixture.places, ranks[i], place);
        c->mixture.values[ranks[i]] = given->values[i];
        c->mixture.opposites[ranks[i]] = given->opposites[i] < 0 ? -1 : ranks[given->opposites[i]];
    }
}

void scarp_grouping_sample(const scarp_grouping *grouping, const scarp_mixture *mixture, int count,
                           scarp_sample *sample) {
    scarp_sample_start(sample, SCARP_MOST_MIXED_GROUPS);
    for (int i = 0; i < count; i++) {
        double place[SCARP_GP_AXES];
        scarp_columns_get(&mixture->places, i, place);
        if (grouping->groups[i] != SCARP_NO_GROUP)
            scarp_sample_add(sample, place, mixture->values[i], grouping->groups[i]);
    }
}

/* A group whose values are all the same says nothing of the others' texture. */
static void sample_for_tuning(contest *c, scarp_grouping grouping, int count) {
    bool varies[SCARP_MOST_MIXED_GROUPS] = {false};
    scarp_grouping_sample(&grouping, &c->mixture, count, &c->sample);
    for (int i = 0; i < c->sample.places.count; i++)
        varies[c->sample.groups[i]] |= c->sample.values[i] != 0;
    for (int i = 0; i < count; i++)
        if (grouping.groups[i] != SCARP_NO_GROUP && !varies[grouping.groups[i]])
            grouping.groups[i] = SCARP_NO_GROUP;
    scarp_grouping_sample(&grouping, &c->mixture, count, &c->sample);
}

static void run(contest *c, scarp_grouping *entrant, int count) {
    entrant->score = scarp_beam_search(c->beam, count, &entrant->texture, entrant->groups) +
                     scarp_texture_prior(&entrant->texture, c->mixture.places.dimension);
}

/* Returns the gain in log-likelihood. */
static double tune(contest *c, scarp_grouping *entrant, int count) {
    sample_for_tuning(c, *entrant, count < MOST_TUNED ? count : MOST_TUNED);
    return c->sample.places.count ? scarp_texture_tune(&entrant->texture, &c->fit, c->blas,
                                                       &c->sample, 1, c->mixture.slope)
                                  : 0;
}

static int likelier_first(const void *left, const void *right) {
    const scarp_grouping *a = left, *b = right;
    return (a->score < b->score) - (a->score > b->score);
}

/* An entrant that found the same groups as a likelier one has nothing to add. */
static void weed(contest *c, int count, int room) {
    int kept = 0;
    qsort(c->entrants, c->count, sizeof *c->entrants, likelier_first);
    for (int i = 0; i < c->count && kept < room; i++) {
        bool repeats = false;
        for (int j = 0; j < kept; j++)
            repeats |= !memcmp(c->entrants[i].groups, c->entrants[j].groups, count);
        if (!repeats || count < ALIKE_PER_AXIS * c->mixture.places.dimension)
            c->entrants[kept++] = c->entrants[i];
    }
    c->count = kept;
}

static void hold_heats(contest *c, const scarp_grouping *hinted) {
    int n = c->mixture.places.dimension, total = c->mixture.places.count, stages = 0;
    for (; c->count < START_COUNT; c->count++)
        c->entrants[c->count].texture = (scarp_texture){
            scarp_covariance_of(STARTS[c->count].smoothness, STARTS[c->count].length * sqrt(n)),
            FIRST_NUGGET, 0, STARTS[c->count].difference};
    while (total / pow(STAGE_GROWTH, stages + 1) > FIRST_PER_AXIS * n)
        stages++;
    for (; stages >= 0; stages--) {
        int count = (int)(total / pow(STAGE_GROWTH, stages));
        for (scarp_grouping *entrant = c->entrants; entrant < c->entrants + c->count; entrant++) {
            run(c, entrant, count);
            entrant->score += tune(c, entrant, count);
        }
        weed(c, count, (int)scarp_max(FINALISTS, floor(c->count * 2.0 / 3)));
    }
    if (hinted) {
        c->entrants[c->count] = *hinted;
        c->entrants[c->count].score += tune(c, &c->entrants[c->count], total);
        c->count++;
    }
    weed(c, total, 1);
    run(c, c->entrants, total);
}

/* Wrong groups tune a texture to be rough, and a rough texture is content with wrong groups. So
 * smooth textures that have never been tuned challenge the winner. They keep only the ratios of its
 * lengths. */
static void challenge(contest *c) {
    static const double lengths[] = {0.3, 0.6, 1.2}, differences[] = {1e-7, 0.1};
    enum { CHALLENGERS = 6 };
    int n = c->mixture.places.dimension, total = c->mixture.places.count;
    int count = total < MOST_TUNED ? total : MOST_TUNED;
    scarp_grouping holder = *c->entrants;
    double weight = 1;
    for (int axis = 0; axis < n; axis++)
        weight *= pow(holder.texture.covariance.weights[axis], 1.0 / n);
    for (c->count = 0; c->count < CHALLENGERS; c->count++) {
        scarp_texture *texture = &c->entrants[c->count].texture;
        *texture =
            (scarp_texture){holder.texture.covariance, BOLD_NUGGET, 0, differences[c->count % 2]};
        texture->covariance.smoothness = SCARP_GAUSSIAN;
        for (int axis = 0; axis < n; axis++)
            texture->covariance.weights[axis] /= weight * n * scarp_square(lengths[c->count / 2]);
        run(c, &c->entrants[c->count], count);
    }
    for (int room = FINALISTS; room; room--) {
        weed(c, count, room);
        for (int i = 0; i < c->count; i++) {
            tune(c, &c->entrants[i], count);
            run(c, &c->entrants[i], room > 1 ? count : total);
        }
    }
    c->entrants[c->count++] = holder;
    weed(c, total, 1);
}

static bool is_clear(const contest *c) {
    return c->entrants->score / c->mixture.places.count + log(c->mixture.finest) > CLEAR;
}

static void hold(contest *c, const scarp_texture *hint) {
    scarp_grouping hinted = {.score = -INFINITY};
    if (hint) {
        c->entrants->texture = *hint;
        run(c, c->entrants, c->mixture.places.count);
        if (is_clear(c))
            return;
        hinted = *c->entrants;
    }
    hold_heats(c, hint ? &hinted : NULL);
    if (!is_clear(c))
        challenge(c);
}

bool scarp_group_values(scarp_grouping *grouping, const scarp_mixture *mixture,
                        const scarp_blas *blas, const scarp_texture *hint) {
    int n = mixture->places.count, dimension = mixture->places.dimension;
    scarp_pool pool = {0};
    contest c = {*mixture, .blas = blas};
    c.mixture.places = (scarp_columns){SCARP_TAKE(&pool, double, n *dimension), dimension, n, n};
    scarp_sample_reserve(&c.sample, dimension, n, &pool);
    scarp_regression_reserve(&c.fit, n, &pool);
    if (!pool.failed) {
        put_in_order(&c, mixture);
        c.beam = scarp_beam_take(&pool, &c.mixture, blas);
    }
    bool ok = !pool.failed;
    if (ok) {
        hold(&c, hint);
        *grouping = *c.entrants;
        for (int rank = 0; rank < n; rank++)
            grouping->groups[c.origins[rank]] = c.entrants->groups[rank];
    }
    scarp_pool_clear(&pool);
    return ok;
}
