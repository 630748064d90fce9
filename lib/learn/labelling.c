#include "learn/labelling.h"

#include "learn/growth.h"
#include "learn/intervals.h"
#include "learn/merging.h"
#include "learn/minor.h"
#include "learn/snapshot.h"
#include "learn/sowing.h"

#include <float.h>

/* Each further attempt finds its patches among fewer of the rows, by this factor. */
static const double ROWS_PER_ATTEMPT = 0.7;
enum { ATTEMPTS = 3 };
/* Labels that part a small jump, which had passed for texture, may fit worse by this for each row.
 */
static const double NEW_JUMP_ALLOWANCE = 1;

/* Classes past the last piece stay without a label. */
static void label_classes(scarp_pieces *pieces, int first) {
    const scarp_datum *rows = pieces->data->rows;
    for (int row = first; row < pieces->known; row++) {
        int piece = 0;
        if (!scarp_has_value(pieces->data, row))
            continue;
        while (piece < pieces->count && pieces->parts[piece].code != rows[row].value)
            piece++;
        if (piece == SCARP_MOST_PIECES)
            continue;
        if (piece == pieces->count)
            pieces->parts[pieces->count++] = (scarp_part){.code = rows[row].value};
        scarp_pieces_label(pieces, row, piece, true);
    }
}

/* The cost of writing down all the levels, given the labels: the lower, the better they fit. */
static double description_length(const scarp_pieces *pieces) {
    /* More pieces always fit better, above all one for each layer, so each has a cost for each row.
     * So has a bracket that is contradicted, and a row that fits no piece much better than another.
     */
    const double per_piece = pieces->data->has_layers ? 0.6 : 0.05,
                 per_bracket = scarp_is_spacious(pieces->data) ? 0.15 : 3;
    const double per_puzzle = 1, widest_miss = 0.3, finest_per_jump = 1e-6;
    double spread = pieces->data->spread + DBL_MIN, least_jump = spread;
    double sum = per_piece * pieces->count * pieces->known;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        least_jump = fmin(least_jump, scarp_bracket_jump(pieces->data, bracket));
        if (!bracket->minor && !bracket->hearsay && !scarp_labels_explain(pieces, bracket))
            sum += per_bracket * pieces->known;
    }

    double finest = finest_per_jump * least_jump + DBL_MIN, witnessed = 0;
    int witnesses = 0, in_fronts = 0;
    for (int row = 0; row < pieces->known; row++) {
        double length = log((pieces->standings[row].miss + finest) / spread);
        if (pieces->witnesses[row] >= 0) {
            witnessed += length;
            witnesses++;
        } else if (scarp_is_puzzling(pieces, row)) {
            sum += scarp_is_spacious(pieces->data) ? fmin(length + per_puzzle, log(widest_miss))
                                                   : log(widest_miss);
        } else {
            in_fronts += scarp_has_value(pieces->data, row);
        }
    }
    /* A row inside a front counts as a usual witness, or it would pay to make it one. */
    return sum + (witnesses ? witnessed / witnesses * (witnesses + in_fronts) : 0);
}

/* Many rows fit badly or not at all, or there are layers whose pieces might have merged. */
static bool looks_flawed(const scarp_pieces *pieces) {
    const double bad_miss = 0.25, tolerated = 0.03;
    int flaws = scarp_count_puzzling(pieces);
    for (int row = 0; row < pieces->known; row++)
        if (pieces->witnesses[row] >= 0)
            flaws += fabs(pieces->standings[row].residual) >
                     bad_miss * pieces->parts[pieces->witnesses[row]].jump;
    return pieces->count > 1 &&
           (flaws > tolerated * pieces->known || (pieces->data->has_layers && pieces->count > 2));
}

static int count_major(const scarp_pieces *pieces) {
    int count = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++)
        count += !pieces->brackets.items[i].minor;
    return count;
}

static int count_explained(const scarp_pieces *pieces) {
    int count = 0;
    for (size_t i = 0; i < pieces->brackets.count; i++) {
        const scarp_bracket *bracket = &pieces->brackets.items[i];
        count += !bracket->minor && scarp_labels_explain(pieces, bracket);
    }
    return count;
}

/* One wrong step can cost a labelling a whole region, so several compete. Old labels have already
 * won against those from fewer rows. Without any, this tries fewer rows itself if its first labels
 * look flawed. */
static void label_values(scarp_pieces *pieces, scarp_old_labels old) {
    bool keeps_old = old != SCARP_OLD_DISPROVED;
    bool retries = !pieces->count || (pieces->data->has_layers && !keeps_old);
    scarp_snapshot best = {0};
    double least = keeps_old ? description_length(pieces) : INFINITY;
    int major = count_major(pieces), explained = count_explained(pieces);
    if (keeps_old)
        scarp_snapshot_take(&best, pieces);
    for (int attempt = 0, rows = pieces->data->count; attempt < ATTEMPTS; attempt++) {
        scarp_patches from_fewer = {0};
        scarp_sow_labels(pieces, attempt ? &from_fewer : &pieces->patches, rows, attempt);
        double length = description_length(pieces);
        if (keeps_old && count_major(pieces) > major)
            length -= NEW_JUMP_ALLOWANCE * pieces->known;
        bool may_win = old != SCARP_OLD_TESTED || count_explained(pieces) > explained;
        if ((may_win && length < least) || !best.labels) {
            least = length;
            scarp_snapshot_take(&best, pieces);
        } else {
            scarp_snapshot_restore(&best, pieces);
        }
        if (!retries || !looks_flawed(pieces))
            break;
        rows = (int)(ROWS_PER_ATTEMPT * rows);
    }
    scarp_pool_clear(&best.pool);
}

void scarp_label_afresh(scarp_pieces *pieces, scarp_old_labels old) {
    scarp_data *data = pieces->data;
    if (data->categories) {
        scarp_pieces_forget_labels(pieces);
        label_classes(pieces, 0);
        return;
    }
    double unit = data->unit;
    bool logarithmic = data->logarithmic;
    scarp_data_survey(data);
    bool all_stand = !scarp_brackets_drop_noise(&pieces->brackets, data);
    if (data->dimension == 1) {
        scarp_label_intervals(pieces);
        return;
    }
    if (old == SCARP_OLD_DISPROVED && scarp_is_spacious(data))
        old = SCARP_OLD_STANDING;
    if (!all_stand || pieces->count < 2 || unit != data->unit || logarithmic != data->logarithmic)
        old = SCARP_OLD_DISPROVED;
    if (old != SCARP_OLD_DISPROVED) {
        scarp_label_new_rows(pieces, true);
        scarp_set_aside_minor(pieces, scarp_pieces_roughness(pieces));
    }
    label_values(pieces, old);
}

void scarp_label_new_rows(scarp_pieces *pieces, bool review) {
    int first = pieces->known;
    scarp_pieces_take_in_rows(pieces);
    if (pieces->data->categories) {
        label_classes(pieces, first);
    } else if (!pieces->count) {
        scarp_label_afresh(pieces, SCARP_OLD_DISPROVED);
    } else if (pieces->data->dimension == 1) {
        scarp_extend_intervals(pieces, review ? 0 : first);
    } else {
        scarp_part_by_brackets(pieces);
        scarp_grow_pieces(pieces, SCARP_BOLD, false);
        if (review) {
            scarp_settle_labels(pieces);
            scarp_merge_pieces(pieces, true);
        }
    }
}
