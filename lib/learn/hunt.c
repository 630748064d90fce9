#include "learn/hunt.h"

#include "cloud/algebra.h"
#include "learn/labelling.h"
#include "learn/leaps.h"
#include "learn/minor.h"
#include "learn/trails.h"

#include <string.h>

/* Surprises, in deviations: what is worth a probe once a border is known, and what cannot wait. */
static const double NOTABLE = 4, GLARING = 10;
/* A miss of this share of the least known jump is worth a probe, however usual it is. */
static const double ROUGH = 0.15;
static const double AS_FORESEEN = 0.2;
enum { WORKERS_PER_PROBE = 12, LEAST_COST = 4, FEW_BRACKETS = 4 };

static int most_probes(const scarp_requests *requests) {
    return (int)scarp_confine(floor((double)requests->problem->options.workers / WORKERS_PER_PROBE),
                              1, SCARP_MOST_PROBES);
}

/* Cutting a gap in many parts wastes evaluations, and saves passes. Until the first jump is known,
 * the workers have little better to do. */
static int cuts_for(const scarp_model *model, const scarp_requests *requests) {
    double share = model->pieces.count > 1 || model->data.categories ? 0.35 : 0.7;
    double cuts = share * requests->problem->options.workers / most_probes(requests);
    return (int)scarp_confine(cuts, 1, SCARP_MOST_CUTS);
}

static void rest(scarp_hunt *hunt, const scarp_model *model, int cost) {
    int count = model->data.count, failures = ++hunt->failures;
    bool has_border = model->pieces.count > 1;
    cost = cost > LEAST_COST ? cost : LEAST_COST;
    double rests = has_border ? scarp_min(2 * failures + 1, 12) : scarp_min(failures - 1, 6) / 2;
    hunt->rest = count + (int)(cost * rests);
    hunt->rest_if_glaring = count + (int)(cost * scarp_min(rests, scarp_min(failures - 1, 10) / 2));
}

/* Whether the bracket is news: the labels lack it, or it is the jump that a rift foretold. */
static bool adopt(scarp_model *model, scarp_probe *probe) {
    scarp_bracket *bracket = &probe->bracket;
    scarp_pieces *pieces = &model->pieces;
    size_t count = pieces->brackets.count;
    if (model->data.rows[bracket->ends[0]].level > model->data.rows[bracket->ends[1]].level) {
        memcpy(bracket->ends, (int[]){bracket->ends[1], bracket->ends[0]}, sizeof bracket->ends);
        memcpy(bracket->flanks, (int[]){bracket->flanks[1], bracket->flanks[0]},
               sizeof bracket->flanks);
    }
    if (!model->stale)
        scarp_label_new_rows(pieces, false);
    bracket->minor = scarp_bracket_is_minor(pieces, bracket);
    scarp_brackets_add(&pieces->brackets, &model->data, bracket);
    if (pieces->brackets.count == count)
        return false;
    model->surprised |= probe->suspicion > 0 &&
                        (!bracket->minor || count < FEW_BRACKETS || probe->care == SCARP_PATIENT);
    if (bracket->minor)
        return false;
    bool explained = scarp_labels_explain(pieces, bracket);
    model->stale |= !explained;
    double ratio = scarp_bracket_jump(&model->data, bracket) / probe->suspicion;
    return !explained || (probe->care == SCARP_PATIENT && fabs(ratio - 1) < AS_FORESEEN);
}

static void note_front(scarp_front_sighting *front, const scarp_probe *probe) {
    if (front->count++ && probe->front_height / probe->front_width < front->height / front->width)
        return;
    front->width = probe->front_width;
    front->height = probe->front_height;
    memcpy(front->place, probe->front_place, sizeof front->place);
}

/* False once the probe has ended. */
static bool step(scarp_hunt *hunt, scarp_probe *probe, scarp_model *model,
                 scarp_requests *requests) {
    scarp_probe_outcome outcome =
        scarp_probe_continue(probe, model, requests, cuts_for(model, requests));
    if (outcome == SCARP_PROBE_FRONT)
        note_front(&hunt->front, probe);
    if (outcome == SCARP_PROBE_CONFIRMED && adopt(model, probe))
        hunt->failures = hunt->rest = hunt->rest_if_glaring = 0;
    else if (outcome != SCARP_PROBE_OPEN && probe->suspicion > 0)
        rest(hunt, model, probe->cost);
    return outcome == SCARP_PROBE_OPEN;
}

void scarp_hunt_continue(scarp_hunt *hunt, scarp_model *model, scarp_requests *requests) {
    for (int i = hunt->count - 1; i >= 0; i--)
        if (!step(hunt, &hunt->probes[i], model, requests))
            hunt->probes[i] = hunt->probes[--hunt->count];
}

