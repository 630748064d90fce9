#include "train/optimiser.h"

#include "train/vectorised.h"

#include <stdlib.h>
#include <string.h>

static const float BETA1 = 0.9F, BETA2 = 0.999F, ADAM_EPSILON = 1e-7F;
static const double NORM_MOMENTUM = 0.99;
/* The share of a linear schedule over which the rate first rises. */
static const double WARM_UP = 0.02;

bool scarp_optimiser_init(scarp_optimiser *optimiser, const scarp_model *model,
                          const scarp_recipe *recipe) {
    *optimiser = (scarp_optimiser){
        .standing = {.plateau_rate = recipe->learning_rate,
                     .validation_loss = NAN,
                     .best_loss = INFINITY},
        .first_moment = calloc(model->parameter_count, sizeof(float)),
        .second_moment = calloc(model->parameter_count, sizeof(float)),
        .best_state = calloc(model->state_count, sizeof(float)),
    };
    return optimiser->first_moment && optimiser->second_moment && optimiser->best_state;
}

void scarp_optimiser_clear(scarp_optimiser *optimiser) {
    free(optimiser->first_moment);
    free(optimiser->second_moment);
    free(optimiser->best_state);
}

double scarp_learning_rate(const scarp_standing *standing, const scarp_recipe *recipe,
                           uint64_t steps) {
    if (recipe->schedule == SCARP_SCHEDULE_PLATEAU)
        return standing->plateau_rate;

    double done = ((double)standing->updates + 0.5) / ((double)steps * recipe->epochs);
    return recipe->learning_rate * fmin(done / WARM_UP, (1 - done) / (1 - WARM_UP));
}

/* The moments of a weight that has no gradient would decay into slow subnormal numbers. */
static float flush(float moment) {
    return fabsf(moment) < 1e-30F ? 0 : moment;
}

VECTORISED static void adam(float *restrict parameters, float *restrict first,
                            float *restrict second, const float *restrict gradient, size_t count,
                            float step) {
    for (size_t i = 0; i < count; i++) {
        first[i] = flush(BETA1 * first[i] + (1 - BETA1) * gradient[i]);
        second[i] = flush(BETA2 * second[i] + (1 - BETA2) * gradient[i] * gradient[i]);
        parameters[i] -= step * first[i] / (sqrtf(second[i]) + ADAM_EPSILON);
    }
}

void scarp_optimiser_update(scarp_optimiser *optimiser, scarp_model *model, const float *batch,
                            double rate) {
    double updates = (double)++optimiser->standing.updates;
    double step = rate * sqrt(1 - pow(BETA2, updates)) / (1 - pow(BETA1, updates));
    adam(model->state, optimiser->first_moment, optimiser->second_moment, batch,
         model->parameter_count, (float)step);

    /* A plain mean at first, so that a short run does not keep the starting values. */
    float share = (float)fmax(1 - NORM_MOMENTUM, 1 / updates);
    for (size_t i = model->parameter_count; i < model->state_count; i++)
        model->state[i] += share * (batch[i] - model->state[i]);
}

void scarp_optimiser_end_epoch(scarp_optimiser *optimiser, const scarp_model *model,
                               const scarp_recipe *recipe, double validation_loss) {
    scarp_standing *standing = &optimiser->standing;
    standing->epoch++;
    standing->step = 0;
    standing->epoch_loss = 0;
    standing->validation_loss = validation_loss;

    if (validation_loss < standing->best_loss) {
        standing->best_loss = validation_loss;
        standing->best_epoch = standing->plateau_start = standing->epoch;
        memcpy(optimiser->best_state, model->state, model->state_count * sizeof(float));
    } else if (standing->epoch - standing->plateau_start >= (uint64_t)recipe->plateau_patience) {
        standing->plateau_rate *= recipe->plateau_factor;
        standing->plateau_start = standing->epoch;
    }
}

void scarp_optimiser_restore_best(const scarp_optimiser *optimiser, scarp_model *model) {
    memcpy(model->state, optimiser->best_state, model->state_count * sizeof(float));
}

bool scarp_training_is_over(const scarp_standing *standing, const scarp_recipe *recipe) {
    return standing->epoch >= (uint64_t)recipe->epochs ||
           standing->epoch - standing->best_epoch >= (uint64_t)recipe->stop_patience;
}
