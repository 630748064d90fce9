/* Rounds and the budget: all that the caller sees of a search, whatever its strategy. */
#include "search/strategy.h"

#include "base/error.h"

#include <stdlib.h>

struct scarp_search {
    scarp_problem problem;
    const scarp_strategy_type *strategy;
    void *strategy_state;
    scarp_state state;
    size_t round_start; /* the round is the samples from this one on */
    size_t missing;
    bool round_counted;
    scarp_progress progress;
};

static scarp_status open_round(scarp_search *search, scarp_error *error) {
    scarp_samples *samples = &search->problem.samples;
    search->round_start = samples->sites.count;
    scarp_status status = search->strategy->advance(search->strategy_state, error);

    search->missing = scarp_search_round_size(search);
    search->round_counted = false;
    search->state = search->missing ? SCARP_RUNNING : SCARP_DONE;
    return status;
}

scarp_search *scarp_search_alloc(const scarp_search_spec *spec, const scarp_detector *detector,
                                 scarp_error *error) {
    if (spec->strategy != SCARP_TRACE && spec->strategy != SCARP_REFINE) {
        scarp_fail(error, SCARP_INVALID, "strategy must be SCARP_TRACE or SCARP_REFINE");
        return NULL;
    }
    scarp_search *search = calloc(1, sizeof *search);
    if (!search) {
        scarp_fail_memory(error);
        return NULL;
    }

    search->strategy =
        spec->strategy == SCARP_TRACE ? &scarp_trace_strategy : &scarp_refine_strategy;
    scarp_status status =
        scarp_problem_init(&search->problem, spec, search->strategy, detector, error);
    if (!status) {
        search->strategy_state = search->strategy->alloc(&search->problem);
        status =
            search->strategy_state ? scarp_search_advance(search, error) : scarp_fail_memory(error);
    }
    if (!status)
        return search;
    scarp_search_free(search);
    return NULL;
}

void scarp_search_free(scarp_search *search) {
    if (!search)
        return;
    if (search->strategy_state)
        search->strategy->free(search->strategy_state);
    scarp_problem_clear(&search->problem);
    free(search);
}

const scarp_search_spec *scarp_search_get_spec(const scarp_search *search) {
    return &search->problem.spec;
}

scarp_state scarp_search_state(const scarp_search *search) {
    return search->state;
}

size_t scarp_search_round_size(const scarp_search *search) {
    return search->problem.samples.sites.count - search->round_start;
}

size_t scarp_search_missing(const scarp_search *search) {
    return search->missing;
}

bool scarp_search_needs(const scarp_search *search, size_t index) {
    return index < scarp_search_round_size(search) &&
           !scarp_samples_told(&search->problem.samples, search->round_start + index);
}

void scarp_search_point(const scarp_search *search, size_t index, double *point) {
    const scarp_problem *problem = &search->problem;
    const int64_t *site = scarp_keyset_key(&problem->samples.sites, search->round_start + index);
    scarp_lattice_to_domain(&problem->lattice, site, point);
}

bool scarp_search_locate(const scarp_search *search, const double *point, size_t *index) {
    int64_t site[SCARP_MAX_DIMENSION];
    if (!scarp_lattice_from_domain(&search->problem.lattice, point, site))
        return false;

    size_t number = scarp_keyset_find(&search->problem.samples.sites, site);
    if (number == SCARP_ABSENT || number < search->round_start)
        return false;
    *index = number - search->round_start;
    return true;
}

static bool take_value(scarp_search *search, size_t index, double value) {
    if (!scarp_search_needs(search, index))
        return false;
    scarp_samples_tell(&search->problem.samples, search->round_start + index, value);
    search->missing--;
    return true;
}

bool scarp_search_tell(scarp_search *search, size_t index, double value) {
    if (!take_value(search, index, value))
        return false;
    search->progress.evaluations++;
    search->progress.rounds += !search->round_counted;
    search->round_counted = true;
    return true;
}

bool scarp_search_reuse(scarp_search *search, size_t index, double value) {
    if (!take_value(search, index, value))
        return false;
    search->progress.reused++;
    return true;
}

scarp_status scarp_search_advance(scarp_search *search, scarp_error *error) {
    scarp_status status = SCARP_OK;
    if (search->state != SCARP_DONE && search->missing == 0) {
        status = open_round(search, error);
    } else if (search->state == SCARP_RUNNING && scarp_search_allowance(search) == 0) {
        search->state = SCARP_BUDGET_SPENT;
        if (search->strategy->salvage)
            status = search->strategy->salvage(search->strategy_state, error);
    }
    return search->problem.samples.out_of_memory ? scarp_fail_memory(error) : status;
}

uint64_t scarp_search_allowance(const scarp_search *search) {
    uint64_t budget = search->problem.spec.budget, spent = search->progress.evaluations;
    return budget > spent ? budget - spent : 0;
}

void scarp_search_set_budget(scarp_search *search, uint64_t budget) {
    search->problem.spec.budget = budget ? budget : search->strategy->budget;
    if (search->state == SCARP_BUDGET_SPENT && scarp_search_allowance(search) > 0)
        search->state = SCARP_RUNNING;
}

scarp_progress scarp_search_progress(const scarp_search *search) {
    scarp_progress progress = search->progress;
    search->strategy->progress(search->strategy_state, &progress);
    return progress;
}

scarp_result *scarp_search_result(const scarp_search *search, scarp_error *error) {
    scarp_result *found = search->strategy->result(search->strategy_state);
    scarp_result *sorted = found ? scarp_result_sorted(found) : NULL;
    scarp_result_free(found);
    if (!sorted)
        scarp_fail_memory(error);
    return sorted;
}

scarp_status scarp_search_run(scarp_search *search, scarp_function function, void *context,
                              scarp_error *error) {
    scarp_status status = SCARP_OK;
    while (!status && search->state == SCARP_RUNNING) {
        for (size_t i = 0; i < scarp_search_round_size(search); i++) {
            if (!scarp_search_needs(search, i) || scarp_search_allowance(search) == 0)
                continue;
            double point[SCARP_MAX_DIMENSION];
            scarp_search_point(search, i, point);
            scarp_search_tell(search, i, function(point, context));
        }
        status = scarp_search_advance(search, error);
    }
    return status;
}
