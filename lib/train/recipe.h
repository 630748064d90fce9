#ifndef SCARP_TRAIN_RECIPE_H
#define SCARP_TRAIN_RECIPE_H

#include "scarp/train.h"

/* Samples go through the network in shards of this many, each with its own norm statistics. */
enum { SCARP_SHARD = 32 };

enum { SCARP_DATA_PAPER, SCARP_DATA_FRESH };
enum { SCARP_SCHEDULE_PLATEAU, SCARP_SCHEDULE_LINEAR };

/* A choice among words is the word's index. docs/training.md explains each setting. */
struct scarp_recipe {
    int architecture, dimension, rule, level, preprocess;
    int features, blocks, symmetric;
    double leaky_slope;

    int data, seed;
    int functions, knots, depth;
    int epoch_samples, test_samples;

    int epochs, batch, schedule, plateau_patience, stop_patience;
    double learning_rate, plateau_factor, troubled_weight, untroubled_weight;
};

const char *scarp_recipe_preprocess(const scarp_recipe *recipe);

enum { SCARP_RECIPE_TEXT_SIZE = 2048 };

/* Writes every setting, defaults too, in a form that parses back to the same recipe. */
void scarp_recipe_print(const scarp_recipe *recipe, char text[SCARP_RECIPE_TEXT_SIZE]);

#endif
