#include "learn/remarks.h"

#include "cloud/algebra.h"
#include "learn/minor.h"

#include <inttypes.h>

/* Noise is worth a note from this share of the values' spread. A jump must be this many times it.
 */
static const double NOTABLE_NOISE = 2e-3, JUMP_PER_NOISE = 6;
/* A front's tails reach to about this many times its height over its steepest slope. */
static const double WIDTH_WITH_TAILS = 2.5, WIDEST_FRONT = 0.25;

/* A difference of levels in the function's units; with logarithmic levels, at a middling value. */
static double in_units(const scarp_data *data, double difference) {
    if (!data->logarithmic)
        return difference * data->unit;
    double sum = 0;
    for (int i = 0; i < data->scattered_count; i++)
        sum += fabs(data->rows[data->scattered[i]].level);
    return difference * data->unit * sinh(sum / data->scattered_count);
}

/* Noise is everywhere alike, as the misses near a front are not, and the textures put most of it
 * down to their nuggets. */
static bool is_noisy(const scarp_pieces *pieces) {
    const double evenness = 0.25; /* of the median to the ninth decile; for normal noise, 0.41 */
    double misses[SCARP_SCATTERED];
    int noisy = 0, count = 0;
    for (int i = 0; i < pieces->data->scattered_count; i++) {
        int row = pieces->data->scattered[i], piece = (int)pieces->witnesses[row];
        if (piece < 0)
            continue;
        const scarp_standing *standing = &pieces->standings[row];
        misses[count++] = fabs(standing->residual);
        noisy += scarp_square(standing->reach) < 2 * pieces->parts[piece].texture.nugget;
    }
    double median = scarp_percentile(misses, count, 0.5);
    return 2 * noisy > count && median > evenness * scarp_percentile(misses, count, 0.9);
}

void scarp_remarks_update(scarp_remarks *remarks, scarp_model *model) {
    const scarp_data *data = &model->data;
    *remarks =
        (scarp_remarks){.chance = scarp_fences_band_of_chance(&model->fences, data->resolution)};
    if (data->categories || !model->pieces.count)
        return;
    double roughness = SCARP_DEVIATION_PER_MEDIAN * scarp_pieces_roughness(&model->pieces);
    remarks->roughness = in_units(data, roughness);
    if (roughness > NOTABLE_NOISE * data->spread && is_noisy(&model->pieces))
        remarks->noise = remarks->roughness;
}

static void note_small_jumps(const scarp_model *model, scarp_notes *notes) {
    double least = INFINITY, most = 0;
    int count = 0;
    for (size_t i = 0; i < model->pieces.brackets.count; i++) {
        const scarp_bracket *bracket = &model->pieces.brackets.items[i];
        const scarp_datum *rows = model->data.rows;
        double jump = fabs(rows[bracket->ends[0]].value - rows[bracket->ends[1]].value);
        if (!bracket->minor)
            continue;
        count++;
        least = scarp_min(least, jump);
        most = scarp_max(most, jump);
    }
    if (!count)
        return;
    scarp_notes_add(
        notes, "small_jumps",
        "Small steps, of up to %.2g, were seen at %d place%s, and were not made borders. %s "
        "To map them too, set min_jump to %g.",
        most, count, count > 1 ? "s" : "",
        model->data.min_jump ? "They are below min_jump."
                             : "They look like the texture of a numerical method.",
        scarp_round_down(least / 2));
    scarp_notes_advise(notes, "min_jump", json_real(scarp_round_down(least / 2)));
}

static void note_front(const scarp_model *model, const scarp_front_sighting *front,
                       const scarp_problem *problem, scarp_notes *notes) {
    const scarp_data *data = &model->data;
    double width =
        scarp_round_up(scarp_max(WIDTH_WITH_TAILS * front->width, 1.5 * data->front_width));
    if (!front->count || width > WIDEST_FRONT || front->count * front->height < data->spread / 4)
        return;
    int64_t site[SCARP_AXES];
    for (int i = 0; i < data->dimension; i++)
        site[i] = (int64_t)(scarp_confine(front->place[i], 0, 1) * (double)SCARP_SIDE);
    scarp_notes_add(notes, "front", "A steep but continuous front, about %.2g high, lies near ",
                    in_units(data, front->height));
    scarp_notes_append_place(notes, problem, site);
    scarp_notes_append(notes, ". It is not a border. To make it one, set front_width to %g.",
                       width);
    scarp_notes_advise(notes, "front_width", json_real(width));
}

