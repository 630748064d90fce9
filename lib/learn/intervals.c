#include "learn/intervals.h"

#include "cloud/algebra.h"
#include "learn/minor.h"
#include "learn/sowing.h"

/* A row within a bracket is inside a front, unless it is within this share of an end's level. */
static const double FRONT_EDGE = 0.1;

/* Side 0 is the lower on the axis. */
static const scarp_datum *end_of(const scarp_data *data, const scarp_bracket *bracket, int side) {
    const scarp_datum *a = &data->rows[bracket->ends[0]], *b = &data->rows[bracket->ends[1]];
    return (a->place[0] < b->place[0]) == side ? b : a;
}

static bool overlaps_a_sown_one(const scarp_pieces *pieces, const scarp_bracket *bracket) {
    const scarp_data *data = pieces->data;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *other = &pieces->brackets.items[i];
        if (other->sown && end_of(data, other, 0)->place[0] < end_of(data, bracket, 1)->place[0] &&
            end_of(data, bracket, 0)->place[0] < end_of(data, other, 1)->place[0])
            return true;
    }
    return false;
}

/* The largest jumps go first. Returns how many brackets are sown. */
static int sow_brackets(scarp_pieces *pieces) {
    scarp_bracket *all = pieces->brackets.items;
    int count = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++)
        count += all[i].sown;
    for (; count + 2 < SCARP_MOST_PIECES; count++) {
        scarp_bracket *best = NULL;
        double most = 0;
        for (size_t i = 0; i < pieces->brackets.count; i++) {
            double jump = scarp_bracket_jump(pieces->data, &all[i]);
            if (!all[i].sown && !all[i].minor && jump > most &&
                !overlaps_a_sown_one(pieces, &all[i])) {
                most = jump;
                best = &all[i];
            }
        }
        if (!best)
            break;
        best->sown = true;
    }
    return count;
}

/* A row's piece is the number of borders below it. */
static void label_row(scarp_pieces *pieces, int row) {
    const scarp_datum *datum = &pieces->data->rows[row];
    int piece = 0;
    bool witness = true;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        const scarp_datum *low = end_of(pieces->data, bracket, 0);
        const scarp_datum *high = end_of(pieces->data, bracket, 1);
        if (!bracket->sown || datum->place[0] <= low->place[0])
            continue;
        double share = datum->place[0] >= high->place[0]
                           ? 1
                           : (datum->level - low->level) / (high->level - low->level);
        piece += share > 0.5;
        witness &= share < FRONT_EDGE || share > 1 - FRONT_EDGE;
    }
    scarp_pieces_label(pieces, row, piece, witness);
}

static void measure_miss(scarp_pieces *pieces, int row) {
    scarp_standing *standing = &pieces->standings[row];
    int piece = (int)pieces->witnesses[row];
    scarp_forecast forecast;
    standing->likeliest = (int)pieces->labels[row];
    standing->in_front = piece < 0;
    if (piece < 0)
        return;
    scarp_pieces_forecast(pieces, scarp_place_at(pieces->data, row), row, &piece, 1, &forecast,
                          NULL);
    standing->reach = forecast.reach;
    standing->residual =
        isfinite(forecast.deviation) ? pieces->data->rows[row].level - forecast.mean : 0;
    standing->miss = fabs(standing->residual);
}

void scarp_extend_intervals(scarp_pieces *pieces, int first) {
    for (int row = first; row < pieces->known; row++)
        if (scarp_has_value(pieces->data, row))
            label_row(pieces, row);
    for (int piece = 0; piece < pieces->count; piece++)
        scarp_pieces_tune(pieces, piece);
    for (int row = first; row < pieces->known; row++)
        if (scarp_has_value(pieces->data, row))
            measure_miss(pieces, row);
}

static void part_intervals(scarp_pieces *pieces) {
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        for (int side = 0; side < 2 && bracket->sown; side++) {
            scarp_part *part = &pieces->parts[pieces->labels[bracket->ends[side]]];
            double jump = scarp_bracket_jump(pieces->data, bracket);
            part->apart |= (uint64_t)1 << pieces->labels[bracket->ends[!side]];
            part->jump = part->jump > 0 ? scarp_min(part->jump, jump) : jump;
        }
    }
}

/* The large jumps go first. Only once they are out of the way can the texture be measured. */
void scarp_label_intervals(scarp_pieces *pieces) {
    for (size_t i = 0; i < pieces->brackets.count; i++)
        pieces->brackets.items[i].sown = false;
    scarp_pieces_forget_labels(pieces);
    scarp_set_aside_minor(pieces, INFINITY);
    for (int count = sow_brackets(pieces), last = -1; count > last; count = sow_brackets(pieces)) {
        last = count;
        scarp_open_empty_pieces(pieces, count + 1);
        scarp_extend_intervals(pieces, 0);
        part_intervals(pieces);
        scarp_set_aside_minor(pieces, scarp_pieces_roughness(pieces));
    }
}
