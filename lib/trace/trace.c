/* The `trace` strategy: the detector finds suspect edges, probes confirm them, and faces follow the
 * interface. This file decides what is done when.
 *
 * Work goes in stages. Each explores one more level of starting boxes, if any is left, takes a wave
 * of suspects, and follows the interface on a lattice of half the spacing before. So wherever a
 * budget stops the search, all that has been found is covered about evenly. */
#include "search/strategy.h"
#include "trace/frontier.h"
#include "trace/suspects.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* A round takes on new tasks until it holds this many points, or this share of all so far. Tasks
 * under way when the budget ends are wasted, so not too many may be. */
enum { SMALLEST_QUOTA = 64, QUOTA_SHARE = 10 };

/* A task takes far more memory than a sample, so in a large search fewer are under way. */
enum { PLENTY_OF_TASKS = 1 << 12, SAMPLES_PER_TASK = 128 };

/* After this many rounds, a stage no longer waits for the last few of its tasks. */
enum { STAGE_PATIENCE = 12, STRAGGLER_SHARE = 4 };

/* With `explore` 2, this times n^2 scouts go anywhere; with each level above, four times more. */
enum { BLIND_SCOUTS = 10 };

/* In one dimension a rough box is explored up to this many levels further. */
enum { CLOSER_LOOKS = 3 };

/* Brackets may shrink this far below the tolerance, where the domain's doubles allow. */
enum { DEEPEST = 1 << 14 };

typedef struct {
    scarp_problem *problem;
    scarp_survey survey;
    scarp_suspects suspects;
    scarp_frontier frontier;
    SCARP_ARRAY(scarp_task) tasks;

    int stage, level, stage_rounds;
    size_t most_tasks; /* under way at once in this stage */
    size_t boxes_read, boxes_asked;
    size_t samples_observed;
} trace;

static void trace_free(void *state) {
    trace *self = state;
    scarp_survey_clear(&self->survey);
    scarp_suspects_clear(&self->suspects);
    scarp_frontier_clear(&self->frontier);
    free(self->tasks.items);
    free(self);
}

static void *trace_alloc(scarp_problem *problem) {
    trace *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;

    const scarp_search_spec *spec = &problem->spec;
    int64_t resolution = scarp_lattice_length(fmin(spec->resolution, SCARP_TRACE_COARSEST));
    int64_t tolerance = scarp_clamp(scarp_lattice_length(spec->tolerance), 1, resolution);
    self->problem = problem;
    self->survey = (scarp_survey){
        .samples = &problem->samples,
        .dimension = spec->dimension,
        .resolution = resolution,
        .tolerance = tolerance,
        .finest =
            scarp_clamp(tolerance / DEEPEST, SCARP_SIDESTEPS * problem->lattice.grain, SCARP_SIDE),
        .min_jump = spec->min_jump,
        .lines.width = 1,
    };
    self->suspects = (scarp_suspects){.survey = &self->survey,
                                      .stencil = problem->stencil,
                                      .boxes = &problem->boxes,
                                      .threshold = spec->threshold};
    /* In one dimension a closer look costs little, and no interface leads to a missed jump. */
    if (spec->dimension == 1 && !spec->box_count)
        self->suspects.smallest_closer_look =
            scarp_clamp(SCARP_SIDE >> (spec->explore - 1 + CLOSER_LOOKS),
                        resolution * problem->stencil->intervals, SCARP_SIDE);
    scarp_frontier_init(&self->frontier, &self->survey, spec->dimension >= SCARP_SCATTER_DIMENSION);
    return self;
}

/* Asks for the next level of starting boxes; a user's own all count as one level. */
static void explore(trace *self) {
    scarp_problem *problem = self->problem;
    int n = problem->spec.dimension;
    for (; self->boxes_asked < problem->boxes.count; self->boxes_asked++) {
        const int64_t *box = scarp_keyset_key(&problem->boxes, self->boxes_asked);
        if (!problem->spec.box_count && box[n] < SCARP_SIDE >> self->stage)
            break;
        scarp_stencil_ask(problem->stencil, box, &problem->samples);
    }

    /* From three dimensions on, a sparse grid leaves wide holes between its lines. */
    int levels = problem->spec.explore;
    if (n >= 3 && levels > 1 && self->stage == 1)
        self->frontier.blind_scouts = (size_t)(BLIND_SCOUTS * n * n) << 2 * (levels - 2);
}

static bool stages_remain(const trace *self) {
    return self->stage < 2 || self->level < self->frontier.last_level ||
           self->boxes_asked < self->problem->boxes.count || self->suspects.waiting.count;
}

static bool stage_is_over(const trace *self) {
    return self->tasks.count == 0 || (self->stage_rounds >= STAGE_PATIENCE &&
                                      self->tasks.count * STRAGGLER_SHARE <= self->most_tasks);
}

