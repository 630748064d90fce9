#include "detector/file.h"
#include "detector_support.h"

#include <glob.h>
#include <sys/stat.h>

/* A sound model file, taken apart so that a test can damage it. */
typedef struct {
    char *bytes, *data;
    size_t size, data_size;
    json_t *header;
} model;

static scarp_network *small_ginn(void) {
    return random_network(SCARP_GINN, 2, 3, "absmax", 2, 1);
}

static model sound_model(void) {
    scarp_network *network = small_ginn();
    scratch_path path = save_to_scratch(network);
    model file;
    file.bytes = scarp_file_read(path.text, SIZE_MAX, &file.size, NULL);
    unlink(path.text);
    scarp_network_free(network);

    uint64_t header_size;
    memcpy(&header_size, file.bytes, sizeof header_size);
    assert_int_equal(header_size % 8, 0);
    file.header = json_loadb(file.bytes + 8, header_size, 0, NULL);
    file.data = file.bytes + 8 + header_size;
    file.data_size = file.size - 8 - header_size;
    return file;
}

static void *tensor_data(model file, const char *name) {
    json_t *offsets = json_object_get(json_object_get(file.header, name), "data_offsets");
    return file.data + json_integer_value(json_array_get(offsets, 0));
}

static void free_model(model file) {
    json_decref(file.header);
    free(file.bytes);
}

/* Puts the file together again, and frees its parts. */
static scarp_detector *reassemble(model file, scarp_error *error) {
    uint64_t header_size = json_dumpb(file.header, NULL, 0, 0);
    size_t size = 8 + header_size + file.data_size;
    char *bytes = malloc(size);
    memcpy(bytes, &header_size, 8);
    json_dumpb(file.header, bytes + 8, header_size, 0);
    memcpy(bytes + 8 + header_size, file.data, file.data_size);

    scarp_detector *detector = scarp_detector_parse(bytes, size, error);
    free(bytes);
    free_model(file);
    return detector;
}

static void assert_refused(model file, const char *cause) {
    scarp_error error;
    assert_null(reassemble(file, &error));
    assert_error(&error, SCARP_BAD_FILE, cause);
}

static void assert_bytes_refused(const void *bytes, size_t size, const char *cause) {
    scarp_error error;
    assert_null(scarp_detector_parse(bytes, size, &error));
    assert_error(&error, SCARP_BAD_FILE, cause);
}

static void test_a_saved_network_reads_back(void **state) {
    (void)state;
    scarp_network *saved = small_ginn();
    json_object_set_new(saved->metadata, "note", json_string("caf\xc3\xa9"));
    json_object_set_new(saved->metadata, "level", json_string("stale"));
    scratch_path path = save_to_scratch(saved);

    size_t size;
    void *bytes = scarp_file_read(path.text, SIZE_MAX, &size, NULL);
    scarp_network *read = scarp_network_parse(bytes, size, NULL);
    assert_int_equal(read->shape.features, 2);
    assert_int_equal(read->shape.blocks, 1);
    assert_true(read->shape.leaky_slope == 0.2 && read->shape.norm_epsilon == 1e-3);
    assert_memory_equal(read->layers[3].weight, saved->layers[3].weight, sizeof(float) * 5 * 2 * 2);
    assert_memory_equal(read->norms[2].variance, saved->norms[2].variance, sizeof(float) * 2);

    scarp_detector *detector = scarp_detector_load(path.text, NULL);
    assert_string_equal(scarp_detector_architecture(detector), "ginn");
    assert_string_equal(scarp_detector_metadata(detector, "note"), "caf\xc3\xa9");
    assert_string_equal(scarp_detector_metadata(detector, "level"), "3");
    assert_null(scarp_detector_metadata(detector, "absent"));
    assert_true(scarp_detector_edge_weight(detector, 3) == saved->edge_weights[3]);

    unlink(path.text);
    free(bytes);
    scarp_detector_free(detector);
    scarp_network_free(read);
    scarp_network_free(saved);
}

static void test_a_failed_save_leaves_what_was_there(void **state) {
    (void)state;
    scarp_error error;
    scarp_network *network = small_ginn();
    scratch_path path = save_to_scratch(network);

    char directory[] = "/tmp/scarp-model-XXXXXX", pattern[sizeof directory + 1];
    assert_non_null(mkdtemp(directory));
    assert_int_equal(scarp_network_save(network, directory, &error), SCARP_IO);
    assert_error(&error, SCARP_IO, directory);

    glob_t leftovers;
    snprintf(pattern, sizeof pattern, "%s*", directory);
    assert_int_equal(rmdir(directory), 0);
    assert_int_equal(glob(pattern, 0, NULL, &leftovers), GLOB_NOMATCH);

    network->layers[1].bias[2] = NAN;
    assert_int_equal(scarp_network_save(network, path.text, &error), SCARP_BAD_FILE);
    assert_error(&error, SCARP_BAD_FILE, "'layers.1.bias' is not finite");
    scarp_detector *earlier = scarp_detector_load(path.text, NULL);
    assert_non_null(earlier);

    unlink(path.text);
    scarp_detector_free(earlier);
    scarp_network_free(network);
}

