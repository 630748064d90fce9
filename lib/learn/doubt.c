#include "learn/doubt.h"

#include "cloud/algebra.h"
#include "learn/leaps.h"
#include "learn/minor.h"
#include "learn/trails.h"

static const double MOST_DOUBT = 0.5;
/* A jump is noticed if it is this many times the models' usual miss. Jumps are taken to be as
 * likely in each decade from this share of the values' spread upwards. */
static const double NOTICED = 4, FAINTEST = 4e-3;
/* Each so many evaluations of probes that found nothing cut the doubt by a factor of e. */
static const double TESTS_PER_FOLD = 8;
enum { PROBES = 512 };

/* What is left of a suspicion after the probes that have run. */
static double untested(const scarp_data *data) {
    return exp(-scarp_count_trail_rows(data, 10 * (int)TESTS_PER_FOLD) / TESTS_PER_FOLD);
}

static double doubt_in_one_piece(scarp_model *model) {
    const scarp_data *data = &model->data;
    double misses[SCARP_SCATTERED];
    for (int i = 0; i < data->scattered_count; i++)
        misses[i] = fabs(model->pieces.standings[data->scattered[i]].residual);
    /* A jump also shows as large misses along it, with small ones elsewhere. */
    double noticed = NOTICED * scarp_max(scarp_pieces_roughness(&model->pieces),
                                         scarp_percentile(misses, data->scattered_count, 0.95));
    if (!(noticed > FAINTEST * data->spread))
        return 0;
    double hidden = scarp_min(log(noticed / (FAINTEST * data->spread)) / -log(FAINTEST), 1);
    return MOST_DOUBT * hidden * untested(data);
}

/* Its value fits no piece, or it has none and no twin yet, or its class is one too many. */
static bool is_unexplained(const scarp_model *model, int row) {
    const scarp_data *data = &model->data;
    if (scarp_has_value(data, row))
        return data->categories ? model->classes[row] < 0 : model->pieces.standings[row].odd;
    for (size_t i = 0; i < model->failures.untested.count; i++)
        if (model->failures.untested.items[i] == row)
            return true;
    return false;
}

static bool is_waiting(const scarp_model *model, int row) {
    return scarp_is_puzzling(&model->pieces, row);
}

/* The share of the domain whose nearest row passes a test. */
static double share_where(const scarp_model *model, bool (*test)(const scarp_model *, int)) {
    int hits = 0;
    for (int row = 0; row < model->data.count && !hits; row++)
        hits = test(model, row);
    if (!hits--)
        return 0;
    for (int i = 0; i < PROBES; i++) {
        double place[SCARP_AXES];
        scarp_data_spread(&model->data, i, place);
        hits += test(model, scarp_data_nearest(&model->data, place, SCARP_NO_ROW));
    }
    return (double)hits / PROBES;
}

/* A few rows without a label lie where the jump is small. Many mean that the models are vague, and
 * then the labels that they did give may be wrong too. A rift may be a border that is missing. */
static double doubt_in_labels(const scarp_model *model) {
    const scarp_patches *patches = &model->pieces.patches;
    double missing = 0;
    for (const scarp_rift *rift = patches->rifts; rift < patches->rifts + patches->rift_count;
         rift++)
        if (!rift->creased && !rift->probed && !scarp_labels_explain_rift(&model->pieces, rift))
            missing = scarp_max(missing, rift->share);
    return (missing ? missing / 2 * untested(&model->data) : 0) +
           scarp_square(share_where(model, is_waiting)) / 2;
}

double scarp_model_doubt(scarp_model *model) {
    int count = model->data.count, first_look = scarp_model_first_look(model);
    double doubt = share_where(model, is_unexplained) / 2;
    if (count < first_look)
        doubt += MOST_DOUBT * (model->data.categories ? 1.0 / (count + 1) : 1);
    else if (model->pieces.count == 1 && !model->data.categories)
        doubt += doubt_in_one_piece(model);
    else if (!model->data.categories)
        doubt += model->data.dimension == 1 ? scarp_find_leaps(&model->pieces, model->is_map).doubt
                                            : doubt_in_labels(model);
    return scarp_min(doubt, MOST_DOUBT);
}

/* Each axis cuts off the share of a ball that it would of a Gaussian of the same variance. */
static double ball_share(int dimension, const double *centre, double radius) {
    int sign;
    double half = dimension / 2.0, width = radius / sqrt(half + 1);
    double share = exp(half * log(M_PI * radius * radius) - lgamma_r(half + 1, &sign));
    for (int axis = 0; axis < dimension; axis++)
        share *= 1 - (erfc(centre[axis] / width) + erfc((1 - centre[axis]) / width)) / 2;
    return scarp_min(share, 1);
}

double scarp_model_unseen(const scarp_model *model) {
    const scarp_data *data = &model->data;
    double largest = data->count ? 0 : 1;
    for (int i = 0; i < PROBES && data->count; i++) {
        double place[SCARP_AXES];
        scarp_data_spread(data, i, place);
        double radius = sqrt(data->squares[scarp_data_nearest(data, place, SCARP_NO_ROW)]);
        if (radius > 0)
            largest = scarp_max(largest, ball_share(data->dimension, place, radius));
    }
    return largest;
}
