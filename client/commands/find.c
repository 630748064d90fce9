/* scarp find and scarp work: the commands that evaluate the function. */
#include <stdlib.h>
#include <string.h>

#include "base/signals.h"
#include "commands/commands.h"
#include "commands/dry_run.h"
#include "commands/image_job.h"
#include "commands/output.h"
#include "commands/regions.h"
#include "commands/spec.h"
#include "daemon/functions.h"
#include "worker/progress.h"
#include "worker/worker.h"

static const image *image_of(const arguments *given, const function *source) {
    return given->value[OPTION_IMAGE] ? source->shared : NULL;
}

/* -j must not fail on a daemon that is too old to plan for workers. */
static bool create_job(const arguments *given, remote_job *job, json_t *spec, failure *error) {
    if (job_create(job, json_incref(spec), error))
        return true;

    bool is_too_old =
        !given->value[OPTION_WORKERS] && strstr(error->message, "unknown field \"workers\"");
    return is_too_old && json_object_del(spec, "workers") == 0 &&
           job_create(job, json_incref(spec), error);
}

static bool create_or_resume(const arguments *given, function *source, remote_job *job,
                             failure *error) {
    json_t *spec = read_spec(given, &source->box, error);
    if (!spec)
        return false;

    char *name = function_cache_name(source, given->value[OPTION_FUNCTION]);
    json_object_set_new(spec, "function", json_string(name));
    json_object_set_new(spec, "resume", json_true());
    free(name);

    const image *picture = image_of(given, source);
    job->daemon = api_open(given, API_LASTING, error);
    bool ok =
        job->daemon &&
        check_imported_axes(job->daemon, given->value[OPTION_FUNCTION], &source->box, error) &&
        (!picture || complete_image_spec(job->daemon, spec, &source->box, picture,
                                         given->value[OPTION_QUIET] != NULL, error)) &&
        create_job(given, job, spec, error);
    source->classes = job->classes;
    json_decref(spec);
    return ok;
}

static void warn_of_stale_values(const function *source, const remote_job *job,
                                 const char *remedy) {
    const char *name = text_in(job->fields, "function");
    if (!function_owns(source, name))
        note("reusing values stored under the name '%s'. If the function has changed since, they "
             "are stale: %s --function with a new name, or remove them with 'scarp forget "
             "--function NAME --all'",
             name, remedy);
}

static bool search(const arguments *given, const function *source, const worker_settings *settings,
                   remote_job *job, failure *error) {
    bool resumes = job_values(job) > 0;
    if (!given->value[OPTION_QUIET] && integer_in(job->fields, "evaluations") > 0)
        note("resuming job %s, which has %lld value%s", text_in(job->fields, "id"), job_values(job),
             job_values(job) == 1 ? "" : "s");
    if (resumes)
        warn_of_stale_values(source, job, "add");

    bool ok = worker_run(job, source, settings, given, error);
    if (!resumes && integer_in(job->fields, "cached") > 0)
        warn_of_stale_values(source, job, "add");

    if (!ok && error->code != CODE_CANCELLED && error->code != CODE_NO_JOB)
        fail(error, error->code, "%s. The values so far are kept, and the same command resumes",
             error->message);
    return ok;
}

static void report(const arguments *given, const remote_job *job) {
    if (given->value[OPTION_QUIET] && job_is(job, "done")) {
        if (integer_in(job->fields, "points") == 0)
            show_notes(job);
        return;
    }

    summarize(job);
    for (option_id id = OPTION_OUT; id <= OPTION_PLOT; id++)
        if (given->value[id] && strcmp(given->value[id], "-") != 0)
            note("wrote %s", given->value[id]);
}

static bool run_find(const arguments *given, failure *error) {
    worker_settings settings;
    domain box;
    if (!function_is_given(given, error) || !worker_read_settings(given, &settings, error) ||
        !read_domain(given, &box, error))
        return false;
    if (given->value[OPTION_DRY_RUN])
        return dry_run(given, &box, given->value[OPTION_CATEGORIES] != NULL, error);
    settings.keeps_journal = true;

    function source;
    remote_job job = {0};
    remote_map map = {.job = &job};
    bool ok =
        function_load(&source, given, &box, error) && check_outputs(given, &source.box, error);
    catch_interrupts();

    ok = ok && create_or_resume(given, &source, &job, error) &&
         search(given, &source, &settings, &job, error) &&
         write_outputs(given, &map, source.text, image_of(given, &source), error) &&
         print_job_if_asked(given, &job, error);
    if (ok)
        report(given, &job);
    if (ok && !given->value[OPTION_IMAGE] && !given->value[OPTION_QUIET])
        summarize_map_if_quick(&map);

    map_close(&map);
    job_close(&job);
    function_free(&source);
    return ok;
}

