#include "maps/sources.h"

#include <stdio.h>
#include <string.h>

#include "jobs/rebuild.h"
#include "store/spec.h"

/* Points and their values, as the library takes them. */
struct samples {
    struct buffer points, values;
};

void sources_id(const struct map_sources *sources, char id[MAP_ID_SIZE]) {
    const struct job_record *job = &sources->job;
    bool has_imports = sources->imports.starts.size > 0;
    uint64_t facts[] = {(uint64_t)job->number,
                        job->revision,
                        job_row_count(job),
                        job->progress.state,
                        job->progress.points,
                        job->progress.has_result,
                        sources->imports.starts.size,
                        has_imports ? (uint64_t)sources->imports.function.number : 0,
                        has_imports ? sources->imports.function.revision : 0};

    char hash[SHA256_TEXT_SIZE];
    crypto_sha256(facts, sizeof facts, hash);
    snprintf(id, MAP_ID_SIZE, "m%.*s", MAP_ID_SIZE - 2, hash);
}

static void add_sample(struct samples *samples, const struct job_spec *spec, const double *row) {
    double value = spec_library_value(spec->categories, row[spec->dimension]);
    buffer_add(&samples->points, row, spec->dimension * sizeof *row);
    buffer_add(&samples->values, &value, sizeof value);
}

/* Takes the imports that the job has its own copy of out of `imports`. */
static bool read_own(const struct job_record *job, struct store *store, struct point_table *imports,
                     struct samples *samples, struct fault *fault) {
    struct row_cursor cursor = store_job_rows(job);
    bool ok = true;

    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(store, &cursor, fault);
        for (size_t i = 0; ok && i < cursor.count; i++) {
            const double *row = cursor.rows + i * cursor.width;
            add_sample(samples, &job->spec, row);
            if (imports->count > 0)
                point_table_remove(imports, row);
        }
    }
    buffer_free(&cursor.chunk);
    return ok;
}

static bool read_samples(const struct map_sources *sources, struct store *store,
                         struct samples *samples, struct fault *fault) {
    const struct job_record *job = &sources->job;
    struct point_table imports = {.dimension = job->spec.dimension};
    bool ok = imports_read(&sources->imports, &job->spec, store, &imports, fault) &&
              read_own(job, store, &imports, samples, fault);

    for (size_t i = 0; ok && i < imports.count; i++)
        add_sample(samples, &job->spec, point_table_row(&imports, i));
    point_table_clear(&imports);
    return ok && (!(samples->points.failed || samples->values.failed) || fail_memory(fault));
}

scarp_result *sources_read_result(struct map_sources *sources, struct jobs *jobs,
                                  const struct jobs_setup *setup, struct fault *fault) {
    struct job_record *job = &sources->job;
    if (job->progress.state != JOB_RUNNING && !job->progress.has_result)
        return rebuild_result(setup, job, fault);

    char id[ID_SIZE];
    memcpy(id, job->id, sizeof id);
    struct page whole = {.limit = UINT64_MAX};
    scarp_result *result = jobs_result(jobs, id, &whole, job, fault)
                               ? result_rows_unpack(&whole.rows, job, fault)
                               : NULL;
    buffer_free(&whole.rows);
    return result_with_memo(result, setup->store, job, fault);
}

static scarp_state library_state(enum job_state state) {
    return state == JOB_DONE      ? SCARP_DONE
           : state == JOB_RUNNING ? SCARP_RUNNING
                                  : SCARP_BUDGET_SPENT;
}

static bool fit(const struct job_record *job, const struct samples *samples,
                const scarp_result *result, struct job_map *built, struct fault *fault) {
    scarp_error error;
    scarp_search_spec spec = spec_for_library(&job->spec, job->budget);
    scarp_options *options = spec_library_options(&job->spec, &error);

    built->state = job->progress.state;
    built->evaluations = buffer_rows(&samples->values, 1);
    if (options)
        built->map = scarp_map_alloc(&spec, options, buffer_doubles(&samples->points),
                                     buffer_doubles(&samples->values), built->evaluations, result,
                                     library_state(built->state), &error);

    scarp_options_free(options);
    if (!built->map)
        fault_from_library(fault, &error);
    return built->map != NULL;
}

bool sources_fit(const struct map_sources *sources, struct store *store, const scarp_result *result,
                 struct job_map *built, struct fault *fault) {
    struct samples samples = {0};
    bool ok = read_samples(sources, store, &samples, fault) &&
              fit(&sources->job, &samples, result, built, fault);

    sources_id(sources, built->id);
    buffer_free(&samples.points);
    buffer_free(&samples.values);
    return ok;
}
