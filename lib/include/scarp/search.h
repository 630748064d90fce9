/* Searches: state machines that say which points they need. The caller owns the loop.
 *
 *     while (scarp_search_state(search) == SCARP_RUNNING) {
 *         for (size_t i = 0; i < scarp_search_round_size(search); i++)
 *             if (scarp_search_needs(search, i) && scarp_search_allowance(search) > 0) {
 *                 scarp_search_point(search, i, x);
 *                 scarp_search_tell(search, i, g(x));
 *             }
 *         scarp_search_advance(search, &error);
 *     }
 *
 * A search moves in rounds. What it asks next depends on its spec, its detector and the values so
 * far, never on the order of tells or on the budget. So one whose budget is raised goes on exactly
 * as if it had had that budget from the start. It never asks for a point twice, nor for one outside
 * the domain.
 *
 * There are two ways to resume a search. Replaying its values is exact, but needs the same version
 * of the strategy and the same instruction set. scarp_search_take_over works from any values.
 *
 * `learn` differs in two ways. It has no barrier: whenever scarp_search_advance_is_due says so,
 * scarp_search_advance adds points to the end of the open round, whose numbers stay valid. What it
 * asks therefore depends on the order of tells. And it cannot be replayed. To resume it, offer its
 * values, name the points that are still being evaluated with scarp_search_expect, and call
 * scarp_search_take_over. */
#ifndef SCARP_SEARCH_H
#define SCARP_SEARCH_H

#include "detector.h"
#include "options.h"

/* The budgets of a search that is given none. */
#define SCARP_DEFAULT_TRACE_BUDGET 1000000
#define SCARP_DEFAULT_REFINE_BUDGET 20000000
/* `learn` has no default budget, and these limits. */
#define SCARP_MAX_LEARN_BUDGET 5000
#define SCARP_MAX_LEARN_DIMENSION 8

typedef enum {
    SCARP_TRACE,  /* find, confirm and follow the interface */
    SCARP_REFINE, /* the paper's Algorithms 1 and 2 */
    SCARP_LEARN   /* map the regions from a small budget */
} scarp_strategy;

/* "trace", "refine" or "learn"; NULL for a number past the last strategy. */
const char *scarp_strategy_name(scarp_strategy strategy);
bool scarp_strategy_parse(const char *name, scarp_strategy *strategy);
/* It rises whenever a release changes which points the strategy asks for. */
int scarp_strategy_version(scarp_strategy strategy);
/* Whether its results have jumps and brackets. */
bool scarp_strategy_gives_brackets(scarp_strategy strategy);
/* If not, the detector may be NULL, and `threshold`, `explore` and `boxes` must be left out. */
bool scarp_strategy_needs_detector(scarp_strategy strategy);
/* If not, the resolution may be zero, and the budget must be given. */
bool scarp_strategy_needs_resolution(scarp_strategy strategy);
/* Whether each round waits for all its values. Only then can a search be replayed. */
bool scarp_strategy_replays(scarp_strategy strategy);
/* The largest budget that it takes; UINT64_MAX if there is no limit. */
uint64_t scarp_strategy_max_budget(scarp_strategy strategy);

/* Zero stands for the default in every field after `resolution`. Arrays are copied. This struct is
 * frozen: see options.h. */
typedef struct {
    int dimension; /* at most the detector's */
    const double *lower, *upper;
    double resolution; /* a fraction of each axis */
    scarp_strategy strategy;
    double threshold; /* the probability from which a node is troubled */
    uint64_t budget;  /* the most values that are told; reused ones are free */
    int explore;      /* levels of starting boxes: 1 is the domain, 2 adds its halves, and so on */
    const double *boxes; /* starting boxes in place of those, in rows as for scarp_detect */
    size_t box_count;
    double tolerance; /* the longest bracket, a fraction of each axis up to `resolution` */
    double min_jump;  /* smaller jumps are ignored */
    int threads;      /* for the detector */
} scarp_search_spec;

typedef enum { SCARP_RUNNING, SCARP_DONE, SCARP_BUDGET_SPENT } scarp_state;

typedef struct scarp_search scarp_search;

/* Checks the spec and lays out the first round. The detector must outlive the search. */
scarp_search *scarp_search_alloc(const scarp_search_spec *spec, const scarp_detector *detector,
                                 scarp_error *error);
/* The same with options, which may be NULL. */
scarp_search *scarp_search_alloc_with(const scarp_search_spec *spec, const scarp_options *options,
                                      const scarp_detector *detector, scarp_error *error);
void scarp_search_free(scarp_search *search);

/* The spec with its defaults filled in. */
const scarp_search_spec *scarp_search_get_spec(const scarp_search *search);
/* The search's own copy. */
const scarp_options *scarp_search_get_options(const scarp_search *search);
scarp_state scarp_search_state(const scarp_search *search);

/* The current round's points are numbered from 0, the most useful first. */
size_t scarp_search_round_size(const scarp_search *search);
size_t scarp_search_missing(const scarp_search *search);
bool scarp_search_needs(const scarp_search *search, size_t index);
void scarp_search_point(const scarp_search *search, size_t index, double *point);
/* Finds a point of the current round by its exact coordinates. */
bool scarp_search_locate(const scarp_search *search, const double *point, size_t *index);

/* Gives a point its value; one that is not finite means that the function has none there. `tell`
 * spends the budget and `reuse`, for values that were already at hand, does not. Both return false
 * and change nothing if the point has a value or is not of this round. */
bool scarp_search_tell(scarp_search *search, size_t index, double value);
bool scarp_search_reuse(scarp_search *search, size_t index, double value);

