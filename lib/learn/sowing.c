#include "learn/sowing.h"

#include "base/random.h"
#include "cloud/algebra.h"
#include "learn/growth.h"
#include "learn/layers.h"
#include "learn/merging.h"
#include "learn/minor.h"

static const double MOST_JUMP_RATIO = 4;
static const double LEAST_FIRST_NUGGET = 1e-9, FIRST_LOOSENESS = 0.03;
enum { SEEDS_PER_PASS = 8, MOST_PASSES = 8 };

static scarp_texture first_texture(const scarp_data *data) {
    return (scarp_texture){scarp_covariance_of(SCARP_MATERN_5, 0.5 * sqrt(data->dimension)),
                           .nugget = LEAST_FIRST_NUGGET};
}

static void label_as_one(scarp_pieces *pieces) {
    scarp_pieces_forget_labels(pieces);
    pieces->count = pieces->stray.size > 0;
    pieces->parts[0] =
        (scarp_part){.texture = pieces->stray.texture, .tuned_at = pieces->stray.size};
    for (int row = 0; row < pieces->known; row++)
        if (scarp_has_value(pieces->data, row))
            scarp_pieces_label(pieces, row, 0, true);
    scarp_review_labels(pieces);
}

static void plant(scarp_pieces *pieces, int row, int piece) {
    if (row == SCARP_NO_ROW || pieces->standings[row].seed)
        return;
    scarp_pieces_label(pieces, row, piece, true);
    pieces->standings[row].seed = true;
}

static int open_piece(scarp_pieces *pieces, const scarp_bracket *bracket, scarp_texture texture) {
    const scarp_data *data = pieces->data;
    for (int axis = 0; axis < data->dimension; axis++)
        if (data->layered[axis])
            texture.covariance.weights[axis] = pieces->stray.texture.covariance.weights[axis];
    if (bracket->noise > 0)
        texture.nugget = scarp_min(scarp_square(bracket->noise / data->slope), 1);
    texture.nugget = scarp_max(texture.nugget, LEAST_FIRST_NUGGET);
    texture.difference = 0;
    pieces->parts[pieces->count] = (scarp_part){texture, .jump = scarp_bracket_jump(data, bracket)};
    return pieces->count++;
}

/* If a nearby row's value lies between those of the ends, the bracket is in a front. */
static bool is_smeared(const scarp_data *data, const scarp_bracket *bracket) {
    const double flank = 0.2;
    const scarp_datum *low = &data->rows[bracket->ends[0]], *high = &data->rows[bracket->ends[1]];
    const double *squares = scarp_data_squares(data, NULL, low->place);
    for (int row = 0; row < data->count && !bracket->noise; row++) {
        double share = (data->rows[row].level - low->level) / (high->level - low->level);
        if (squares[row] < scarp_square(data->resolution) && share > flank && share < 1 - flank)
            return true;
    }
    return bracket->width > 0;
}

static void part_pieces(scarp_pieces *pieces, const scarp_bracket *bracket) {
    if (pieces->parts[pieces->labels[bracket->ends[0]]].smeared >>
            pieces->labels[bracket->ends[1]] &
        1)
        return;
    bool smeared = scarp_bracket_is_in_front(pieces, bracket) || is_smeared(pieces->data, bracket);
    for (int side = 0; side < 2; side++) {
        scarp_part *part = &pieces->parts[pieces->labels[bracket->ends[side]]];
        uint64_t other = (uint64_t)1 << pieces->labels[bracket->ends[!side]];
        part->apart |= other;
        part->smeared |= smeared ? other : 0;
    }
}

static bool is_in_front(const scarp_patches *patches, const scarp_bracket *bracket) {
    for (int i = 0; i < patches->count; i++)
        if (patches->in_front[i] &&
            (patches->rows[i] == bracket->ends[0] || patches->rows[i] == bracket->ends[1]))
            return true;
    return false;
}

/* `homes` points to the piece for each end, which is opened if it is SCARP_UNLABELLED. */
static void plant_ends(scarp_pieces *pieces, const scarp_bracket *bracket, int *const *homes,
                       scarp_texture texture, bool with_flanks) {
    for (int side = 0; side < 2; side++) {
        if (*homes[side] == SCARP_UNLABELLED)
            *homes[side] = open_piece(pieces, bracket, texture);
        scarp_part *part = &pieces->parts[*homes[side]];
        part->jump = scarp_min(part->jump, scarp_bracket_jump(pieces->data, bracket));
        plant(pieces, bracket->ends[side], *homes[side]);
        if (with_flanks)
            plant(pieces, bracket->flanks[side], *homes[side]);
    }
}