static void note_failures(const scarp_model *model, scarp_notes *notes) {
    int count = model->failures.isolated - (int)model->failures.untested.count;
    if (count > 1)
        scarp_notes_add(notes, "isolated_failures",
                        "%d evaluations had no value although their neighbours did. They were left "
                        "out, and form no region.",
                        count);
}

static void note_crowd(const scarp_model *model, scarp_notes *notes) {
    if (!model->data.categories && scarp_pieces_are_full(&model->pieces))
        scarp_notes_add(notes, "many_classes",
                        "The values fall into %d pieces, which is all that learn can hold, so "
                        "further jumps are not made borders. Set min_jump to leave out the small "
                        "ones, search a smaller domain, or use the trace strategy.",
                        model->pieces.count);
    else if (model->pieces.count == SCARP_MOST_PIECES && model->pieces.stray.size)
        scarp_notes_add(notes, "many_classes",
                        "There are more than %d classes, and learn refines the borders of those "
                        "that it met first. If the values are quantities, leave out categories; "
                        "otherwise use the trace strategy.",
                        SCARP_MOST_PIECES);
}

static void note_budget(const scarp_problem *problem, scarp_notes *notes) {
    uint64_t more = 2 * problem->spec.budget;
    if (more > SCARP_MAX_LEARN_BUDGET) {
        scarp_notes_append(notes,
                           " To look further, give a resolution and use the trace strategy.");
        return;
    }
    scarp_notes_append(notes, " To look further, continue with a budget of %" PRIu64 ".", more);
    scarp_notes_advise(notes, "budget", json_integer((json_int_t)more));
}

static void note_no_jump(const scarp_remarks *remarks, const scarp_data *data, scarp_notes *notes) {
    scarp_notes_add(notes, "no_jump",
                    "No jump was found in %d values, so the map has one region. A jump below about "
                    "%.2g could still be missed, and so could a region that fits between the "
                    "evaluated points. If you expect one, raise the budget.",
                    data->count, scarp_max(JUMP_PER_NOISE * remarks->roughness, data->min_jump));
    if (data->has_layers)
        scarp_notes_append(notes,
                           " Steps from one value of an integer axis to the next are not jumps.");
}

static void note_emptiness(const scarp_remarks *remarks, const scarp_model *model,
                           const scarp_problem *problem, scarp_notes *notes) {
    const scarp_data *data = &model->data;
    int valued = 0, alike = 0;
    for (int row = 0; row < data->count; row++) {
        valued += scarp_has_value(data, row);
        alike += data->rows[row].value == data->rows[0].value;
    }
    if (data->count && !valued) {
        scarp_notes_add(
            notes, "no_value",
            "The function had no value at any of the %d points. Check that it runs, and "
            "that the domain is right.",
            data->count);
    } else if (alike > 1 && alike == data->count) {
        scarp_notes_add(
            notes, "constant",
            "All %d values were the same. Check that the function reads its parameters. "
            "A region that fits between the evaluated points could still be missed.",
            alike);
    } else if (data->count >= scarp_data_capacity(data)) {
        scarp_notes_add(notes, "no_jump",
                        "All %d cells have been evaluated, and no jump was confirmed. Among so few "
                        "cells, a jump can look like a slope. If the values name classes, set "
                        "categories.",
                        data->count);
    } else if (model->class_count == 1 && data->count >= 2 * scarp_model_first_look(model)) {
        note_no_jump(remarks, data, notes);
    } else {
        scarp_notes_add(notes, "budget", "The budget ran out before any point was confirmed.");
        note_budget(problem, notes);
    }
}

void scarp_remarks_write(const scarp_remarks *remarks, const scarp_model *model,
                         const scarp_hunt *hunt, const scarp_problem *problem, bool stopped,
                         size_t found, scarp_notes *notes) {
    if (remarks->chance)
        scarp_notes_add(notes, "random",
                        "The outcome looks random in a band about %.2g of an axis wide. The map "
                        "draws the border where the odds are even, and the brackets of the result "
                        "scatter across the band.",
                        remarks->chance);
    note_front(model, &hunt->front, problem, notes);
    note_small_jumps(model, notes);
    if (remarks->noise)
        scarp_notes_add(
            notes, "noise",
            "The values carry noise of about %.2g, so a jump below about %.2g cannot be "
            "found. To find smaller ones, make the function average more.",
            remarks->noise, JUMP_PER_NOISE * remarks->noise);
    note_failures(model, notes);
    note_crowd(model, notes);
    if (stopped && !found)
        note_emptiness(remarks, model, problem, notes);
}
