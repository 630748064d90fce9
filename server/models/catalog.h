/* Detectors by name: files that were shipped or are in --models, the classical ones, and uploads,
 * which live in the store. None is loaded until it is needed. */
#ifndef SERVER_CATALOG_H
#define SERVER_CATALOG_H

#include "models/model.h"
#include "store/store.h"

struct catalog;

/* Checks the files in `directories`, and logs those that it refuses. */
struct catalog *catalog_open(struct store *store, const char *const *directories, size_t count,
                             struct fault *fault);
void catalog_close(struct catalog *catalog);
void catalog_unload_idle(struct catalog *catalog);

/* Each returns a reference, for model_release. */
struct model *catalog_get(struct catalog *catalog, const char *name, struct fault *fault);
/* The model that a job began with, whatever its name has come to mean. */
struct model *catalog_get_for_job(struct catalog *catalog, const struct job_record *job,
                                  struct fault *fault);

/* Where a job names no detector, or "classical", this names the one for its dimension. */
void catalog_complete_name(const struct catalog *catalog, struct job_spec *spec);

/* Adds a struct detector_record for each that can be used. */
bool catalog_list(struct catalog *catalog, struct buffer *detectors, struct fault *fault);
const char *catalog_source(const struct catalog *catalog, const char *name);

/* Takes over the buffer. */
bool catalog_upload(struct catalog *catalog, const char *name, struct buffer *file,
                    struct detector_record *record, bool *replaced, struct fault *fault);
bool catalog_remove(struct catalog *catalog, const char *name, struct fault *fault);

#endif
