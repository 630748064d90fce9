/* Each advance takes in the new values, and then asks for three kinds of point: the next cuts of
 * the probes, which look for new jumps; places on the fences where those are least sure; and places
 * in the largest gaps, where a region could hide. */
#include "learn/learn.h"

#include "base/error.h"
#include "cloud/algebra.h"
#include "learn/choice.h"
#include "learn/corners.h"
#include "learn/doubt.h"
#include "learn/halving.h"
#include "learn/listing.h"
#include "learn/memo.h"
#include "learn/remarks.h"
#include "learn/seams.h"

#include <stdlib.h>

/* A round adds this share to the rows. While values are out, a top-up goes this share past the
 * number of workers, so that thinking is not needed after every value. */
static const double ROUND_SHARE = 1.0 / 14, SPARE_SHARE = 1.0 / 40;
/* The share that goes to the gaps rises from the least to the most as the error falls past this. */
static const double LEAST_EXPLORING = 0.15, MOST_EXPLORING = 0.8, SMALL_ERROR = 2e-4;
/* A target error is met only if no region of this volume can have been missed. */
static const double TOLERATED_UNSEEN = 0.03;
/* A map is fitted afresh, and its estimate differs a little from the search's. */
static const double TARGET_MARGIN = 0.7;
enum { SMALLEST_ROUND = 3, SURVEY_PLACES = 512, FEWEST_SPOTS = 160, MOST_SPOTS = 2048 };

typedef struct {
    scarp_problem *problem;
    scarp_model model;
    scarp_requests requests;
    scarp_hunt hunt;
    scarp_remarks remarks;
    scarp_brackets listed;
    scarp_spots spots;
    size_t samples_read, offers_read; /* all before these are rows */
    double error, fence_error, unseen;
    double owed_exploring; /* the fraction of a point that rounding has left over */
    int borrowed;          /* how many rows this search did not ask for */
    bool finished;
} learn;

static scarp_status status_of(const learn *self, scarp_error *error) {
    return self->model.data.failed ? scarp_fail_memory(error) : SCARP_OK;
}

static scarp_status check(const scarp_problem *problem, scarp_error *error) {
    const scarp_search_spec *spec = &problem->spec;
    if (spec->dimension > SCARP_MAX_LEARN_DIMENSION)
        return scarp_fail(error, SCARP_INVALID,
                          "the learn strategy takes at most %d variables, and this search has %d; "
                          "fix some of them",
                          SCARP_MAX_LEARN_DIMENSION, spec->dimension);
    const char *option = spec->threshold > 0      ? "threshold"
                         : spec->explore          ? "explore"
                         : spec->box_count        ? "boxes"
                         : problem->options.kinks ? "kinks"
                                                  : NULL;
    if (option)
        return scarp_fail(error, SCARP_INVALID,
                          "%s is not an option of the learn strategy; leave it out, or give a "
                          "resolution and use trace",
                          option);
    enum { PARTS = 8 };
    return scarp_problem_check_length(problem, spec->tolerance ? "tolerance" : "resolution",
                                      spec->tolerance ? spec->tolerance : spec->resolution, PARTS,
                                      error);
}

static void learn_free(void *state) {
    learn *self = state;
    scarp_model_clear(&self->model);
    free(self->listed.items);
    free(self->spots.items);
    free(self);
}

static void *learn_alloc(scarp_problem *problem, scarp_error *error) {
    if (check(problem, error))
        return NULL;
    learn *self = calloc(1, sizeof *self);
    if (!self) {
        scarp_fail_memory(error);
        return NULL;
    }
    self->problem = problem;
    self->error = 0.5;
    self->unseen = 1;
    scarp_model_init(&self->model, &problem->lattice.axes, &problem->spec, &problem->options);
    scarp_requests_init(&self->requests, problem, &self->model.data);
    if (status_of(self, error) == SCARP_OK)
        return self;
    learn_free(self);
    return NULL;
}

static void sample_point(const learn *self, size_t number, double *point) {
    const scarp_problem *problem = self->problem;
    scarp_lattice_to_domain(&problem->lattice, scarp_keyset_key(&problem->samples.sites, number),
                            point);
}

/* Borrows the new offers and, at a take-over, the samples that have values. */
static void borrow(learn *self, bool samples_too, const scarp_result *earlier) {
    scarp_offers *offers = &self->problem->offers;
    const scarp_samples *samples = &self->problem->samples;
    size_t n = self->model.data.dimension, count = 0;
    size_t most = offers->list.count - self->offers_read + (samples_too ? samples->sites.count : 0);
    if (!most)
        return;
    scarp_pool pool = {0};
    double *points = SCARP_TAKE(&pool, double, most *n), *values = SCARP_TAKE(&pool, double, most);
    if (scarp_data_check(&self->model.data, !pool.failed)) {
        for (; self->offers_read < offers->list.count; self->offers_read++, count++) {
            scarp_offers_point(offers, self->offers_read, points + count * n);
            values[count] = scarp_offers_use(offers, self->offers_read);
        }
        for (size_t i = 0;
             samples_too && i < samples->sites.count && scarp_samples_told(samples, i); i++) {
            sample_point(self, i, points + count * n);
            values[count++] = samples->values[i];
            self->samples_read = i + 1;
        }
        self->borrowed -= self->model.data.count;
        scarp_model_borrow(&self->model, points, values, count, earlier);
        self->borrowed += self->model.data.count;
    }
    scarp_pool_clear(&pool);
}

