/* Checking a spec. */
#include "search/strategy.h"

#include "base/error.h"

#include <math.h>
#include <stdlib.h>

static scarp_status check_dimension(const scarp_search_spec *spec, const scarp_detector *detector,
                                    scarp_error *error) {
    if (spec->dimension < 1 || spec->dimension > SCARP_MAX_DIMENSION)
        return scarp_fail(error, SCARP_INVALID,
                          "lower and upper have %d entries; give from 1 to %d, one per variable",
                          spec->dimension, SCARP_MAX_DIMENSION);
    if (!spec->lower || !spec->upper || !detector)
        return scarp_fail(error, SCARP_INVALID, "a search needs lower, upper and a detector");

    const scarp_grid *grid = scarp_detector_grid(detector);
    if (scarp_grid_dimension(grid) < spec->dimension)
        return scarp_fail(error, SCARP_INVALID,
                          "detector has dimension %d but the domain has %d; choose a detector of "
                          "dimension %d or more",
                          scarp_grid_dimension(grid), spec->dimension, spec->dimension);
    if (scarp_grid_edge_count(grid) == 0)
        return scarp_fail(error, SCARP_INVALID,
                          "detector has a grid without edges; choose one of a higher level");
    return SCARP_OK;
}

static scarp_status check_ranges(const scarp_search_spec *spec, scarp_error *error) {
    if (!(spec->resolution > 0 && spec->resolution <= 1))
        return scarp_fail(error, SCARP_INVALID,
                          "resolution is %g, but it is a fraction of each axis; give a number "
                          "above 0 and at most 1, such as 0.01",
                          spec->resolution);
    if (!(spec->threshold >= 0 && spec->threshold <= 1))
        return scarp_fail(error, SCARP_INVALID,
                          "threshold is %g, but it is a probability; give a number above 0 and at "
                          "most 1",
                          spec->threshold);
    if (!(spec->tolerance >= 0 && spec->tolerance <= spec->resolution))
        return scarp_fail(error, SCARP_INVALID,
                          "tolerance is %g; give a fraction of each axis above 0 and at most the "
                          "resolution, %g",
                          spec->tolerance, spec->resolution);
    if (!(spec->min_jump >= 0 && isfinite(spec->min_jump)))
        return scarp_fail(error, SCARP_INVALID,
                          "min_jump is %g; give a size of 0 or more, in the function's units",
                          spec->min_jump);
    if (spec->strategy == SCARP_REFINE && (spec->tolerance > 0 || spec->min_jump > 0))
        return scarp_fail(error, SCARP_INVALID,
                          "%s is an option of the trace strategy; leave it out, or use trace",
                          spec->tolerance > 0 ? "tolerance" : "min_jump");
    return SCARP_OK;
}

/* `parts` is how finely the search divides a length of this fraction. */
static scarp_status check_representable(const scarp_lattice *lattice, const char *name,
                                        double fraction, int parts, scarp_error *error) {
    double finest = (double)lattice->grain / SCARP_SIDE * parts;
    if (finest > SCARP_TRACE_COARSEST)
        return scarp_fail(
            error, SCARP_INVALID,
            "%s %g is too fine, as is any other: there are too few doubles between lower and "
            "upper; shift the variables so that their bounds are nearer to zero",
            name, fraction);
    if (fraction >= finest)
        return SCARP_OK;
    return scarp_fail(error, SCARP_INVALID,
                      "%s %g is too fine for the doubles of this domain; give at least %.3g, or "
                      "shift the variables so that their bounds are nearer to zero",
                      name, fraction, finest * 1.01);
}

static scarp_status check_fineness(const scarp_problem *problem, scarp_error *error) {
    const scarp_search_spec *spec = &problem->spec;
    int parts = spec->strategy == SCARP_TRACE ? SCARP_TRACE_HEADROOM : 0;
    if (parts < 2 * problem->stencil->intervals)
        parts = 2 * problem->stencil->intervals;

    if (check_representable(&problem->lattice, "resolution", spec->resolution, parts, error))
        return SCARP_INVALID;
    if (spec->tolerance > 0)
        return check_representable(&problem->lattice, "tolerance", spec->tolerance,
                                   SCARP_TRACE_HEADROOM, error);
    return SCARP_OK;
}

scarp_status scarp_problem_init(scarp_problem *problem, const scarp_search_spec *spec,
                                const scarp_strategy_type *strategy, const scarp_detector *detector,
                                scarp_error *error) {
    if (check_dimension(spec, detector, error) || check_ranges(spec, error) ||
        scarp_lattice_init(&problem->lattice, spec->dimension, spec->lower, spec->upper, error))
        return SCARP_INVALID;

    scarp_search_spec *own = &problem->spec;
    *own = *spec;
    own->lower = problem->lattice.lower;
    own->upper = problem->lattice.upper;
    own->threshold = spec->threshold > 0 ? spec->threshold : strategy->threshold;
    own->budget = spec->budget ? spec->budget : strategy->budget;
    own->threads = spec->threads > 0 ? spec->threads : 1;
    if (spec->strategy == SCARP_TRACE && spec->tolerance == 0)
        own->tolerance = spec->resolution;

    problem->samples.sites.width = spec->dimension;
    problem->boxes.width = spec->dimension + 1;
    problem->stencil = scarp_stencil_alloc(detector, &problem->lattice, own->threads);
    if (!problem->stencil)
        return scarp_fail_memory(error);
    return check_fineness(problem, error) ? SCARP_INVALID : scarp_problem_start(problem, error);
}

void scarp_problem_clear(scarp_problem *problem) {
    scarp_stencil_free(problem->stencil);
    scarp_keyset_clear(&problem->boxes);
    scarp_samples_clear(&problem->samples);
    free(problem->given_boxes);
}
