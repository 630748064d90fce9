#include "learn/suspects.h"

#include "cloud/algebra.h"
#include "learn/trails.h"

#include <string.h>

/* An odd row is taken to be this surprising. */
static const double ODD_SURPRISE = 20;
/* The rows without a label are searched among themselves once they are this share of all. */
static const double MANY_STRAYS = 0.35;
/* The log-odds of a step, in one dimension, that is worth a probe before any other suspect. */
static const double PLAIN_STEP = 4;
/* Most creases are only kinks. */
static const double CREASE_WEIGHT = 0.1;
enum { FEWEST_TO_JUDGE = 6, MOST_STRAYS_JUDGED = 200 };

typedef struct {
    scarp_model *model;
    double *residuals, *surprises; /* zero for a row that is not judged */
    double *weights;               /* of the residuals, in choosing one */
    double *scratch;
    scarp_ranked *ranks;
} inspection;

/* A row that a probe has passed through gets another chance once the rows have doubled. */
static bool is_fresh(const scarp_model *model, int row) {
    int probed_at = model->pieces.standings[row].probed_at;
    return !probed_at || model->data.count > 2 * probed_at + scarp_model_first_look(model);
}

static void judge_piece(inspection *s, int piece) {
    scarp_pieces *pieces = &s->model->pieces;
    int count = 0;
    for (int row = pieces->known - 1; row >= 0; row--) {
        if (pieces->witnesses[row] != piece)
            continue;
        scarp_standing own = pieces->standings[row];
        if (piece == SCARP_UNLABELLED && count < MOST_STRAYS_JUDGED) {
            scarp_forecast forecast;
            scarp_pieces_forecast(pieces, scarp_place_at(pieces->data, row), row, &piece, 1,
                                  &forecast, NULL);
            own.residual = pieces->data->rows[row].level - forecast.mean;
            own.reach = forecast.reach;
        } else if (piece == SCARP_UNLABELLED) {
            continue;
        }
        s->residuals[row] = own.residual;
        s->scratch[count++] = s->surprises[row] =
            own.reach > 0 ? fabs(own.residual) / own.reach : 0;
    }
    double usual = SCARP_DEVIATION_PER_MEDIAN * scarp_percentile(s->scratch, count, 0.5);
    for (int row = 0; row < pieces->known; row++)
        if (pieces->witnesses[row] == piece && s->surprises[row] > 0)
            s->surprises[row] =
                count < FEWEST_TO_JUDGE ? 0 : scarp_min(s->surprises[row] / usual, ODD_SURPRISE);
}

static void judge_rows(inspection *s) {
    scarp_pieces *pieces = &s->model->pieces;
    for (int piece = 0; piece < pieces->count; piece++)
        judge_piece(s, piece);
    if (pieces->stray.size > MANY_STRAYS * pieces->known &&
        (!scarp_is_spacious(pieces->data) || pieces->data->has_layers))
        judge_piece(s, SCARP_UNLABELLED);
    for (int row = 0; row < pieces->known; row++)
        if (pieces->standings[row].odd) {
            s->residuals[row] = pieces->standings[row].residual;
            s->surprises[row] = ODD_SURPRISE;
        }
}

/* Where a piece is rough in one part, all its largest misses are there. This looks elsewhere. */
static void shun_probed_places(inspection *s) {
    const scarp_pieces *pieces = &s->model->pieces;
    const scarp_data *data = pieces->data;
    for (int row = 0; row < pieces->known; row++)
        s->scratch[row] = data->dimension;
    for (int probed = 0; probed < pieces->known; probed++) {
        if (!pieces->standings[probed].probed_at)
            continue;
        const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, probed));
        for (int row = 0; row < pieces->known; row++)
            s->scratch[row] = scarp_min(s->scratch[row], squares[row]);
    }
    for (int row = 0; row < pieces->known; row++)
        s->weights[row] *= scarp_square(s->scratch[row]);
}

/* Across a jump, two neighbours miss their forecasts in opposite directions. */
static int partner_of(const inspection *s, int row) {
    const scarp_pieces *pieces = &s->model->pieces;
    const scarp_data *data = pieces->data;
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    bool odd = pieces->standings[row].odd;
    int count = 0, wanted = odd ? 1 : 2 + 2 * data->dimension, best = SCARP_NO_ROW;
    for (int other = 0; other < pieces->known; other++)
        if (other != row && (odd ? pieces->witnesses[other] == pieces->standings[row].likeliest
                                 : pieces->witnesses[other] == pieces->witnesses[row])) {
            bool beside =
                scarp_data_same_layer(data, scarp_place_at(data, row), scarp_place_at(data, other));
            s->ranks[count++] = (scarp_ranked){squares[other] * (beside ? 1 : 4), other};
        }
    if (count > wanted)
        scarp_select(s->ranks, count, wanted);
    double most = -1;
    for (int i = 0; i < count && i < wanted; i++) {
        int other = (int)s->ranks[i].item;
        double score = fabs(s->residuals[row] - s->residuals[other]) / pow(s->ranks[i].value, 0.35);
        if (score > most) {
            most = score;
            best = other;
        }
    }
    return best;
}

static bool pick(const inspection *s, double floor, scarp_suspect *suspect) {
    const scarp_pieces *pieces = &s->model->pieces;
    int best = SCARP_NO_ROW;
    double most = 0;
    for (int row = 0; row < pieces->known; row++) {
        double size = fabs(s->residuals[row]), score = size * s->weights[row];
        if (score > most && size > floor && is_fresh(s->model, row)) {
            most = score;
            best = row;
        }
    }
    int other = best == SCARP_NO_ROW ? best : partner_of(s, best);
    if (other == SCARP_NO_ROW)
        return false;
    *suspect = (scarp_suspect){
        {best, other}, fabs(s->residuals[best]), s->surprises[best], false, SCARP_HASTY};
    return true;
}