static void take_in_values(learn *self) {
    const scarp_samples *samples = &self->problem->samples;
    self->requests.out.count = 0;
    for (size_t i = self->samples_read; i < samples->sites.count; i++) {
        double point[SCARP_AXES], place[SCARP_AXES];
        sample_point(self, i, point);
        if (scarp_samples_told(samples, i)) {
            scarp_data_add(&self->model.data, point, samples->values[i]);
            self->samples_read += i == self->samples_read;
        } else {
            scarp_data_place_of(&self->model.data, point, place);
            scarp_requests_await(&self->requests, place);
        }
    }
    borrow(self, false, NULL);
    /* A resumed search must not draw the places that the last one drew. */
    self->requests.random.state =
        scarp_mix(samples->sites.count + ((uint64_t)self->model.data.count << 32));
}

/* Brings all that the search believes up to date, and finds spots for `wanted` evaluations. */
static void think(learn *self, int wanted) {
    scarp_model *model = &self->model;
    int dimension = model->data.dimension;
    int spots = (int)scarp_min(FEWEST_SPOTS * dimension / 2.0 + 4 * wanted, MOST_SPOTS);
    scarp_model_update(model);
    if (model->data.failed || !model->data.count)
        return;
    self->spots.count = 0;
    scarp_risk risk = scarp_survey_fences(&model->fences, &model->data, model->blas,
                                          spots > SURVEY_PLACES ? spots : SURVEY_PLACES, spots,
                                          &self->requests.random, &self->spots);
    scarp_find_seams(&model->pieces, &model->fences, &self->spots, &risk);
    self->fence_error = risk.at_fences;
    self->error = risk.total + (1 - risk.total) * scarp_model_doubt(model);
    self->unseen = scarp_model_unseen(model);
    scarp_list_brackets(model, &self->listed);
    scarp_remarks_update(&self->remarks, model);
}

static double tolerated_unseen(const learn *self) {
    double target = self->problem->options.target_error;
    return self->model.class_count > 1 ? TOLERATED_UNSEEN : scarp_min(TOLERATED_UNSEEN, 3 * target);
}

static bool error_is_on_target(const learn *self) {
    return self->error <= TARGET_MARGIN * self->problem->options.target_error;
}

static bool meets_target(const learn *self) {
    return self->problem->options.target_error > 0 && error_is_on_target(self) &&
           self->unseen <= tolerated_unseen(self) && !self->hunt.count &&
           (self->hunt.failures > 1 || !self->hunt.sees_glaring) &&
           (self->listed.count || self->model.class_count <= 1);
}

/* With a target, if only one of the error and the gaps is too large, all goes to that one. */
static double exploring_share(const learn *self) {
    bool gaps_are_small = self->unseen <= tolerated_unseen(self);
    if (self->problem->options.target_error > 0 && error_is_on_target(self) != gaps_are_small &&
        (!gaps_are_small || self->fence_error > self->error / 2))
        return !gaps_are_small;
    double known = 1 / (1 + scarp_square(self->fence_error / SMALL_ERROR));
    return LEAST_EXPLORING + (MOST_EXPLORING - LEAST_EXPLORING) * known;
}

static void explore(learn *self, int until) {
    while (self->requests.out.count < until &&
           (scarp_request_corner(&self->requests) || scarp_request_unseen(&self->requests))) {
    }
}

static void fill(learn *self, int until) {
    int wanted = until - self->requests.out.count;
    if (wanted <= 0)
        return;
    self->owed_exploring += wanted * exploring_share(self);
    int exploring = (int)self->owed_exploring;
    self->owed_exploring -= exploring;
    if (self->model.fences.posts.count)
        scarp_request_halves(&self->requests, &self->model.fences.posts, wanted - exploring);
    else
        scarp_request_doubtful(&self->model, &self->requests, &self->spots, wanted - exploring);
    explore(self, until);
}

/* Rounds grow with the rows. But borrowed rows mostly lie far from the borders, and a round that
 * was in proportion to them would spend too much on one guess of where those are. */