static void open_stage(trace *self) {
    explore(self);
    if (self->boxes_read == self->boxes_asked)
        scarp_suspects_open_wave(&self->suspects);

    self->level =
        (int)scarp_clamp(self->frontier.first_level + self->stage++, 1, self->frontier.last_level);
    self->stage_rounds = 0;
    self->most_tasks = 0;
}

/* True if the task is over. */
static bool run_task(trace *self, scarp_task *task) {
    if (!scarp_task_run(task, &self->survey))
        return false;
    if (task->kind == SCARP_TASK_PROBE)
        scarp_suspects_note_noise(&self->suspects, task->box, scarp_probe_noise(&task->probe));
    return true;
}

static void resume_tasks(trace *self) {
    size_t kept = 0;
    for (size_t i = 0; i < self->tasks.count; i++)
        if (!run_task(self, &self->tasks.items[i]))
            self->tasks.items[kept++] = self->tasks.items[i];
    self->tasks.count = kept;
}

static bool next_task(trace *self, scarp_task *task) {
    scarp_segment suspect;
    size_t box;
    if (!scarp_suspects_next(&self->suspects, &suspect, &box))
        return scarp_frontier_next(&self->frontier, self->level, task);
    *task = scarp_task_probe(suspect, box);
    return true;
}

/* Starts tasks until there are `limit` samples. True if it ran out of tasks first. */
static bool start_tasks(trace *self, size_t limit) {
    scarp_samples *samples = &self->problem->samples;
    size_t task_limit = PLENTY_OF_TASKS + samples->sites.count / SAMPLES_PER_TASK;
    while (samples->sites.count < limit && self->tasks.count < task_limit &&
           !samples->out_of_memory) {
        scarp_task task;
        if (!next_task(self, &task))
            return true;
        if (!run_task(self, &task))
            scarp_samples_check(samples, SCARP_PUSH(self->tasks, task));
    }
    return false;
}

static scarp_status trace_advance(void *state, scarp_error *error) {
    trace *self = state;
    scarp_samples *samples = &self->problem->samples;
    size_t known = samples->sites.count;
    size_t quota = known / QUOTA_SHARE > SMALLEST_QUOTA ? known / QUOTA_SHARE : SMALLEST_QUOTA;
    for (; self->samples_observed < known; self->samples_observed++)
        scarp_rounding_observe(&self->survey.rounding, samples->values[self->samples_observed]);
    resume_tasks(self);
    self->stage_rounds++;

    for (;;) {
        if (self->boxes_read < self->boxes_asked) {
            /* A level of starting boxes supersedes the one before. */
            if (self->stage <= self->problem->spec.explore)
                self->suspects.waiting.count = 0;
            scarp_status status =
                scarp_suspects_read(&self->suspects, self->boxes_read, self->boxes_asked, error);
            if (status)
                return status;
            self->boxes_read = self->boxes_asked;
            scarp_suspects_open_wave(&self->suspects);
        }

        bool all_started = start_tasks(self, known + quota);
        if (self->most_tasks < self->tasks.count)
            self->most_tasks = self->tasks.count;
        if (!all_started || !stage_is_over(self) || !stages_remain(self))
            return SCARP_OK;

        open_stage(self);
        if (self->boxes_read < self->boxes_asked && samples->sites.count > known)
            return SCARP_OK;
    }
}

static void trace_progress(const void *state, scarp_progress *progress) {
    const trace *self = state;
    progress->points = self->survey.crossings.count;
    progress->spacing = ldexp(1, -self->level - 1);
}

static void report(const trace *self, size_t row, scarp_result *result) {
    const scarp_crossing *crossing = &self->survey.crossings.items[row];
    const scarp_lattice *lattice = &self->problem->lattice;
    scarp_line place = scarp_survey_line(&self->survey, crossing);
    size_t n = lattice->dimension;
    scarp_knot ends[2];
    scarp_wide size = scarp_survey_bracket(&self->survey, &place, crossing, ends);

    place.site[place.axis] = (ends[0].at + ends[1].at) / 2;
    scarp_lattice_to_domain(lattice, place.site, result->points + row * n);
    result->jumps[row] = size > DBL_MAX ? DBL_MAX : (double)size;
    for (size_t end = 0; end < 2; end++) {
        place.site[place.axis] = ends[end].at;
        scarp_lattice_to_domain(lattice, place.site, result->brackets + (2 * row + end) * n);
        result->bracket_values[2 * row + end] = ends[end].value;
    }
}

static scarp_result *trace_result(const void *state) {
    const trace *self = state;
    scarp_result *result =
        scarp_result_alloc(self->survey.dimension, self->survey.crossings.count, true);
    for (size_t row = 0; result && row < result->count; row++)
        report(self, row, result);
    return result;
}

const scarp_strategy_type scarp_trace_strategy = {
    .threshold = 0.25,
    .budget = SCARP_DEFAULT_TRACE_BUDGET,
    .alloc = trace_alloc,
    .free = trace_free,
    .advance = trace_advance,
    .progress = trace_progress,
    .result = trace_result,
};
