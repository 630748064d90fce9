/* Pieces: the sets of rows on which the function is continuous, and the models of their values.
 *
 * A row's *label* is its piece. A *witness* is a labelled row whose value the models of its piece
 * use; a row inside a front has a label, but is no witness. Two pieces are *apart* if a bracket has
 * one end in each. */
#ifndef SCARP_LEARN_PIECES_H
#define SCARP_LEARN_PIECES_H

#include "cloud/order.h"
#include "learn/overview.h"
#include "learn/patches.h"

enum { SCARP_MOST_PIECES = 63, SCARP_UNLABELLED = -1, SCARP_NO_WITNESS = -2 };
/* The most pieces in one forecast. */
enum { SCARP_MOST_RIVALS = 4 };

typedef struct {
    scarp_texture texture;
    int size, tuned_at; /* its witnesses: now, and when the texture was last tuned */
    uint64_t apart;     /* a bit for each piece */
    uint64_t smeared;   /* those of them that it meets along a front */
    double jump;        /* the least of its brackets */
    double code;        /* with categories, its class */
} scarp_part;

/* How safely a row can join a piece. A bold one fits only if the piece has a kink there. Where the
 * jump passes through zero, that kink may be the border, so bold rows go last. */
typedef enum { SCARP_SURE, SCARP_LIKELY, SCARP_BOLD, SCARP_UNFIT } scarp_grade;

typedef struct {
    bool seed; /* it belongs to a bracket, which fixes its label */
    bool odd;  /* its value fits no piece */
    bool in_front;
    /* Its level less what the others of its piece predict, and that prediction's `reach`. */
    double residual, reach;
    double miss;   /* of the sharpest forecast, which may draw on the other pieces too */
    int probed_at; /* the number of rows when a probe last passed through it, or zero */

    /* While it has no label: */
    double nearest;    /* the squared distance to a witness */
    int likeliest;     /* the piece that fitted best, when it was last weighed */
    scarp_grade grade; /* of that fit */
    int tries, news;   /* how often it has been weighed, and the witnesses near it since */
} scarp_standing;

typedef struct {
    scarp_data *data;
    const scarp_blas *blas;
    scarp_brackets brackets;
    scarp_patches patches;

    int count;
    scarp_part parts[SCARP_MOST_PIECES];
    scarp_part stray; /* the rows without a label, taken together */
    scarp_part whole; /* all the rows, for the overview that the pieces share */
    int known;        /* how many rows the arrays below cover */
    int8_t *labels;
    int8_t *witnesses; /* the label again, or SCARP_NO_WITNESS */
    scarp_standing *standings;

    double blind_radius; /* forecasts leave out the rows that are nearer than this */

    scarp_overview overviews[SCARP_MOST_PIECES + 1];

    /* Scratch space. */
    scarp_ranked *heap;
    scarp_sample *samples;
    scarp_regression *fit;
} scarp_pieces;

void scarp_pieces_init(scarp_pieces *pieces, scarp_data *data, const scarp_blas *blas);
void scarp_pieces_clear(scarp_pieces *pieces);
/* Call it when the pieces are numbered anew, or the levels change. */
void scarp_pieces_forget_overviews(scarp_pieces *pieces);

static inline scarp_part *scarp_part_of(scarp_pieces *pieces, int piece) {
    return piece == SCARP_UNLABELLED ? &pieces->stray : &pieces->parts[piece];
}

/* No further jump can make a piece. */
static inline bool scarp_pieces_are_full(const scarp_pieces *pieces) {
    return pieces->count + 1 >= SCARP_MOST_PIECES;
}

static inline bool scarp_are_apart(const scarp_pieces *pieces, int a, int b) {
    return pieces->parts[a].apart >> b & 1;
}

/* Whether the labels put the two sides in different pieces. */
bool scarp_labels_explain(const scarp_pieces *pieces, const scarp_bracket *bracket);
bool scarp_labels_explain_rift(const scarp_pieces *pieces, const scarp_rift *rift);
/* Whether they put an end of a bracket inside a front. */
bool scarp_bracket_is_in_front(const scarp_pieces *pieces, const scarp_bracket *bracket);

void scarp_pieces_label(scarp_pieces *pieces, int row, int piece, bool witness);
/* A row in the very middle of a front has no label either, but casts no doubt on the others. */
static inline bool scarp_is_puzzling(const scarp_pieces *pieces, int row) {
    return pieces->witnesses[row] == SCARP_UNLABELLED && !pieces->standings[row].in_front;
}

int scarp_count_puzzling(const scarp_pieces *pieces);

/* Covers the rows that are new, without labels. */
void scarp_pieces_take_in_rows(scarp_pieces *pieces);
void scarp_pieces_forget_labels(scarp_pieces *pieces);

/* The overview of a piece, fitted if it is stale. SCARP_MOST_PIECES stands for all of them. */
const scarp_overview *scarp_pieces_overview(scarp_pieces *pieces, int piece);

/* Tunes the piece's texture, if the piece has grown enough since the last time. */
void scarp_pieces_tune(scarp_pieces *pieces, int piece);

/* What the witnesses of each of `count` pieces say of a place, leaving out one row, which may be
 * SCARP_NO_ROW. `own` comes from each piece alone. `shared`, which may be NULL, supposes that the
 * pieces differ only by constants, so that each informs the others. A piece with no other witness
 * gets an infinite deviation. */
void scarp_pieces_forecast(scarp_pieces *pieces, const double *place, int left_out,
                           const int *which, int count, scarp_forecast *own,
                           scarp_forecast *shared);

/* How far one smooth function misses the rows of two pieces that are nearest to a place, each left
 * out in turn. */
double scarp_pieces_miss_as_one(scarp_pieces *pieces, const double *place, const int *which);

/* For each piece, its nearest witness to a place, with the squared distance, or an infinite one. */
void scarp_pieces_nearest(const scarp_pieces *pieces, const double *place, int left_out,
                          scarp_ranked *nearest);

#endif
