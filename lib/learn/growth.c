#include "learn/growth.h"

#include "cloud/algebra.h"

/* Margins are log-odds of the best piece against the next. Growth takes the sure rows first. */
static const double SURE_MARGIN = 7, JOINING_MARGIN = 4, STAYING_MARGIN = 2.5;
/* No forecast is trusted to better than this share of the way to its rival's. A kink, which no
 * model foresees, then cannot hand a row to the other piece. */
static const double LEAST_DOUBT = 0.03;
/* A row is odd if it is this many deviations from every forecast. */
static const double ODD_DEVIATIONS = 5;
static const double SMOOTH_DEVIATIONS = 4;
/* Two pieces agree at a place if they differ by less than this share of the jump there. */
static const double AGREEMENT = 0.2;
/* The most log-odds that being nearer can give a piece, and the distance below which none does. */
static const double MOST_NEARNESS = 2.2, NEAR = 0.01;
/* The most that nearness and shape give together. */
static const double MOST_PRIOR = 5;
/* A piece that is this many times farther than the nearest one is no candidate. */
static const double CANDIDATE_REACH = 4;
static const double MOST_FREEDOM = 8;
/* A forecast jump counts as at most this many times the least that a bracket has shown. */
static const double MOST_JUMP_GROWTH = 8;
enum { MOST_CANDIDATES = SCARP_MOST_RIVALS };

typedef struct {
    int count;
    int pieces[MOST_CANDIDATES];
    double distances[MOST_CANDIDATES];
    scarp_forecast own[MOST_CANDIDATES], shared[MOST_CANDIDATES];
} candidates;

typedef struct {
    int piece;
    double margin;
    bool odd, witness;
    bool smooth;             /* its piece foresaw the value, within the deviation that it gave */
    scarp_forecast forecast; /* of that piece alone */
    double sharpest;         /* the mean of that or the shared forecast, whichever is sharper */
} finding;

/* The nearest pieces, and among them one that is apart from the very nearest. */
static void list_candidates(const scarp_pieces *pieces, int row, double reach, candidates *c) {
    scarp_ranked nearest[SCARP_MOST_PIECES];
    scarp_pieces_nearest(pieces, scarp_place_at(pieces->data, row), row, nearest);
    bool has_rival = false;
    for (c->count = 0; c->count < MOST_CANDIDATES;) {
        int next = -1;
        for (int piece = 0; piece < pieces->count; piece++)
            if (nearest[piece].value < (next < 0 ? INFINITY : nearest[next].value))
                next = piece;
        if (next < 0)
            return;
        double distance = sqrt(nearest[next].value) + NEAR;
        bool rival = c->count && scarp_are_apart(pieces, c->pieces[0], next);
        bool near = !c->count ||
                    (distance < reach * c->distances[0] && c->count + !has_rival < MOST_CANDIDATES);
        nearest[next].value = INFINITY;
        if (near || (rival && !has_rival)) {
            c->pieces[c->count] = next;
            c->distances[c->count++] = distance;
            has_rival |= rival;
        }
    }
}

/* How far candidate k's forecast is from that of the nearest piece that is apart from it. */
static double jump_from(const scarp_pieces *pieces, const candidates *c,
                        const scarp_forecast *forecasts, int k) {
    double jump = INFINITY;
    for (int j = 0; j < c->count; j++)
        if (scarp_are_apart(pieces, c->pieces[k], c->pieces[j]))
            jump = scarp_min(jump, fabs(forecasts[j].mean - forecasts[k].mean));
    double known = pieces->parts[c->pieces[k]].jump;
    return isfinite(jump) ? scarp_min(jump, MOST_JUMP_GROWTH * known) : known;
}

/* The log-density of Student's distribution, less a constant that barely depends on its freedom. */
static double log_density(const scarp_forecast *forecast, double jump, double level,
                          double *deviations) {
    double spread = hypot(forecast->deviation, LEAST_DOUBT * jump);
    double freedom = scarp_confine(forecast->freedom, 2, MOST_FREEDOM);
    double z = (level - forecast->mean) / spread;
    *deviations = scarp_min(*deviations, fabs(z));
    return -log(spread) - (freedom + 1) / 2 * log1p(scarp_min(z * z, 1e200) / freedom);
}

static const scarp_forecast *sharper(const candidates *c, int k) {
    return c->shared[k].deviation < c->own[k].deviation ? &c->shared[k] : &c->own[k];
}

/* The weight of the shared forecasts. Where the pieces do not differ by constants, the misfit makes
 * those forecasts vague, so their sharpness is their evidence. */
static double trust_in_shared(const candidates *c) {
    const double most = 0.99;
    double ratio = scarp_max(c->own[0].deviation, c->own[1].deviation) /
                   scarp_max(c->shared[0].deviation, c->shared[1].deviation);
    return isfinite(ratio) ? scarp_confine(1 - 1 / (1 + pow(ratio, 4)), 1 - most, most) : 0.5;
}