static void test_damaged_containers_are_refused(void **state) {
    (void)state;
    model file = sound_model();
    for (size_t size = 0; size < file.size; size += size < 16 ? 1 : 13)
        assert_bytes_refused(file.bytes, size, "truncated");

    file.bytes[9] = '\n';
    assert_bytes_refused(file.bytes, file.size, "not valid JSON");
    memset(file.bytes, 0xff, 8);
    assert_bytes_refused(file.bytes, file.size, "past the limit");
    assert_bytes_refused("<!DOCTYPE html>", 15, "not a safetensors file");
    assert_bytes_refused("\x0f\0\0\0\0\0\0\0{\"a\":{},\"a\":{}}", 23, "duplicate");
    free_model(file);
}

static void test_inconsistent_headers_are_refused(void **state) {
    (void)state;
    /* A value of NULL removes the key. */
    static const struct {
        const char *entry, *key, *value, *cause;
    } damages[] = {
        {"__metadata__", "format", NULL, "'format' is missing"},
        {"__metadata__", "format_version", "\"2\"", "newer Scarp"},
        {"__metadata__", "architecture", "\"c\\nn\"", "'architecture' is 'c?n'"},
        {"__metadata__", "architecture", "\"mlp\"", "'layers.0.weight' has shape F32 [5, 1, 2]"},
        {"__metadata__", "rule", "\"mean\"", "sum, prod or max"},
        {"__metadata__", "dimension", "2", "'dimension' is not a string"},
        {"__metadata__", "dimension", "\"2.5\"", "'dimension' is '2.5'"},
        {"__metadata__", "dimension", "\"17\"", "from 1 to 16"},
        {"__metadata__", "level", "\"4\"", "'edges' has shape I32 [4, 2]"},
        {"__metadata__", "level", "\"2000000000\"", "20000 nodes"},
        {"__metadata__", "preprocess", "\"other\"", "'other' is unknown"},
        {"__metadata__", "preprocess", "\"contrast\"", "'layers.0.weight' has shape"},
        {"__metadata__", "leaky_slope", "\"nan\"", "'leaky_slope' is 'nan'"},
        {"__metadata__", "leaky_slope", "\"3\"", "from 0 to 1"},
        {"__metadata__", "norm_epsilon", "\"-1\"", "0 or more"},
        {"layers.1.bias", "dtype", "\"F64\"", "'layers.1.bias' has dtype F64"},
        {"layers.1.bias", "dtype", NULL, "'layers.1.bias' has no dtype"},
        {"layers.1.bias", "shape", "[2, 5]", "'layers.1.bias' has shape F32 [2, 5]"},
        {"layers.1.bias", "shape", "[5, 3]", "'layers.1.bias' has 40 bytes"},
        {"layers.1.bias", "shape", "[-5, -2]", "impossible shape"},
        {"layers.1.bias", "shape", "[2147483647, 2147483647, 4]", "impossible shape"},
        {"layers.1.bias", "data_offsets", "[40, 0]", "impossible data_offsets"},
        {"layers.1.bias", "data_offsets", "[4, 44]", "'edges' and 'layers.1.bias' overlap"},
        {"layers.1.bias", "data_offsets", "[9000, 9040]", "'layers.1.bias' ends"},
    };

    for (size_t i = 0; i < COUNT_OF(damages); i++) {
        model file = sound_model();
        json_t *entry = json_object_get(file.header, damages[i].entry);
        if (damages[i].value)
            json_object_set_new(entry, damages[i].key,
                                json_loads(damages[i].value, JSON_DECODE_ANY, NULL));
        else
            json_object_del(entry, damages[i].key);
        assert_refused(file, damages[i].cause);
    }
}

static model with_renamed(const char *name, const char *new_name) {
    model file = sound_model();
    if (new_name)
        json_object_set(file.header, new_name, json_object_get(file.header, name));
    json_object_del(file.header, name);
    return file;
}

static model with_value(const char *name, int index, float value) {
    model file = sound_model();
    ((float *)tensor_data(file, name))[index] = value;
    return file;
}

