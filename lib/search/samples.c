#include "search/samples.h"

#include "base/array.h"

#include <math.h>
#include <stdlib.h>

void scarp_samples_clear(scarp_samples *samples) {
    scarp_keyset_clear(&samples->sites);
    free(samples->values);
    *samples = (scarp_samples){.sites = samples->sites};
}

bool scarp_samples_told(const scarp_samples *samples, size_t number) {
    return !isinf(samples->values[number]);
}

void scarp_samples_tell(scarp_samples *samples, size_t number, double value) {
    samples->values[number] = isfinite(value) ? value : NAN;
}

static bool value_of(const scarp_samples *samples, size_t number, double *value) {
    bool told = number != SCARP_ABSENT && scarp_samples_told(samples, number);
    *value = told ? samples->values[number] : NAN;
    return told;
}

bool scarp_samples_peek(const scarp_samples *samples, const int64_t *site, double *value) {
    return value_of(samples, scarp_keyset_find(&samples->sites, site), value);
}

bool scarp_samples_ask(scarp_samples *samples, const int64_t *site, double *value) {
    size_t count = samples->sites.count, number = SCARP_ABSENT;
    if (scarp_reserve(&samples->values, &samples->capacity, count + 1, sizeof *samples->values))
        number = scarp_keyset_add(&samples->sites, site);
    if (scarp_samples_check(samples, number != SCARP_ABSENT) && number == count)
        samples->values[number] = INFINITY;
    return value_of(samples, number, value);
}
