/* The training, validation and test sets: the paper's fixed ones, or fresh scenes. */
#ifndef SCARP_TRAIN_DATASET_H
#define SCARP_TRAIN_DATASET_H

#include "train/recipe.h"

typedef enum { SCARP_TRAINING_SET, SCARP_VALIDATION_SET, SCARP_TEST_SET, SCARP_SETS } scarp_set;

typedef struct scarp_dataset scarp_dataset;

/* The recipe and the grid must outlive it. Of the options it heeds `threads`, which must be set,
 * and `observe`. `error` may not be NULL. */
scarp_dataset *scarp_dataset_alloc(const scarp_recipe *recipe, const scarp_grid *grid,
                                   const scarp_train_options *options, scarp_error *error);
void scarp_dataset_free(scarp_dataset *dataset);

size_t scarp_dataset_size(const scarp_dataset *dataset, scarp_set set);

/* Reorders or renews the training set. What it then holds depends on the seed and `epoch` alone. */
void scarp_dataset_start_epoch(scarp_dataset *dataset, uint64_t epoch);

/* `scratch` is as for scarp_scene_draw. Threads may read at once. */
void scarp_dataset_read(const scarp_dataset *dataset, scarp_set set, size_t index, double *values,
                        bool *troubled, double *scratch);

#endif
