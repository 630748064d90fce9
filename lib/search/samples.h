/* The sites that a search has asked for, with their values. */
#ifndef SCARP_SEARCH_SAMPLES_H
#define SCARP_SEARCH_SAMPLES_H

#include "search/keyset.h"

typedef struct {
    scarp_keyset sites;
    double *values; /* NaN where the function has no value; infinity until one is told */
    size_t capacity;
    bool out_of_memory; /* set by any part of a search, so that the parts need not pass it up */
} scarp_samples;

void scarp_samples_clear(scarp_samples *samples);

/* The site's value, if it has been told. */
bool scarp_samples_peek(const scarp_samples *samples, const int64_t *site, double *value);
/* The same, but a site that has not been asked for joins the next round. */
bool scarp_samples_ask(scarp_samples *samples, const int64_t *site, double *value);

bool scarp_samples_told(const scarp_samples *samples, size_t number);
void scarp_samples_tell(scarp_samples *samples, size_t number, double value);

/* Passes `allocated` through, and remembers a failure. */
static inline bool scarp_samples_check(scarp_samples *samples, bool allocated) {
    samples->out_of_memory |= !allocated;
    return allocated;
}

#endif
