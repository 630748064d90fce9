/* Loaded detectors, shared by all who use the same one and dropped when nobody has for a while. */
#ifndef SERVER_MODEL_H
#define SERVER_MODEL_H

#include <pthread.h>

#include "store/records.h"

struct model {
    scarp_detector *detector;
    char sha256[SHA256_TEXT_SIZE]; /* empty for a classical detector, */
    struct buffer file;            /* which has no file */

    /* The rest is the pool's. */
    struct model_pool *pool;
    struct model *next;
    size_t users;
    double last_used;
};

struct model_pool {
    pthread_mutex_t lock;
    struct model *models;
};

/* Each returns a reference, to be released. model_find returns NULL, which is no fault, if the
 * model is not loaded. model_parse takes over the buffer. */
struct model *model_find(struct model_pool *pool, const char *sha256);
struct model *model_parse(struct model_pool *pool, struct buffer *file, struct fault *fault);
struct model *model_classical(struct model_pool *pool, int dimension, struct fault *fault);
void model_release(struct model *model);

void model_describe(const struct model *model, struct detector_record *record);
void model_pool_drop_idle(struct model_pool *pool, double idle_seconds);

#endif
