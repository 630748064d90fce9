/* A run's whole state in a file. The data follow from the seed, so they are not in it. */
#ifndef SCARP_TRAIN_CHECKPOINT_H
#define SCARP_TRAIN_CHECKPOINT_H

#include "train/optimiser.h"

/* The file appears whole or not at all. */
scarp_status scarp_checkpoint_save(const char *path, const scarp_recipe *recipe, scarp_model *model,
                                   scarp_optimiser *optimiser, scarp_error *error);

/* Changes nothing if there is no such file. `error` may not be NULL. */
scarp_status scarp_checkpoint_load(const char *path, const scarp_recipe *recipe, scarp_model *model,
                                   scarp_optimiser *optimiser, scarp_error *error);

#endif
