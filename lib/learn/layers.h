/* The values may step by any amount from one layer of an integer axis to the next. So they can
 * match the two sides of a border in one layer with the wrong two sides in the next. */
#ifndef SCARP_LEARN_LAYERS_H
#define SCARP_LEARN_LAYERS_H

#include "learn/pieces.h"

/* Swaps two pieces within a layer wherever each lies over the other in the layers before it. */
void scarp_align_layers(scarp_pieces *pieces);

#endif
