#include "commands/output.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "plot/plot.h"

#define LONGEST_TITLE 70

static bool is_other_picture_format(const char *path) {
    static const char *const endings[] = {".png", ".jpg", ".jpeg", ".pdf", ".eps"};
    const char *ending = strrchr(path, '.');

    for (size_t i = 0; ending && i < LENGTH_OF(endings); i++)
        if (strcasecmp(ending, endings[i]) == 0)
            return true;
    return false;
}

static bool is_same(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

bool check_outputs(const arguments *given, int dimension, failure *error) {
    const char *out = given->value[OPTION_OUT], *picture = given->value[OPTION_PLOT];
    const char *labels = given->value[OPTION_LABELS];
    const char *json = given->value[OPTION_JSON] ? "-" : NULL;

    if (picture && is_other_picture_format(picture))
        return fail(error, CODE_BAD_INPUT,
                    "--plot writes SVG; name a .svg file, which rsvg-convert can turn into others");
    if (is_same(out, picture) || is_same(out, json) || is_same(picture, json))
        return fail(error, CODE_BAD_INPUT,
                    "two of --out, --plot and --json go to the same place; give each its own");

    int count = 1;
    for (const char *at = labels; at && *at; at++)
        count += *at == ',';
    if (labels && count != dimension)
        return fail(error, CODE_BAD_INPUT,
                    "--labels has %d names for %d variables; give one each, parted by commas",
                    count, dimension);

    return (!out || check_writable(out, error)) && (!picture || check_writable(picture, error));
}

/* Reads the leading columns of the daemon's CSV. An empty cell, a border's jump, becomes NaN. */
static void read_points(const char *csv, rows *points) {
    for (const char *at = strchr(csv, '\n'); at && at[1]; at = strchr(at + 1, '\n')) {
        double row[SCARP_MAX_DIMENSION + 1];
        const char *cell = at;

        for (int i = 0; i < points->width; i++) {
            cell += *cell != 0;
            size_t length = strcspn(cell, ",\r\n");
            row[i] = length ? fmin(strtod(cell, NULL), DBL_MAX / 2) : NAN;
            cell += length;
        }
        rows_add(points, row);
    }
}

static char *subtitle_of(const remote_job *job, size_t points) {
    double resolution = number_in(job->fields, "resolution");
    bool is_fraction = fabs(1 / resolution - round(1 / resolution)) < 1e-6;

    return text_of("%zu points from %lld evaluations at resolution %s%.10g%s", points,
                   integer_in(job->fields, "evaluations") + integer_in(job->fields, "cached"),
                   is_fraction ? "1/" : "", is_fraction ? 1 / resolution : resolution,
                   job_is(job, "done") ? "" : " (unfinished)");
}

/* Ends the names in place. */
static void split_labels(char *list, plot *figure) {
    for (int axis = 0; axis < figure->box.dimension; axis++)
        figure->labels[axis] = list ? trim(strsep(&list, ",")) : "";
}

static bool write_plot(const arguments *given, const remote_job *job, const buffer *csv,
                       plot *figure, failure *error) {
    rows points = {.width = job->box.dimension + figure->has_jumps};
    read_points(buffer_text(csv), &points);
    figure->points = &points;

    buffer labels = {0};
    if (given->value[OPTION_LABELS])
        buffer_print(&labels, "%s", given->value[OPTION_LABELS]);
    else
        for (int axis = 1; axis <= job->box.dimension; axis++)
            buffer_print(&labels, "x%d,", axis);
    split_labels(labels.data, figure);

    char *title = text_of("%.*s%s", LONGEST_TITLE, figure->title,
                          strlen(figure->title) > LONGEST_TITLE ? "..." : "");
    char *subtitle = subtitle_of(job, points.count);
    figure->title = title;
    figure->subtitle = subtitle;

    buffer svg = {0};
    plot_draw(figure, &svg);
    bool ok = write_file(given->value[OPTION_PLOT], &svg, error);

    buffer_free(&svg);
    buffer_free(&labels);
    free(subtitle);
    free(title);
    free(points.numbers);
    return ok;
}

bool write_outputs(const arguments *given, remote_job *job, const char *title,
                   const image *background, failure *error) {
    const char *out = given->value[OPTION_OUT], *picture = given->value[OPTION_PLOT];
    if (!out && !picture && given->value[OPTION_JSON])
        return true;

    const char *name = text_in(job->fields, "name");
    plot figure = {.title = *name ? name : title,
                   .box = job->box,
                   .has_jumps = strcmp(text_in(job->fields, "strategy"), "refine") != 0,
                   .background = background};

    buffer csv = {0};
    bool ok = job_fetch(job, "/result?format=csv", &csv, error) &&
              ((picture && !out) || write_file(out ? out : "-", &csv, error)) &&
              (!picture || write_plot(given, job, &csv, &figure, error));
    buffer_free(&csv);
    return ok;
}