/* Takes a value that the search did not ask for, at any point and at any time, for free. The point
 * is then never needed: if this round or a later one holds it, it counts as reused. So a new round
 * may have nothing missing. `trace` also looks into what such values show, so a replay must offer
 * them in the same rounds. A point outside the domain, or one that has a value, is passed over. */
scarp_status scarp_search_offer(scarp_search *search, const double *point, double value,
                                scarp_error *error);
/* How many of the offered values lie in the domain, and how many of those the search has used: in
 * place of an evaluation, or as evidence of where to look. */
uint64_t scarp_search_offered(const scarp_search *search);
uint64_t scarp_search_offers_used(const scarp_search *search);

/* Says that an earlier search asked for this point, and that its value is still to come. Call it
 * before scarp_search_take_over. The round then needs the point, and `learn` plans around it. It is
 * passed over if it has a value, if no search of this domain could have asked for it, or if the
 * strategy replays. */
scarp_status scarp_search_expect(scarp_search *search, const double *point, scarp_error *error);

/* Goes on from another search of the same spec, of any release, on any machine. Call it on a new
 * search, once, after offering all that search's values. The result holds at once what they show,
 * and all the points of `earlier`, the other search's result, which may be NULL; `learn` takes that
 * result's memo, and chooses anew which brackets to list. It lays out the round anew, and may find
 * that the search is done. */
typedef struct scarp_result scarp_result;
scarp_status scarp_search_take_over(scarp_search *search, const scarp_result *earlier,
                                    scarp_error *error);

/* Does the work. With every value of the round in, it lays out the next round or ends as
 * SCARP_DONE. With values missing it ends as SCARP_BUDGET_SPENT if the budget is spent, and
 * otherwise does nothing, except that `learn` adds points if fewer than `workers` are missing.
 * After a failure the search can only be freed. */
scarp_status scarp_search_advance(scarp_search *search, scarp_error *error);
/* Whether scarp_search_advance would do anything. It takes no time. */
bool scarp_search_advance_is_due(const scarp_search *search);

/* How many more values the budget pays for. */
uint64_t scarp_search_allowance(const scarp_search *search);
/* A search that had spent a smaller budget runs again. A budget past scarp_strategy_max_budget is
 * cut down to it. */
void scarp_search_set_budget(scarp_search *search, uint64_t budget);
/* Changes how many points `learn` keeps out. A strategy that replays ignores it. */
void scarp_search_set_workers(scarp_search *search, int workers);

/* This struct is frozen too. */
typedef struct {
    uint64_t evaluations; /* values told */
    uint64_t reused;
    uint64_t rounds; /* those in which a value was told */
    uint64_t points; /* found so far */
    double spacing;  /* the scale being worked at, a fraction of each axis */
} scarp_progress;

scarp_progress scarp_search_progress(const scarp_search *search);

/* What `learn` estimated at its last advance, as scarp_map_error and scarp_map_unseen define them.
 * The other strategies give NaN. */
double scarp_search_error(const scarp_search *search);
double scarp_search_unseen(const scarp_search *search);

typedef enum {
    SCARP_JUMP,   /* a steep front too */
    SCARP_BORDER, /* of a region without values */
    SCARP_KINK    /* its size is the change in slope along the bracket's axis */
} scarp_kind;

/* "jump", "border" or "kink"; NULL for any other number. */
const char *scarp_kind_name(scarp_kind kind);

/* The points found, in lexicographic order. From `refine` all arrays but `points` are NULL. Later
 * releases may add fields at the end. */
struct scarp_result {
    int dimension;
    size_t count;
    double *points;   /* count x n */
    double *jumps;    /* count sizes, never negative; NaN on the border of a valueless region */
    double *brackets; /* count x 2 x n: evaluated points on either side */
    double *bracket_values; /* count x 2; NaN where the function has no value */
    uint8_t *kinds;         /* count values of scarp_kind */
    double *widths; /* count; a front's, as a fraction of the bracket's axis; otherwise zero */

    /* From `learn`: how it has sorted its evaluations into regions, in a form of its own. A map, or
     * a search that takes over, starts from that. Without it they must work it out again, and may
     * do worse. Keep it with a result that you store. */
    size_t memo_count;
    uint64_t *memo;
};

/* A result of `count` rows of zeros, to be filled in for scarp_search_take_over. */
scarp_result *scarp_result_alloc(int dimension, size_t count, bool with_brackets);
/* Gives it a copy of a stored memo. False if memory has run out. */
bool scarp_result_set_memo(scarp_result *result, const uint64_t *words, size_t count);

/* What has been found so far. It may be called at any time. */
scarp_result *scarp_search_result(const scarp_search *search, scarp_error *error);
void scarp_result_free(scarp_result *result);

/* Runs the loop above on a function that is at hand. */
scarp_status scarp_search_run(scarp_search *search, scarp_function function, void *context,
                              scarp_error *error);

/* One step of Algorithm 2 for a caller that keeps its own boxes, in rows as for scarp_detect. A
 * troubled node gives a next box if the longest edge at it is at least `min_edge` on some axis, and
 * a troubled point otherwise. Neither list has duplicates. */
typedef struct {
    size_t box_count, point_count;
    double *boxes;  /* box_count x 2n */
    double *points; /* point_count x n */
} scarp_step;

scarp_step *scarp_refine_step(const scarp_grid *grid, const double *boxes,
                              const float *probabilities, size_t rows, double threshold,
                              double min_edge, scarp_error *error);
void scarp_step_free(scarp_step *step);

#endif