/* A row inside a front belongs to the side whose value it is nearer to. */
static void place_in_front(scarp_pieces *pieces, const candidates *c, double level,
                           finding *found) {
    const double flank = 0.04, widest_flank = 0.1, middle = 0.02;
    for (int j = 1; j < c->count; j++) {
        bool fits_a_third =
            found->smooth && found->piece != c->pieces[0] && found->piece != c->pieces[j];
        if (fits_a_third || !(pieces->parts[c->pieces[0]].smeared >> c->pieces[j] & 1))
            continue;
        const scarp_forecast *from = sharper(c, 0), *to = sharper(c, j);
        double rise = to->mean - from->mean, share = (level - from->mean) / rise;
        double doubt = scarp_max(from->deviation, to->deviation) / fabs(rise);
        double edge = scarp_confine(2 * (share < 0.5 ? from : to)->deviation / fabs(rise), flank,
                                    widest_flank);
        if (!(share > edge && share < 1 - edge))
            continue;
        found->witness = found->odd = false;
        found->piece = c->pieces[share < 0.5 ? 0 : j];
        found->margin = fabs(share - 0.5) > middle + 1.5 * doubt ? SURE_MARGIN : 0;
        return;
    }
}

/* From the place alone. */
static double log_prior(scarp_pieces *pieces, const candidates *c, int k, const double *place) {
    int n = pieces->data->dimension;
    double farness = scarp_max(n / 3.0, 1.3) * log(c->distances[k] / c->distances[0]);
    double prior = -scarp_min(farness, MOST_NEARNESS);
    if (!scarp_is_spacious(pieces->data))
        return prior;
    const scarp_shape *shape = &scarp_pieces_overview(pieces, c->pieces[k])->shape;
    return scarp_max(prior + scarp_shape_at(shape, n, place), -MOST_PRIOR);
}

static finding weigh_within(scarp_pieces *pieces, int row, double reach) {
    const scarp_datum *datum = &pieces->data->rows[row];
    candidates c;
    list_candidates(pieces, row, reach, &c);
    if (!c.count)
        return (finding){
            0, INFINITY, false, true, true, {datum->level, INFINITY, 1, INFINITY}, datum->level};
    scarp_pieces_forecast(pieces, datum->place, row, c.pieces, c.count, c.own,
                          c.count > 1 ? c.shared : NULL);
    if (c.count == 1)
        return (finding){c.pieces[0], INFINITY, false, true, true, c.own[0], c.own[0].mean};

    double scores[MOST_CANDIDATES], deviations = INFINITY;
    int best = 0;
    for (int k = 0; k < c.count; k++) {
        double own =
            log_density(&c.own[k], jump_from(pieces, &c, c.own, k), datum->level, &deviations);
        double shared = log_density(&c.shared[k], jump_from(pieces, &c, c.shared, k), datum->level,
                                    &deviations);
        double trust = trust_in_shared(&c);
        own += log(1 - trust);
        shared += log(trust);
        scores[k] = scarp_max(own, shared) + log1p(exp(-fabs(own - shared))) +
                    log_prior(pieces, &c, k, datum->place);
        best = scores[k] > scores[best] ? k : best;
    }

    finding found = {c.pieces[best], INFINITY,    deviations > ODD_DEVIATIONS, true,
                     false,          c.own[best], sharper(&c, best)->mean};
    found.smooth =
        fabs(datum->level - found.forecast.mean) < SMOOTH_DEVIATIONS * found.forecast.deviation;
    double alike = AGREEMENT * jump_from(pieces, &c, c.shared, best);
    for (int k = 0; k < c.count; k++)
        if (k != best && (scarp_are_apart(pieces, c.pieces[k], found.piece) ||
                          fabs(sharper(&c, k)->mean - sharper(&c, best)->mean) >
                              alike + 2 * sharper(&c, k)->deviation))
            found.margin = scarp_min(found.margin, scores[best] - scores[k]);
    place_in_front(pieces, &c, datum->level, &found);
    return found;
}

/* The tip of a piece, at a junction, can lie far from that piece's other rows. */
static finding weigh(scarp_pieces *pieces, int row) {
    finding found = weigh_within(pieces, row, CANDIDATE_REACH);
    return found.smooth || pieces->count <= 2 ? found : weigh_within(pieces, row, INFINITY);
}

static void record(scarp_pieces *pieces, int row, const finding *found) {
    scarp_standing *standing = &pieces->standings[row];
    standing->odd = found->odd && !standing->seed;
    standing->residual = found->witness ? pieces->data->rows[row].level - found->forecast.mean : 0;
    standing->miss = fabs(pieces->data->rows[row].level - found->sharpest);
    standing->in_front = !found->witness;
    standing->reach = found->forecast.reach;
    standing->likeliest = found->piece;
}

static bool is_waiting(const scarp_pieces *pieces, int row) {
    return pieces->witnesses[row] == SCARP_UNLABELLED;
}

