#include "store/spec.h"

#include <string.h>

#include "util/text.h"
#include "json/writer.h"

const char *const job_state_names[] = {"running", "done", "budget_spent", "cancelled", NULL};
const char *const strategy_names[] = {[SCARP_TRACE] = "trace", [SCARP_REFINE] = "refine", NULL};

int index_of_name(const char *const *names, const char *name) {
    for (int i = 0; names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return i;
    return -1;
}

json_t *spec_to_json(const struct job_spec *spec) {
    return json_pack("{s:o, s:o, s:f, s:s, s:s, s:f, s:f, s:f, s:i}",        //
                     "lower", json_of_doubles(spec->lower, spec->dimension), //
                     "upper", json_of_doubles(spec->upper, spec->dimension), //
                     "resolution", spec->resolution,                         //
                     "strategy", strategy_names[spec->strategy],             //
                     "detector", spec->detector,                             //
                     "threshold", spec->threshold,                           //
                     "tolerance", spec->tolerance,                           //
                     "min_jump", spec->min_jump,                             //
                     "explore", spec->explore);
}

static bool unpack(json_t *object, struct job_spec *spec) {
    json_t *lower, *upper;
    const char *strategy, *detector;
    if (json_unpack(object, "{s:o, s:o, s:F, s:s, s:s, s:F, s:F, s:F, s:i}", "lower", &lower,
                    "upper", &upper, "resolution", &spec->resolution, "strategy", &strategy,
                    "detector", &detector, "threshold", &spec->threshold, "tolerance",
                    &spec->tolerance, "min_jump", &spec->min_jump, "explore", &spec->explore) != 0)
        return false;

    int strategy_index = index_of_name(strategy_names, strategy);
    spec->dimension = json_array_size(lower);
    if (strategy_index < 0 || spec->dimension < 1 || spec->dimension > SCARP_MAX_DIMENSION)
        return false;

    spec->strategy = (scarp_strategy)strategy_index;
    TEXT_COPY(spec->detector, detector);
    for (size_t axis = 0; axis < spec->dimension; axis++) {
        spec->lower[axis] = json_number_value(json_array_get(lower, axis));
        spec->upper[axis] = json_number_value(json_array_get(upper, axis));
    }
    return true;
}

bool spec_from_text(const char *text, struct job_spec *spec) {
    json_t *object = json_loads(text, 0, NULL);
    bool ok = object && unpack(object, spec);
    json_decref(object);
    return ok;
}