static void sow_patches(scarp_pieces *pieces, const scarp_patches *patches) {
    int piece_of[SCARP_MOST_MIXED_GROUPS];
    for (int patch = 0; patch < SCARP_MOST_MIXED_GROUPS; patch++)
        piece_of[patch] = SCARP_UNLABELLED;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        int ends[2];
        if (bracket->sown && scarp_patches_at_ends(patches, bracket, ends))
            plant_ends(pieces, bracket, (int *[]){&piece_of[ends[0]], &piece_of[ends[1]]},
                       patches->grouping.texture, !is_in_front(patches, bracket));
    }
    for (int i = 0; i < patches->count; i++) {
        int patch = scarp_patch_at(patches, i), row = patches->rows[i];
        if (patch != SCARP_NO_GROUP && !pieces->standings[row].seed)
            scarp_pieces_label(pieces, row, piece_of[patch], true);
        if (patches->in_front[i] && pieces->standings[row].seed)
            scarp_pieces_label(pieces, row, pieces->labels[row], false);
    }
    for (int piece = 0; piece < pieces->count; piece++)
        scarp_pieces_tune(pieces, piece);
}

static void sow(scarp_pieces *pieces, const scarp_bracket *bracket) {
    for (int side = 0; side < 2; side++) {
        if (pieces->standings[bracket->ends[side]].seed)
            continue;
        int piece = open_piece(pieces, bracket, first_texture(pieces->data));
        plant(pieces, bracket->ends[side], piece);
        plant(pieces, bracket->flanks[side], piece);
    }
    if (scarp_labels_explain(pieces, bracket))
        part_pieces(pieces, bracket);
}

/* The next to be sown is the one whose jump, times its distance from those sown, is largest. Later
 * attempts weigh the brackets at random, and do not put hearsay last. */
static scarp_bracket *next_to_sow(scarp_pieces *pieces, bool hearsay, int attempt) {
    const scarp_data *data = pieces->data;
    scarp_bracket *all = pieces->brackets.items, *best = NULL;
    double most = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        if (all[i].sown || all[i].minor || (!attempt && all[i].hearsay != hearsay) ||
            scarp_labels_explain(pieces, &all[i]))
            continue;
        double distance = 1;
        for (size_t j = 0; j < pieces->brackets.count; j++)
            if (all[j].sown)
                distance =
                    scarp_min(distance, scarp_data_distance(data, all[i].ends[0], all[j].ends[0]));
        scarp_random random = {(uint64_t)attempt << 32 | i};
        double luck = attempt ? scarp_random_uniform(&random, 0.1, 1) : 1;
        double score = luck * scarp_bracket_jump(data, &all[i]) * (distance + data->resolution);
        if (score > most) {
            most = score;
            best = &all[i];
        }
    }
    return best;
}

/* Marks more brackets as sown, and returns how many. In many dimensions, pieces that grew from
 * different brackets cannot be matched up safely, so there it takes one at a time. */
static int choose_seeds(scarp_pieces *pieces, int room, int attempt) {
    enum { HEARSAY_PER_PASS = 2 };
    bool singly = scarp_is_spacious(pieces->data) && !pieces->data->has_layers;
    int count = 0;
    for (int hearsay = 0; hearsay < 2 && !count; hearsay++) {
        int most = singly ? 1 : hearsay ? HEARSAY_PER_PASS : SEEDS_PER_PASS;
        scarp_bracket *next;
        for (; count < most && count < room && (next = next_to_sow(pieces, hearsay, attempt));
             count++)
            next->sown = true;
    }
    return count;
}

/* A piece may touch any other, so a huge jump must not make its tests coarser than a small one. */
static void cap_jumps(scarp_pieces *pieces) {
    double least = INFINITY;
    for (int piece = 0; piece < pieces->count; piece++)
        least = scarp_min(least, pieces->parts[piece].jump);
    for (int piece = 0; piece < pieces->count; piece++)
        pieces->parts[piece].jump = scarp_min(pieces->parts[piece].jump, MOST_JUMP_RATIO * least);
}

static int choose_seeds_in(scarp_pieces *pieces, const scarp_patches *patches) {
    int count = 0, ends[2];
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        scarp_bracket *bracket = &pieces->brackets.items[i];
        bracket->sown = !bracket->minor && scarp_patches_at_ends(patches, bracket, ends);
        count += bracket->sown;
    }
    return count;
}

static void clear_ground(scarp_pieces *pieces) {
    scarp_pieces_forget_labels(pieces);
    pieces->whole = (scarp_part){.texture = first_texture(pieces->data)};
    pieces->whole.texture.looseness = FIRST_LOOSENESS;
}

