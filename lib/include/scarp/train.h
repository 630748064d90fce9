/* Training a detector from a recipe. */
#ifndef SCARP_TRAIN_H
#define SCARP_TRAIN_H

#include "detector.h"

#endif
