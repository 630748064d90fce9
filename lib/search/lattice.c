#include "search/lattice.h"

#include "base/error.h"

#include <math.h>

/* Mapping a site to the domain and back errs by about two units in the last place. */
enum { ULPS_PER_GRAIN = 8 };

static scarp_status check_axis(int axis, double lower, double upper, scarp_error *error) {
    if (!isfinite(upper - lower))
        return scarp_fail(error, SCARP_INVALID,
                          "lower[%d] = %g and upper[%d] = %g span no finite width; give finite "
                          "bounds, or rescale the variable",
                          axis, lower, axis, upper);
    if (lower >= upper)
        return scarp_fail(error, SCARP_INVALID, "lower[%d] = %g is not below upper[%d] = %g; %s",
                          axis, lower, axis, upper,
                          lower > upper ? "swap them" : "leave a fixed variable out of the search");
    return SCARP_OK;
}

scarp_status scarp_lattice_init(scarp_lattice *lattice, int dimension, const double *lower,
                                const double *upper, scarp_error *error) {
    *lattice = (scarp_lattice){.dimension = dimension, .grain = 1};
    for (int axis = 0; axis < dimension; axis++) {
        if (check_axis(axis, lower[axis], upper[axis], error))
            return SCARP_INVALID;
        lattice->lower[axis] = lower[axis];
        lattice->upper[axis] = upper[axis];

        double largest = fmax(fabs(lower[axis]), fabs(upper[axis]));
        double ulp = largest - nextafter(largest, 0);
        double finest = ULPS_PER_GRAIN * ulp / (upper[axis] - lower[axis]);
        while (lattice->grain < SCARP_SIDE && (double)lattice->grain / SCARP_SIDE < finest)
            lattice->grain *= 2;
    }
    return SCARP_OK;
}

static double coordinate_of(const scarp_lattice *lattice, int axis, int64_t site) {
    double lower = lattice->lower[axis], upper = lattice->upper[axis];
    return site == SCARP_SIDE ? upper : lower + (upper - lower) * ((double)site / SCARP_SIDE);
}

void scarp_lattice_to_domain(const scarp_lattice *lattice, const int64_t *site, double *point) {
    for (int axis = 0; axis < lattice->dimension; axis++)
        point[axis] = coordinate_of(lattice, axis, site[axis]);
}

bool scarp_lattice_from_domain(const scarp_lattice *lattice, const double *point, int64_t *site) {
    int64_t grains = SCARP_SIDE / lattice->grain;
    for (int axis = 0; axis < lattice->dimension; axis++) {
        double lower = lattice->lower[axis];
        double fraction = (point[axis] - lower) / (lattice->upper[axis] - lower);
        if (!(fraction >= 0 && fraction <= 1))
            return false;
        site[axis] = llround(fraction * (double)grains) * lattice->grain;
        if (coordinate_of(lattice, axis, site[axis]) != point[axis])
            return false;
    }
    return true;
}

int64_t scarp_lattice_length(double fraction) {
    int64_t length = SCARP_SIDE;
    while (length > 1 && (double)length / SCARP_SIDE > fraction)
        length /= 2;
    return length;
}
