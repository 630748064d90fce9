/* The safetensors container: a 64-bit length, a JSON header of that length, and the tensors' bytes.
 */
#ifndef SCARP_DETECTOR_SAFETENSORS_H
#define SCARP_DETECTOR_SAFETENSORS_H

#include "scarp/base.h"

#include <jansson.h>

enum { SCARP_TENSOR_MAX_RANK = 3, SCARP_TENSOR_NAME_SIZE = 64 };

typedef struct {
    char name[SCARP_TENSOR_NAME_SIZE];
    bool integer; /* I32 rather than F32 */
    int rank;
    int shape[SCARP_TENSOR_MAX_RANK];
    const void *data; /* not aligned */
} scarp_tensor;

size_t scarp_tensor_count(const scarp_tensor *tensor);

typedef struct {
    json_t *metadata; /* an object of strings */
    size_t count;
    scarp_tensor *tensors;
} scarp_safetensors;

/* Checks that the tensors fill the file exactly and are finite. They point into `bytes`.
 * Clear `file` afterwards, whether this succeeds or not. */
scarp_status scarp_safetensors_parse(scarp_safetensors *file, const void *bytes, size_t size,
                                     scarp_error *error);
void scarp_safetensors_clear(scarp_safetensors *file);

const scarp_tensor *scarp_safetensors_find(const scarp_safetensors *file, const char *name);

/* Refuses a tensor that is not finite. The file appears whole or not at all. */
scarp_status scarp_safetensors_save(const scarp_safetensors *file, const char *path,
                                    scarp_error *error);

/* A short copy of a file's text in printable ASCII, which is safe in a message or a log. */
typedef struct {
    char text[SCARP_TENSOR_NAME_SIZE];
} scarp_excerpt;

scarp_excerpt scarp_excerpt_of(const char *text);

#endif