/* Tells the rows that wait of a new witness. */
static void announce(scarp_pieces *pieces, int witness) {
    const double news_reach = 2; /* of a squared distance */
    const double *squares =
        scarp_data_squares(pieces->data, NULL, scarp_place_at(pieces->data, witness));
    for (int row = 0; row < pieces->known; row++)
        if (is_waiting(pieces, row)) {
            scarp_standing *standing = &pieces->standings[row];
            standing->news += squares[row] < news_reach * standing->nearest;
            standing->nearest = scarp_min(standing->nearest, squares[row]);
        }
}

/* A row that keeps failing needs ever more news to be weighed again. */
static int next_to_weigh(const scarp_pieces *pieces) {
    int next = SCARP_NO_ROW, dimension = pieces->data->dimension;
    double least = INFINITY;
    for (int row = 0; row < pieces->known; row++) {
        const scarp_standing *standing = &pieces->standings[row];
        if (is_waiting(pieces, row) && standing->nearest < least &&
            2 * standing->news >= standing->tries * (dimension < 4 ? 2 : dimension * dimension)) {
            least = standing->nearest;
            next = row;
        }
    }
    return next;
}

static scarp_grade grade_of(const finding *found) {
    if (found->odd || found->margin < JOINING_MARGIN)
        return SCARP_UNFIT;
    return !found->smooth ? SCARP_BOLD : found->margin < SURE_MARGIN ? SCARP_LIKELY : SCARP_SURE;
}

/* Rows that were graded at least this well are to be weighed again. */
static void forgive(scarp_pieces *pieces, scarp_grade grade) {
    for (int row = 0; row < pieces->known; row++)
        if (is_waiting(pieces, row) && pieces->standings[row].grade <= grade)
            pieces->standings[row].tries = 0;
}

/* Returns how many rows were labelled. */
static int grow_with(scarp_pieces *pieces, scarp_grade grade) {
    int labelled = 0;
    forgive(pieces, grade);
    for (int row; (row = next_to_weigh(pieces)) != SCARP_NO_ROW;) {
        finding found = weigh(pieces, row);
        scarp_standing *standing = &pieces->standings[row];
        record(pieces, row, &found);
        standing->tries++;
        standing->news = 0;
        standing->grade = grade_of(&found);
        if (standing->grade > grade)
            continue;
        scarp_pieces_label(pieces, row, found.piece, found.witness);
        labelled++;
        if (found.witness)
            announce(pieces, row);
        scarp_pieces_tune(pieces, found.piece);
    }
    return labelled;
}

static void measure_distance(scarp_pieces *pieces, int row) {
    scarp_ranked nearest[SCARP_MOST_PIECES];
    scarp_pieces_nearest(pieces, scarp_place_at(pieces->data, row), row, nearest);
    pieces->standings[row].nearest = pieces->data->dimension;
    for (int piece = 0; piece < pieces->count; piece++)
        pieces->standings[row].nearest =
            scarp_min(pieces->standings[row].nearest, nearest[piece].value);
}

void scarp_grow_pieces(scarp_pieces *pieces, scarp_grade worst, bool afresh) {
    if (afresh)
        forgive(pieces, SCARP_UNFIT);
    for (int row = 0; row < pieces->known; row++)
        if (is_waiting(pieces, row) && !pieces->standings[row].tries)
            measure_distance(pieces, row);

    /* Once the pieces have grown much, their models may reach rows that are not near any news. */
    for (bool again = true; again;) {
        int labelled = 0;
        for (scarp_grade grade = SCARP_SURE; grade <= worst; grade++)
            labelled += grow_with(pieces, grade);
        again = 8 * labelled > pieces->known - pieces->stray.size;
        if (again)
            forgive(pieces, SCARP_UNFIT);
    }
}

static bool review(scarp_pieces *pieces, int row) {
    scarp_standing *standing = &pieces->standings[row];
    finding found = weigh(pieces, row);
    int piece = (int)pieces->labels[row];
    record(pieces, row, &found);
    if (standing->seed)
        return false;
    bool holds =
        !found.odd && found.margin >= (found.piece == piece ? STAYING_MARGIN : SURE_MARGIN);
    scarp_pieces_label(pieces, row, holds ? found.piece : SCARP_UNLABELLED,
                       !holds || found.witness);
    standing->tries = 0;
    return pieces->labels[row] != piece;
}

int scarp_review_labels(scarp_pieces *pieces) {
    int changed = 0;
    for (int row = 0; row < pieces->known; row++)
        if (pieces->labels[row] != SCARP_UNLABELLED && scarp_has_value(pieces->data, row))
            changed += review(pieces, row);
    return changed;
}

void scarp_settle_labels(scarp_pieces *pieces) {
    enum { MOST_REVIEWS = 5, ROWS_PER_CHANGE = 50 };
    for (int i = 0; i < MOST_REVIEWS; i++) {
        scarp_pieces_forget_overviews(pieces);
        int changed = scarp_review_labels(pieces);
        scarp_grow_pieces(pieces, SCARP_BOLD, changed || scarp_is_spacious(pieces->data));
        if (changed <= pieces->known / ROWS_PER_CHANGE)
            return;
    }
}
