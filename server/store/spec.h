/* A job's spec as JSON: the same in the database and in replies. */
#ifndef SERVER_SPEC_H
#define SERVER_SPEC_H

#include <jansson.h>

#include "store/records.h"

json_t *spec_to_json(const struct job_spec *spec);
bool spec_from_text(const char *text, struct job_spec *spec);

/* A word's place in a list that ends with NULL, or -1. */
int index_of_name(const char *const *names, const char *name);

#endif
