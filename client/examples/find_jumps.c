/* Finds where a function jumps with libscarp alone, and prints the points as CSV.
 *
 *     cc find_jumps.c $(pkg-config --cflags --libs scarp) -lm -o find_jumps
 *     ./find_jumps [MODEL.safetensors]
 *
 * With no model it uses the classical detector. */
#include <math.h>
#include <stdio.h>

#include <scarp.h>

/* Your simulation. NAN means that it has no value at the point. */
static double f(const double *x, void *context) {
    (void)context;
    return x[0] * x[0] + x[1] * x[1] < 0.3 ? 1 + x[0] : sin(x[1]);
}

static scarp_result *find(const scarp_detector *detector, scarp_error *error) {
    const scarp_search_spec spec = {
        .dimension = 2,
        .lower = (const double[]){-1, -1},
        .upper = (const double[]){1, 1},
        .resolution = 1.0 / 64,
    };

    scarp_result *found = NULL;
    scarp_search *search = scarp_search_alloc(&spec, detector, error);
    if (search && scarp_search_run(search, f, NULL, error) == SCARP_OK)
        found = scarp_search_result(search, error);

    scarp_search_free(search);
    return found;
}

int main(int argc, char **argv) {
    scarp_error error;
    scarp_detector *detector =
        argc > 1 ? scarp_detector_load(argv[1], &error)
                 : scarp_detector_classical(2, SCARP_RULE_SUM, scarp_default_level(2), &error);

    scarp_result *found = detector ? find(detector, &error) : NULL;
    scarp_detector_free(detector);
    if (!found) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }

    puts("x1,x2,jump");
    for (size_t i = 0; i < found->count; i++) {
        const double *point = &found->points[2 * i];
        printf("%.17g,%.17g,%.17g\n", point[0], point[1], found->jumps[i]);
    }

    scarp_result_free(found);
    return 0;
}