/* Below this a residual is rounding, or one of the small steps that have been set aside. */
static double least_suspicion(const scarp_model *model) {
    const scarp_data *data = &model->data;
    double least = 1e-9 * scarp_min(data->spread, 1);
    if (!data->logarithmic)
        least = scarp_max(least, data->min_jump / data->unit / 4);
    for (size_t i = 0; i < model->pieces.brackets.count; i++)
        if (model->pieces.brackets.items[i].minor && !data->min_jump)
            least =
                scarp_max(least, 2 * scarp_bracket_jump(data, &model->pieces.brackets.items[i]));
    return least;
}

/* Where the models miss by a good part of a known jump, another may hide among the misses. */
static bool is_rough(scarp_model *model, const scarp_suspect *suspect) {
    double least = INFINITY;
    for (int piece = 0; piece < model->pieces.count; piece++)
        least = scarp_min(least, model->pieces.parts[piece].jump);
    return suspect->size > ROUGH * least &&
           suspect->size > NOTABLE * scarp_trail_noise(&model->data);
}

static bool find_due_suspect(scarp_hunt *hunt, scarp_model *model, scarp_suspect *suspect) {
    int count = model->data.count;
    if (count < hunt->rest_if_glaring)
        return false;
    double least = least_suspicion(model);
    bool rested = count >= hunt->rest;
    bool found = scarp_find_step_on_axis(model, least, suspect) ||
                 scarp_find_rift(model, least, rested, suspect);
    bool elsewhere = rested && hunt->failures > 2 && hunt->failures % 2 == 0;
    found = found || scarp_find_suspect(model, least, elsewhere, suspect);
    hunt->sees_glaring = found && suspect->surprise > GLARING;
    return hunt->sees_glaring ||
           (found && rested &&
            (model->pieces.count < 2 || suspect->surprise > NOTABLE || is_rough(model, suspect)));
}

static bool find_due_leap(const scarp_hunt *hunt, scarp_model *model, scarp_suspect *suspect) {
    const scarp_pieces *pieces = &model->pieces;
    if (model->data.dimension > 1 || model->data.categories || pieces->count < 2 ||
        scarp_pieces_are_full(pieces) || model->data.count < hunt->rest)
        return false;
    scarp_leaps leaps = scarp_find_leaps(pieces, false);
    *suspect =
        (scarp_suspect){{leaps.rows[0], leaps.rows[1]}, leaps.size, NOTABLE, false, SCARP_HASTY};
    return leaps.size > 0;
}

static void launch(scarp_hunt *hunt, scarp_model *model, scarp_requests *requests,
                   const scarp_suspect *suspect) {
    scarp_probe *probe = &hunt->probes[hunt->count];
    scarp_probe_launch(probe, requests, suspect);
    if (hunt->failures % (model->pieces.count > 1 ? 4 : 2) == 1 && !suspect->care)
        probe->care = SCARP_THOROUGH;
    for (int end = 0; end < 2; end++)
        model->pieces.standings[suspect->rows[end]].probed_at = model->data.count;
    hunt->count += step(hunt, probe, model, requests);
}

/* A failure's twin lies in a random direction, within its layer. */
static void ask_for_twins(scarp_model *model, scarp_requests *requests) {
    enum { TWINS_AT_ONCE = 2 };
    const scarp_data *data = &model->data;
    for (size_t i = 0, asked = 0; i < model->failures.untested.count && asked < TWINS_AT_ONCE;
         i++) {
        int row = model->failures.untested.items[i];
        double place[SCARP_AXES];
        if (model->pieces.standings[row].probed_at)
            continue;
        for (int axis = 0; axis < data->dimension; axis++)
            place[axis] = data->layered[axis] ? 0 : scarp_random_normal(&requests->random);
        scarp_normalise(place, data->dimension);
        for (int axis = 0; axis < data->dimension; axis++)
            place[axis] = scarp_place_at(data, row)[axis] +
                          place[axis] * scarp_max(SCARP_TWIN_DISTANCE, data->cell[axis]);
        model->pieces.standings[row].probed_at = data->count;
        asked += scarp_request(requests, place);
    }
}

void scarp_hunt_widen(scarp_hunt *hunt, scarp_model *model, scarp_requests *requests,
                      const scarp_brackets *listed) {
    ask_for_twins(model, requests);
    for (int tries = most_probes(requests) - hunt->count;
         tries > 0 && !model->stale && !model->surprised; tries--) {
        scarp_suspect suspect;
        if (!find_due_suspect(hunt, model, &suspect) && !find_due_leap(hunt, model, &suspect) &&
            !scarp_find_unconfirmed(model, listed, &suspect))
            return;
        launch(hunt, model, requests, &suspect);
    }
}
