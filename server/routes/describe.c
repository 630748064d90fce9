#include "routes/describe.h"

#include <inttypes.h>
#include <math.h>

#include "routes/values.h"
#include "store/spec.h"
#include "support/clock.h"
#include "json/writer.h"

static json_t *count_to_json(uint64_t count) {
    return json_integer((json_int_t)count);
}

static json_t *text_or_null(const char *text) {
    return *text ? json_string(text) : json_null();
}

static json_t *time_to_json(double wall) {
    char text[TIMESTAMP_SIZE];
    clock_format(wall, text);
    return json_string(text);
}

static json_t *budget_message(const struct job_record *job) {
    if (!scarp_strategy_needs_resolution(job->spec.strategy))
        return json_sprintf("The search has spent its budget of %" PRIu64 " evaluation%s. %s",
                            job->budget, job->budget == 1 ? "" : "s",
                            job->budget < scarp_strategy_max_budget(job->spec.strategy)
                                ? "Continue the job with a larger budget for a better map."
                                : "For a finer map, make a job with a resolution.");
    return json_sprintf("The search stopped at %s of %" PRIu64 " evaluations, before it was done. "
                        "Continue the job with a larger budget to go on.",
                        job->budget_is_default ? "the default cap" : "its budget", job->budget);
}

/* For a job whose search left no notes: it was stopped early, or by a release that had none. */
static json_t *note_on_empty_result(const struct job_record *job) {
    enum job_state state = job->progress.state;
    const char *message =
        state == JOB_DONE
            ? "The search found no jump. A smaller resolution or a larger explore looks closer."
            : "The search was stopped before it found a jump. Continue the job to go on.";
    return json_pack("[{s:s, s:s}]", "code", state == JOB_BUDGET_SPENT ? "budget" : "no_jump",
                     "message", message);
}

static json_t *notes_to_json(const struct job_record *job) {
    const struct job_progress *progress = &job->progress;
    if (*progress->notes)
        return json_loads(progress->notes, 0, NULL);
    return progress->state != JOB_RUNNING && progress->points == 0 ? note_on_empty_result(job)
                                                                   : json_array();
}

json_t *job_to_json(struct service *service, const struct job_record *job) {
    const struct job_progress *progress = &job->progress;
    const struct {
        const char *name;
        json_t *value;
    } members[] = {
        {"id", json_string(job->id)},
        {"name", text_or_null(job->name)},
        {"function", text_or_null(job->function)},
        {"state", json_string(job_state_names[progress->state])},
        {"evaluations", count_to_json(progress->evaluations)},
        {"cached", count_to_json(progress->cached)},
        {"imported", count_to_json(progress->imported)},
        {"corrections", count_to_json(job->revision)},
        {"rounds", count_to_json(progress->rounds)},
        {"points", count_to_json(progress->points)},
        {"pending", count_to_json(progress->pending)},
        {"leased", count_to_json(jobs_leased(service->jobs, job->id))},
        {"spacing", json_real(progress->spacing)},
        {"budget", count_to_json(job->budget)},
        {"created", time_to_json(job->created)},
        {"updated", time_to_json(job->updated)},
        {"notes", notes_to_json(job)},
        {"dimension", count_to_json(job->spec.dimension)},
    };

    json_t *object = json_object();
    int failures = 0;
    for (size_t i = 0; i < sizeof members / sizeof *members; i++)
        failures |= json_object_set_new(object, members[i].name, members[i].value);

    failures |= json_object_update_new(object, spec_to_json(&job->spec));
    if (progress->state == JOB_BUDGET_SPENT)
        failures |= json_object_set_new(object, "message", budget_message(job));

    /* Other jobs lack the key, since programs may know a refusal by it. */
    if (isfinite(progress->error))
        failures |= json_object_update_new(
            object, json_pack("{s:f, s:f}", "error", progress->error, "unseen", progress->unseen));

    if (failures) {
        json_decref(object);
        return NULL;
    }
    return object;
}

json_t *function_to_json(const char *name, const struct function_record *function) {
    size_t dimension = function->shape.dimension;
    json_t *names = axis_names_are_given(&function->axes)
                        ? axis_names_to_json(&function->axes, dimension)
                        : NULL;
    return json_pack("{s:s, s:i, s:I, s:o*}", "name", name, "dimension", (int)dimension,
                     "evaluations", (json_int_t)function->evaluations, "names", names);
}

json_t *with_members(json_t *object, json_t *members) {
    if (json_object_update_new(object, members) == 0)
        return object;

    json_decref(object);
    return NULL;
}

static void write_conflict(struct buffer *out, const struct tally *tally, size_t dimension,
                           struct store *store) {
    struct value_writer writer = {.store = store};
    buffer_printf(out, "%" PRIu64 " of the values contradict stored ones, which were kept: at ",
                  tally->conflicts);
    write_doubles(out, tally->first_conflict.point, dimension);
    buffer_add_text(out, " the stored value is ");
    value_write_json(out, &writer, tally->first_conflict.kept);
    buffer_add_text(out, ", not ");
    value_write_json(out, &writer, tally->first_conflict.refused);
    buffer_add_text(out, ". If the function has changed, give it a new name. If the stored values "
                         "are wrong, send these again with replace.");
    class_names_free(&writer.names);
}

static void write_warning(struct buffer *out, const struct tally *tally, size_t dimension,
                          struct store *store) {
    if (tally->conflicts > 0)
        write_conflict(out, tally, dimension, store);
    if (tally->ignored > 0)
        buffer_printf(out,
                      "%s%" PRIu64 " of the points are not ones that the job has asked for, and "
                      "were ignored. Coordinates must match in every digit.",
                      out->size > 0 ? " " : "", tally->ignored);
    if (tally->unexpected > 0)
        buffer_printf(out,
                      "%s%" PRIu64 " of the points are not ones that the job is waiting for. They "
                      "were kept, since it may have asked for them earlier. Coordinates must match "
                      "in every digit.",
                      out->size > 0 ? " " : "", tally->unexpected);
}

static json_t *corrected_jobs(const struct tally *tally) {
    json_t *ids = json_array();
    for (size_t offset = 0; offset < tally->corrected_jobs.size; offset += ID_SIZE) {
        if (json_array_append_new(ids, json_string(tally->corrected_jobs.data + offset)) != 0) {
            json_decref(ids);
            return NULL;
        }
    }
    return ids;
}

json_t *with_tally(json_t *object, const struct tally *tally, const struct offer *offer,
                   size_t dimension, struct store *store) {
    struct buffer warning = {0};
    write_warning(&warning, tally, dimension, store);

    json_t *added =
        json_pack("{s:{s:I, s:I, s:I, s:I, s:o*}, s:s*, s:o*}", "told",                 //
                  "accepted", (json_int_t)tally->accepted,                              //
                  "repeated", (json_int_t)tally->repeated,                              //
                  "conflicts", (json_int_t)tally->conflicts,                            //
                  "ignored", (json_int_t)tally->ignored,                                //
                  "replaced", offer->replaces ? count_to_json(tally->corrected) : NULL, //
                  "warning", warning.data,                                              //
                  "corrected_jobs", offer->replaces ? corrected_jobs(tally) : NULL);
    buffer_free(&warning);
    return with_members(object, added);
}

json_t *with_forgotten(json_t *object, const struct tally *tally) {
    return with_members(object, json_pack("{s:I, s:o}", "forgotten", (json_int_t)tally->corrected,
                                          "corrected_jobs", corrected_jobs(tally)));
}
