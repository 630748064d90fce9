/* A user's program, which test_install.py builds against an installed libscarp.
 * It prints where a step in one variable lies, as found by the model file that it is given. */
#include <scarp.h>
#include <stdio.h>

static double step(const double *point, void *context) {
    (void)context;
    return point[0] < 0.3 ? point[0] : 2;
}

int main(int argc, char **argv) {
    if (argc != 2)
        return 2;

    double lower = 0, upper = 1;
    scarp_search_spec spec = {.dimension = 1, .lower = &lower, .upper = &upper, .resolution = 1e-3};

    scarp_error error;
    scarp_detector *detector = scarp_detector_load(argv[1], &error);
    scarp_search *search = detector ? scarp_search_alloc(&spec, detector, &error) : NULL;
    bool ran = search && scarp_search_run(search, step, NULL, &error) == SCARP_OK;
    scarp_result *result = ran ? scarp_search_result(search, &error) : NULL;

    int status = result ? 0 : 1;
    if (!result)
        fprintf(stderr, "%s\n", error.message);
    for (size_t i = 0; result && i < result->count; i++)
        printf("%.17g\n", result->points[i]);

    scarp_result_free(result);
    scarp_search_free(search);
    scarp_detector_free(detector);
    return status;
}