static double rows_that_count(const learn *self) {
    const double rows_per_site = 0.1;
    const scarp_fences *fences = &self->model.fences;
    double sites = 0;
    for (size_t i = 0; i < fences->list.count; i++)
        sites += scarp_fence_latent(fences, (int)i)->places.count;
    return self->model.data.count - self->borrowed +
           scarp_min(rows_per_site * sites, self->borrowed);
}

/* How many points should be out. While a probe runs the labels may be wrong, so only as many are
 * asked for as keep the workers busy. */
static int points_wanted(const learn *self, int out_before) {
    const scarp_problem *problem = self->problem;
    int workers = problem->options.workers;
    double rows = rows_that_count(self);
    workers = (int)scarp_min(workers, (double)problem->spec.budget);
    if (out_before)
        return workers + (int)(SPARE_SHARE * rows);
    return self->hunt.count
               ? workers
               : (int)scarp_max(workers, scarp_max(ROUND_SHARE * rows, SMALLEST_ROUND));
}

static void recover_brackets(scarp_model *model) {
    size_t before = model->pieces.brackets.count;
    scarp_brackets_recover(&model->pieces.brackets, &model->data, 0);
    model->surprised |= model->pieces.brackets.count > before;
}

static void plan(learn *self) {
    scarp_model *model = &self->model;
    int out_before = self->requests.out.count, first_look = scarp_model_first_look(model);
    if (model->data.count < first_look) {
        /* The very first round is small, since values may yet be offered. */
        int rest = self->problem->samples.sites.count ? first_look - model->data.count : 0;
        think(self, 0);
        explore(self, (int)scarp_max(points_wanted(self, out_before), rest));
        return;
    }

    scarp_hunt_continue(&self->hunt, model, &self->requests);
    /* Once every cell has its value, no later probe will come to the jumps that are left. */
    if (model->data.count >= scarp_data_capacity(&model->data))
        recover_brackets(model);
    if (!model->stale && self->hunt.count &&
        self->requests.out.count >= points_wanted(self, out_before))
        return;
    enum { MOST_RETHINKS = 4 };
    for (int i = 0; i < MOST_RETHINKS && (i == 0 || model->stale || model->surprised); i++) {
        think(self, points_wanted(self, out_before) - self->requests.out.count);
        self->finished = model->data.failed || meets_target(self);
        if (self->finished)
            return;
        scarp_hunt_widen(&self->hunt, model, &self->requests, &self->listed);
    }
    fill(self, points_wanted(self, out_before));
}

static scarp_status learn_advance(void *state, scarp_error *error) {
    learn *self = state;
    take_in_values(self);
    if (!self->model.data.failed)
        plan(self);
    self->finished = !self->requests.out.count;
    return status_of(self, error);
}

/* The values that came last may complete a bracket whose probe can no longer go on. And a result
 * must not be empty if a map, which reads all the rows, would find a bracket among them. */
static scarp_status learn_salvage(void *state, scarp_error *error) {
    learn *self = state;
    scarp_model *model = &self->model;
    take_in_values(self);
    if ((self->hunt.count || !model->pieces.brackets.count) && !model->data.failed)
        recover_brackets(model);
    think(self, 0);
    self->finished = true;
    return status_of(self, error);
}

static scarp_status learn_take_over(void *state, const scarp_result *earlier, scarp_error *error) {
    learn *self = state;
    self->samples_read = self->offers_read = 0;
    borrow(self, true, earlier);
    return status_of(self, error);
}

static void learn_progress(const void *state, scarp_progress *progress) {
    const learn *self = state;
    progress->points = self->listed.count;
    progress->spacing = pow(self->unseen, 1.0 / self->model.data.dimension);
}

static scarp_result *learn_result(const void *state) {
    const learn *self = state;
    scarp_result *result = scarp_listed_result(&self->model.data, &self->listed);
    if (!result || scarp_memo_write(result, &self->model.pieces))
        return result;
    scarp_result_free(result);
    return NULL;
}

static void learn_notes(const void *state, scarp_notes *notes) {
    const learn *self = state;
    scarp_remarks_write(&self->remarks, &self->model, &self->hunt, self->problem, self->finished,
                        self->listed.count, notes);
}

static void learn_estimate(const void *state, double *error, double *unseen) {
    const learn *self = state;
    *error = self->error;
    *unseen = self->unseen;
}

const scarp_strategy_type scarp_learn_strategy = {
    .name = "learn",
    .version = 1,
    .gives_brackets = true,
    .max_budget = SCARP_MAX_LEARN_BUDGET,
    .has_no_detector = true,
    .resolution_is_optional = true,
    .has_no_barrier = true,
    .explains_itself = true,
    .alloc = learn_alloc,
    .free = learn_free,
    .advance = learn_advance,
    .salvage = learn_salvage,
    .take_over = learn_take_over,
    .progress = learn_progress,
    .result = learn_result,
    .notes = learn_notes,
    .estimate = learn_estimate,
};