static void grow_from_seeds(scarp_pieces *pieces, const scarp_patches *patches) {
    clear_ground(pieces);
    sow_patches(pieces, patches);
    for (size_t i = 0; i < pieces->brackets.count; i++)
        if (pieces->brackets.items[i].sown)
            sow(pieces, &pieces->brackets.items[i]);
    cap_jumps(pieces);
    for (scarp_grade grade = SCARP_LIKELY; grade <= SCARP_BOLD; grade++) {
        scarp_grow_pieces(pieces, grade, false);
        while (scarp_merge_pieces(pieces, grade == SCARP_BOLD))
            scarp_grow_pieces(pieces, grade, true);
    }
    scarp_align_layers(pieces);
    scarp_settle_labels(pieces);
}

void scarp_part_by_brackets(scarp_pieces *pieces) {
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        if (!bracket->minor && !bracket->hearsay && scarp_labels_explain(pieces, bracket))
            part_pieces(pieces, bracket);
    }
}

static void start(scarp_pieces *pieces) {
    scarp_pieces_forget_labels(pieces);
    pieces->stray.tuned_at = 0;
    pieces->stray.texture = first_texture(pieces->data);
    scarp_pieces_tune(pieces, SCARP_UNLABELLED);
}

/* The large jumps go first. Only once they are out of the way can the texture be measured. */
void scarp_sow_labels(scarp_pieces *pieces, scarp_patches *patches, int rows, int attempt) {
    start(pieces);
    for (size_t i = 0; i < pieces->brackets.count; i++)
        pieces->brackets.items[i].sown = false;
    scarp_set_aside_minor(pieces, INFINITY);

    scarp_find_patches(patches, pieces->data, rows, pieces->blas, &pieces->brackets);
    bool new_patches = true;
    for (int pass = 0, room = 0; pass < MOST_PASSES; pass++) {
        int added = 0;
        if (new_patches) {
            added = choose_seeds_in(pieces, patches);
            room = (SCARP_MOST_PIECES - (added ? SCARP_MOST_MIXED_GROUPS : 0)) / 2;
        }
        if (!added) {
            added = choose_seeds(pieces, room, attempt);
            room -= added;
        }
        if (added)
            grow_from_seeds(pieces, patches);
        else if (pass == 0)
            label_as_one(pieces);
        else
            break;
        if (!pieces->brackets.count)
            return;
        new_patches =
            scarp_set_aside_minor(pieces, scarp_pieces_roughness(pieces)) && patches->count;
        if (new_patches)
            scarp_find_patches(patches, pieces->data, rows, pieces->blas, &pieces->brackets);
        else if (!pass && patches->count)
            new_patches = scarp_promote_lone_jump(pieces, rows, patches);
    }
    scarp_part_by_brackets(pieces);
}

void scarp_open_empty_pieces(scarp_pieces *pieces, int count) {
    start(pieces);
    clear_ground(pieces);
    pieces->count = pieces->stray.size ? count : 0;
    for (int piece = 0; piece < pieces->count; piece++)
        pieces->parts[piece] = (scarp_part){.texture = first_texture(pieces->data)};
}

/* A label that no bracket bears out is dropped, since only a bracket can start a piece. */
void scarp_sow_recalled(scarp_pieces *pieces, const scarp_recollection *recalled) {
    int piece_of[SCARP_MOST_PIECES];
    for (int label = 0; label < SCARP_MOST_PIECES; label++)
        piece_of[label] = SCARP_UNLABELLED;
    scarp_open_empty_pieces(pieces, 0);
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        scarp_bracket *bracket = &pieces->brackets.items[i];
        int a = (int)recalled[bracket->ends[0]].label, b = (int)recalled[bracket->ends[1]].label;
        bracket->sown = a != b && a != SCARP_UNLABELLED && b != SCARP_UNLABELLED;
        if (bracket->sown)
            plant_ends(pieces, bracket, (int *[]){&piece_of[a], &piece_of[b]},
                       first_texture(pieces->data), false);
    }
    for (int row = 0; row < pieces->known; row++) {
        int label = (int)recalled[row].label;
        if (label != SCARP_UNLABELLED && piece_of[label] != SCARP_UNLABELLED)
            scarp_pieces_label(pieces, row, piece_of[label], recalled[row].witness);
    }
    for (int piece = 0; piece < pieces->count; piece++)
        scarp_pieces_tune(pieces, piece);
    for (size_t i = 0; i < pieces->brackets.count; i++)
        if (pieces->brackets.items[i].sown)
            part_pieces(pieces, &pieces->brackets.items[i]);
    cap_jumps(pieces);
    scarp_set_aside_minor(pieces, INFINITY);
}
