/* scarp jobs and scarp detectors. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "commands/commands.h"

/* A new string on one line. */
static char *cell_of(const json_t *object, const char *key) {
    if (json_is_number(json_object_get(object, key)))
        return text_of("%.15g", number_in(object, key));

    char *cell = text_of("%s", *text_in(object, key) ? text_in(object, key) : "-");
    for (char *at = cell; *at; at++)
        if (iscntrl((unsigned char)*at))
            *at = ' ';
    return cell;
}

static char *heading_of(const char *key) {
    char *heading = text_of("%s", key);
    for (char *at = heading; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    return heading;
}

static int characters_in(const char *text) {
    int count = 0;
    for (; *text; text++)
        count += (*text & 0xc0) != 0x80;
    return count;
}

static void print_table(const json_t *objects, const char *const *keys, size_t columns) {
    size_t count = (json_array_size(objects) + 1) * columns;
    char **cells = allocate(count, sizeof *cells);
    int *widths = allocate(columns, sizeof *widths);

    for (size_t i = 0; i < count; i++) {
        size_t line = i / columns, column = i % columns;
        cells[i] = line == 0 ? heading_of(keys[column])
                             : cell_of(json_array_get(objects, line - 1), keys[column]);
        if (characters_in(cells[i]) > widths[column])
            widths[column] = characters_in(cells[i]);
    }

    for (size_t i = 0; i < count; i++) {
        if (i % columns == columns - 1)
            puts(cells[i]);
        else
            printf("%s%*s", cells[i], widths[i % columns] + 2 - characters_in(cells[i]), "");
        free(cells[i]);
    }

    free(widths);
    free(cells);
}

/* Consumes `reply`, which is NULL after a failure. */
static bool print_list(const arguments *given, json_t *reply, const char *member,
                       const char *const *keys, size_t columns, failure *error) {
    bool ok = reply && (!given->value[OPTION_JSON] || print_json(reply, error));
    if (ok && !given->value[OPTION_JSON])
        print_table(json_object_get(reply, member), keys, columns);

    json_decref(reply);
    return ok;
}

static bool run_jobs(const arguments *given, failure *error) {
    static const char *const keys[] = {"id",          "name",   "state",  "dimension",
                                       "evaluations", "cached", "points", "updated"};
    api *daemon = api_open(given, API_BRIEF, error);
    json_t *jobs = daemon ? list_jobs(daemon, "state", given->value[OPTION_STATE], error) : NULL;
    api_close(daemon);

    json_t *reply = jobs ? json_pack("{s:o}", "jobs", jobs) : NULL;
    return print_list(given, reply, "jobs", keys, LENGTH_OF(keys), error);
}

static bool run_detectors(const arguments *given, failure *error) {
    static const char *const keys[] = {"name", "architecture", "dimension", "nodes"};
    api *daemon = api_open(given, API_BRIEF, error);
    json_t *reply = daemon ? api_call(daemon, "GET", "/v1/detectors", NULL, error) : NULL;
    api_close(daemon);

    return print_list(given, reply, "detectors", keys, LENGTH_OF(keys), error);
}

const command JOBS_COMMAND = {.name = "jobs",
                              .summary = "List the jobs",
                              .options = ONLY(OPTION_STATE) | ONLY(OPTION_JSON) | DAEMON_OPTIONS,
                              .details = "Example:\n  scarp jobs --state running\n",
                              .run = run_jobs};

const command DETECTORS_COMMAND = {.name = "detectors",
                                   .summary = "List the detectors",
                                   .options = ONLY(OPTION_JSON) | DAEMON_OPTIONS,
                                   .details = "Example:\n  scarp detectors --models my-models\n",
                                   .run = run_detectors};