static bool check_fit(const function *source, const remote_job *job, failure *error) {
    return function_fits(source, text_in(job->fields, "function")) ||
           fail(error, CODE_BAD_INPUT,
                "job %s was made for another --%s, and their values must not mix; give the same "
                "one, or start a new job",
                text_in(job->fields, "id"), source->type->name);
}

static bool work_on(const arguments *given, function *source, const worker_settings *settings,
                    remote_job *job, failure *error) {
    source->classes = job->classes;
    if (integer_in(job->fields, "cached") > 0)
        warn_of_stale_values(source, job, "create the job again, giving");
    return worker_run(job, source, settings, given, error);
}

static bool join(const arguments *given, const worker_settings *settings, remote_job *job,
                 failure *error) {
    function source;
    bool ok = function_load(&source, given, &job->box, error) && check_fit(&source, job, error) &&
              work_on(given, &source, settings, job, error) &&
              print_job_if_asked(given, job, error);
    if (ok)
        report(given, job);

    function_free(&source);
    return ok;
}

static bool run_work(const arguments *given, failure *error) {
    worker_settings settings;
    if (!function_is_given(given, error) || !worker_read_settings(given, &settings, error))
        return false;

    remote_job job;
    catch_interrupts();
    bool ok = open_job(given, API_LASTING, &job, error) &&
              (given->value[OPTION_DRY_RUN] ? dry_run(given, &job.box, job.classes != NULL, error)
                                            : join(given, &settings, &job, error));
    job_close(&job);
    return ok;
}

const command FIND_COMMAND = {
    .name = "find",
    .summary = "Find where a function jumps, and write the points",
    .options = FUNCTION_OPTIONS | JOB_OPTIONS | RESULT_OPTIONS | ONLY(OPTION_JSON) |
               PROGRESS_OPTIONS | DAEMON_OPTIONS | WORKER_OPTIONS,
    .details =
        "It needs a function, --domain, and --resolution or --budget; an image needs no more\n"
        "than itself. Without --out, --plot or --json, the CSV goes to standard output. After\n"
        "Ctrl-C or a crash, the same command again resumes.\n"
        "\n"
        "Examples:\n"
        "  scarp find --expr 'x1^2 + x2^2 < 0.3 ? 1 + x1 : sin(x2)' --domain -1:1,-1:1 \\\n"
        "      --resolution 1/128 --out points.csv --plot points.svg\n"
        "  scarp find --command 'python3 model.py' --domain 0:1,300:900 --resolution 1/64\n"
        "  scarp find --command './simulate --mach {mach} --re {re}' -j 8 --budget 2000 \\\n"
        "      --domain mach=0.6:1.2,re=1e4:1e7:log --resolution 1/64 --timeout 7200\n"
        "  scarp find --command ./solve --template case --runs runs --value-file out.log \\\n"
        "      --value-after 'CD =' -j 8 --domain mach=0.6:1.2,angle=0:15 --budget 200\n"
        "  scarp find --umbridge http://localhost:4242 --domain 0:1,0:1 --resolution 1/64\n"
        "  scarp find --image scan.png --plot edges.svg\n",
    .run = run_find};

const command WORK_COMMAND = {
    .name = "work",
    .operands = {"JOB"},
    .summary = "Evaluate a job's points until it ends, beside any number of other workers",
    .options =
        FUNCTION_OPTIONS | ONLY(OPTION_JSON) | PROGRESS_OPTIONS | DAEMON_OPTIONS | WORKER_OPTIONS,
    .details = "A worker needs no data folder, and may be started or stopped at any time.\n"
               "\n"
               "Examples:\n"
               "  scarp create --name wing --domain 0.6:1.2,0:15 --resolution 1/64 --server $URL\n"
               "  scarp work wing --server $URL --command './simulate {x1} {x2}' -j 16\n",
    .run = run_work};
