/* What a search gives its strategy, and what it expects in return. */
#ifndef SCARP_SEARCH_STRATEGY_H
#define SCARP_SEARCH_STRATEGY_H

#include "scarp/search.h"
#include "search/stencil.h"

typedef struct {
    scarp_search_spec spec;
    scarp_lattice lattice;
    scarp_stencil *stencil;
    scarp_keyset boxes;  /* the starting boxes; a strategy may add to them */
    double *given_boxes; /* the copy that the spec points to */
    scarp_samples samples;
} scarp_problem;

typedef struct {
    double threshold;
    uint64_t budget;
    void *(*alloc)(scarp_problem *problem);
    void (*free)(void *state);
    /* Called with every value in. Works until it has asked for more, or has finished. */
    scarp_status (*advance)(void *state, scarp_error *error);
    /* Takes what results it can from a round that the budget cut short. May be NULL. */
    scarp_status (*salvage)(void *state, scarp_error *error);
    void (*progress)(const void *state, scarp_progress *progress);
    scarp_result *(*result)(const void *state);
} scarp_strategy_type;

extern const scarp_strategy_type scarp_refine_strategy, scarp_trace_strategy;

/* Checks a spec, fills in its defaults, and sets up all that does not depend on the strategy. */
scarp_status scarp_problem_init(scarp_problem *problem, const scarp_search_spec *spec,
                                const scarp_strategy_type *strategy, const scarp_detector *detector,
                                scarp_error *error);
void scarp_problem_clear(scarp_problem *problem);

/* Adds the spec's starting boxes, or those that `explore` stands for. */
scarp_status scarp_problem_start(scarp_problem *problem, scarp_error *error);

/* From this dimension on, `trace` explores and follows along scattered lines: boxes that tile the
 * domain, and whole coarse lattices, would cost too much. */
enum { SCARP_SCATTER_DIMENSION = 5 };

/* `trace` confirms a jump on brackets down to this fraction of the tolerance, or finer. */
enum { SCARP_TRACE_HEADROOM = 1024 };

/* `trace` takes a coarser resolution for this one. */
#define SCARP_TRACE_COARSEST 0.25

scarp_result *scarp_result_alloc(int dimension, size_t count, bool with_brackets);
/* A copy in lexicographic order, without repeated points. */
scarp_result *scarp_result_sorted(const scarp_result *result);

#endif
