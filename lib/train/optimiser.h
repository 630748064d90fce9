/* Adam, its learning-rate schedules, and early stopping. */
#ifndef SCARP_TRAIN_OPTIMISER_H
#define SCARP_TRAIN_OPTIMISER_H

#include "train/model.h"

/* Where a run stands. A checkpoint holds it byte for byte, so it has no pointers and no padding. */
typedef struct {
    uint64_t epoch, step; /* whole epochs done, and batches done since */
    uint64_t updates;
    uint64_t best_epoch, plateau_start;
    double plateau_rate;
    double epoch_loss; /* summed over this epoch's samples */
    double validation_loss, best_loss;
    double cpu_seconds;
} scarp_standing;

typedef struct {
    scarp_standing standing;
    float *first_moment, *second_moment; /* by parameter */
    float *best_state;
} scarp_optimiser;

/* On failure it must still be cleared. */
bool scarp_optimiser_init(scarp_optimiser *optimiser, const scarp_model *model,
                          const scarp_recipe *recipe);
void scarp_optimiser_clear(scarp_optimiser *optimiser);

/* The rate for the next batch, in epochs of `steps` batches. */
double scarp_learning_rate(const scarp_standing *standing, const scarp_recipe *recipe,
                           uint64_t steps);

/* One step of Adam. `batch` is laid out as the model's state: the mean gradient, then the norms'
 * statistics, which move the running ones. */
void scarp_optimiser_update(scarp_optimiser *optimiser, scarp_model *model, const float *batch,
                            double rate);

/* Keeps the state if its loss is the least so far, and lowers the rate on a plateau. */
void scarp_optimiser_end_epoch(scarp_optimiser *optimiser, const scarp_model *model,
                               const scarp_recipe *recipe, double validation_loss);

/* Puts back the state that had the least validation loss. */
void scarp_optimiser_restore_best(const scarp_optimiser *optimiser, scarp_model *model);

bool scarp_training_is_over(const scarp_standing *standing, const scarp_recipe *recipe);

#endif