static model with_first_edge(int32_t from, int32_t to) {
    model file = sound_model();
    memcpy(tensor_data(file, "edges"), (int32_t[]){from, to}, 2 * sizeof from);
    return file;
}

static void test_wrong_tensors_are_refused_by_name(void **state) {
    (void)state;
    assert_refused(with_renamed("norms.1.mean", "norms.1.average"), "'norms.1.mean' is missing");
    assert_refused(with_renamed("norms.1.mean", NULL), "8 bytes belong to no tensor");
    assert_refused(with_renamed("layers.3.bias", "layers.99999999999.bias"), "residual blocks");

    assert_refused(with_value("layers.2.weight", 7, NAN), "'layers.2.weight' is not finite");
    assert_refused(with_value("edge_weights", 1, INFINITY), "element 1 is infinite");
    assert_refused(with_value("norms.0.variance", 1, -1), "'norms.0.variance' has -1");

    model overflowing = with_value("norms.0.scale", 0, 3e38F);
    *(float *)tensor_data(overflowing, "norms.0.variance") = 0;
    assert_refused(overflowing, "'layers.1.weight' overflows");

    assert_refused(with_first_edge(0, 4), "[0, 4] in row 0, which is no edge");
    assert_refused(with_first_edge(INT32_MIN, INT32_MAX), "is no edge");
    assert_refused(with_first_edge(2, 4), "in row 3, which is a repeat");
}

static void test_edges_may_come_in_any_order(void **state) {
    (void)state;
    model file = with_first_edge(4, 2);
    memcpy((int32_t *)tensor_data(file, "edges") + 6, (int32_t[]){0, 2}, 2 * sizeof(int32_t));
    float first_weight = *(float *)tensor_data(file, "edge_weights");

    scarp_detector *detector = reassemble(file, NULL);
    assert_true(scarp_detector_edge_weight(detector, 3) == first_weight);
    scarp_detector_free(detector);
}

static void assert_path_refused(const char *path, scarp_status status, const char *cause) {
    scarp_error error;
    assert_null(scarp_detector_load(path, &error));
    assert_error(&error, status, cause);
    assert_error(&error, status, path);
}

static void test_unusable_paths_are_refused_by_name(void **state) {
    (void)state;
    char path[] = "/tmp/scarp-model-XXXXXX";
    assert_int_equal(close(mkstemp(path)), 0);
    assert_path_refused(path, SCARP_BAD_FILE, "only 0 bytes");

    assert_int_equal(truncate(path, SCARP_MAX_MODEL_BYTES + 1), 0);
    assert_path_refused(path, SCARP_BAD_FILE, "past the limit");

    unlink(path);
    assert_path_refused(path, SCARP_IO, "No such file");

    assert_int_equal(mkfifo(path, 0600), 0);
    assert_path_refused(path, SCARP_IO, "not a regular file");
    unlink(path);
}

static void test_a_long_path_leaves_room_for_name_and_cause(void **state) {
    (void)state;
    char name[] = "/tmp/scarp-model-XXXXXX", path[1000];
    assert_int_equal(close(mkstemp(name)), 0);
    memset(path, '/', sizeof path);
    memcpy(path + sizeof path - sizeof name, name, sizeof name);

    scarp_error damaged, absent;
    assert_null(scarp_detector_load(path, &damaged));
    unlink(name);
    assert_null(scarp_detector_load(path, &absent));

    assert_error(&damaged, SCARP_BAD_FILE, name);
    assert_error(&damaged, SCARP_BAD_FILE, "only 0 bytes");
    assert_error(&absent, SCARP_IO, name);
    assert_error(&absent, SCARP_IO, "No such file");
}

static void test_huge_networks_are_refused(void **state) {
    (void)state;
    scarp_error error;
    scarp_network_shape shape = {SCARP_GINN, 8, 11, SCARP_RULE_SUM, "absmax", 1024, 4, 0.2, 1e-3};
    assert_null(scarp_network_alloc(&shape, &error));
    assert_error(&error, SCARP_INVALID, "past the limit of 256");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_saved_network_reads_back),
        cmocka_unit_test(test_a_failed_save_leaves_what_was_there),
        cmocka_unit_test(test_damaged_containers_are_refused),
        cmocka_unit_test(test_inconsistent_headers_are_refused),
        cmocka_unit_test(test_wrong_tensors_are_refused_by_name),
        cmocka_unit_test(test_edges_may_come_in_any_order),
        cmocka_unit_test(test_unusable_paths_are_refused_by_name),
        cmocka_unit_test(test_a_long_path_leaves_room_for_name_and_cause),
        cmocka_unit_test(test_huge_networks_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
