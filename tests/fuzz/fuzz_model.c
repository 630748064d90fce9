/* Any bytes are either refused with a plain message, or give a detector that works. */
#include <assert.h>
#include <scarp.h>
#include <stdlib.h>

static void check_refusal(const scarp_error *error) {
    assert(error->status == SCARP_BAD_FILE && error->message[0]);
    for (const char *letter = error->message; *letter; letter++)
        assert(*letter >= ' ' && *letter <= '~');
}

static void check_detector(const scarp_detector *detector) {
    int nodes = scarp_grid_node_count(scarp_detector_grid(detector));
    double *values = calloc(nodes, sizeof *values);
    float *probabilities = calloc(nodes, sizeof *probabilities);
    values[0] = 1;

    scarp_status status = scarp_detect(detector, values, NULL, 1, probabilities, 1, NULL);
    assert(status == SCARP_OK);
    for (int node = 0; node < nodes; node++)
        assert(probabilities[node] >= 0 && probabilities[node] <= 1);

    free(values);
    free(probabilities);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    scarp_error error = {0};
    scarp_detector *detector = scarp_detector_parse(bytes, size, &error);
    if (detector)
        check_detector(detector);
    else
        check_refusal(&error);

    scarp_detector_free(detector);
    return 0;
}
