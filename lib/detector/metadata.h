/* The entries of a model file's metadata that describe the network's shape. */
#ifndef SCARP_DETECTOR_METADATA_H
#define SCARP_DETECTOR_METADATA_H

#include "detector/network.h"

/* Sets all but `features` and `blocks`, which the tensors give. `preprocess` points into
 * `metadata`. */
bool scarp_metadata_read(const json_t *metadata, scarp_network_shape *shape, scarp_error *error);

/* The entries for `shape`, followed by the rest of `others`. NULL if memory runs out. */
json_t *scarp_metadata_describe(const scarp_network_shape *shape, json_t *others);

#endif