bool scarp_find_suspect(scarp_model *model, double floor, bool elsewhere, scarp_suspect *suspect) {
    int count = model->pieces.known;
    scarp_pool pool = {0};
    inspection s = {model,
                    SCARP_TAKE(&pool, double, count),
                    SCARP_TAKE(&pool, double, count),
                    SCARP_TAKE(&pool, double, count),
                    SCARP_TAKE(&pool, double, count),
                    SCARP_TAKE(&pool, scarp_ranked, count)};
    bool found = scarp_data_check(&model->data, !pool.failed) && !model->data.categories;
    if (found) {
        judge_rows(&s);
        memcpy(s.weights, s.surprises, count * sizeof *s.weights);
        if (elsewhere)
            shun_probed_places(&s);
        found = pick(&s, floor, suspect);
    }
    scarp_pool_clear(&pool);
    return found;
}

/* The gap after a row, judged by a few rows on each side. */
static bool judge_gap_after(scarp_model *model, int row, scarp_line_step *step, int *next) {
    enum { BEYOND = 3 };
    const int8_t *witnesses = model->pieces.witnesses;
    scarp_line line;
    int gap = scarp_find_trail(&line, &model->data, row);
    if (gap < 0)
        return false;
    gap -= line.direction[0] < 0;
    *next = line.rows[gap + (line.rows[gap] == row)];
    if (*next >= model->pieces.known || witnesses[row] < 0 || witnesses[*next] != witnesses[row] ||
        scarp_gap_is_short(&model->data, &line, gap) ||
        (!is_fresh(model, row) && !is_fresh(model, *next)))
        return false;
    *step = scarp_line_best_step(&line, gap, gap, BEYOND);
    return true;
}

bool scarp_find_step_on_axis(scarp_model *model, double floor, scarp_suspect *suspect) {
    double most = PLAIN_STEP;
    if (model->data.dimension > 1 || model->data.categories)
        return false;
    for (int row = 0, next; row < model->pieces.known; row++) {
        scarp_line_step step;
        if (judge_gap_after(model, row, &step, &next) && step.evidence > most &&
            fabs(step.size) > floor) {
            most = step.evidence;
            *suspect =
                (scarp_suspect){{row, next}, fabs(step.size), ODD_SURPRISE, false, SCARP_HASTY};
        }
    }
    return most > PLAIN_STEP;
}

static double urgency(const scarp_rift *rift) {
    return rift->size * rift->share * (rift->creased ? CREASE_WEIGHT : 1);
}

bool scarp_find_rift(scarp_model *model, double floor, bool creases_too, scarp_suspect *suspect) {
    scarp_patches *patches = &model->pieces.patches;
    scarp_rift *best = NULL;
    for (scarp_rift *rift = patches->rifts; rift < patches->rifts + patches->rift_count; rift++)
        if (!rift->probed && rift->size > floor && (creases_too || !rift->creased) &&
            urgency(rift) > (best ? urgency(best) : 0) &&
            !scarp_labels_explain_rift(&model->pieces, rift))
            best = rift;
    if (!best)
        return false;
    best->probed = true;
    *suspect = (scarp_suspect){{best->rows[0], best->rows[1]},
                               best->size,
                               ODD_SURPRISE,
                               .care = best->creased ? SCARP_THOROUGH : SCARP_PATIENT};
    return true;
}

static bool is_confirmed(const scarp_model *model, const scarp_brackets *listed, int fence) {
    for (size_t i = 0; i < listed->count; i++) {
        int a = (int)model->classes[listed->items[i].ends[0]];
        int b = (int)model->classes[listed->items[i].ends[1]];
        if (a >= 0 && b >= 0 && model->fences.between[a][b] == fence)
            return true;
    }
    return false;
}

/* The closest rows are among the fence's sites, since those are the ones beside it. */
static bool closest_across(const scarp_model *model, int fence, scarp_suspect *suspect) {
    const scarp_latent *latent = scarp_fence_latent(&model->fences, fence);
    const scarp_data *data = &model->data;
    double least = INFINITY;
    for (size_t i = 0; i < latent->sites.count; i++)
        for (size_t j = 0; j < i; j++) {
            int a = latent->sites.items[i].example, b = latent->sites.items[j].example;
            if (model->classes[a] == model->classes[b] || !is_fresh(model, a) ||
                !is_fresh(model, b))
                continue;
            double distance = scarp_data_distance(data, a, b);
            if (distance < least) {
                least = distance;
                *suspect = (scarp_suspect){{a, b},
                                           0,
                                           0,
                                           data->categories || !scarp_has_value(data, a) ||
                                               !scarp_has_value(data, b),
                                           SCARP_HASTY};
            }
        }
    return isfinite(least);
}

/* The sampling of a fence often confirms it at no cost, so a fence is given time for that. */
bool scarp_find_unconfirmed(scarp_model *model, const scarp_brackets *listed,
                            scarp_suspect *suspect) {
    enum { LEAST_LENGTH = 4 };
    const double near = 8 * model->data.resolution;
    for (int number = 0; number < (int)model->fences.list.count; number++) {
        scarp_fence *fence = &model->fences.list.items[number];
        if (fence->length < LEAST_LENGTH || model->data.count < 2 * fence->probed_at ||
            is_confirmed(model, listed, number) || !closest_across(model, number, suspect))
            continue;
        bool first = !listed->count;
        double distance = scarp_data_distance(&model->data, suspect->rows[0], suspect->rows[1]);
        if (distance < near * scarp_square(model->data.dimension) / 4 || first) {
            fence->probed_at = model->data.count;
            return true;
        }
    }
    return false;
}
