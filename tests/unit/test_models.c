/* The shipped models agree with their recipes, and still earn the scores that they carry. */
#include "train/scene.h"
#include "train_support.h"

#include <stdio.h>

static scarp_detector *load_model(const char *name) {
    char path[64], printed[SCARP_RECIPE_TEXT_SIZE];
    scarp_error error;
    snprintf(path, sizeof path, "models/%s.safetensors", name);
    scarp_detector *detector = scarp_detector_load(path, &error);
    if (!detector)
        fail_msg("%s", error.message);

    snprintf(path, sizeof path, "models/%s.recipe", name);
    scarp_recipe *recipe = scarp_recipe_load(path, NULL);
    assert_non_null(recipe);
    scarp_recipe_print(recipe, printed);
    assert_string_equal(scarp_detector_metadata(detector, "recipe"), printed);
    scarp_recipe_free(recipe);
    return detector;
}

static double stated(const scarp_detector *detector, const char *score) {
    return strtod(scarp_detector_metadata(detector, score), NULL);
}

static void check_on_unseen_scenes(const scarp_detector *detector) {
    enum { SCENES = 512 };
    const scarp_grid *grid = scarp_detector_grid(detector);
    size_t nodes = scarp_grid_node_count(grid);
    double *values = calloc(SCENES * nodes, sizeof *values);
    bool *troubled = calloc(SCENES * nodes, sizeof *troubled);
    double *scratch = calloc(scarp_scene_scratch(grid), sizeof *scratch);

    for (size_t scene = 0; scene < SCENES; scene++)
        scarp_scene_draw(grid, scarp_mix(scene), values + scene * nodes, troubled + scene * nodes,
                         scratch);
    float *probabilities = detect_rows(detector, values, SCENES, 1);

    double hits = 0, marked = 0, wanted = 0;
    for (size_t i = 0; i < SCENES * nodes; i++) {
        hits += troubled[i] && probabilities[i] >= 0.5;
        marked += probabilities[i] >= 0.5;
        wanted += troubled[i];
    }
    assert_within(hits / marked, stated(detector, "test_precision"), 0.04);
    assert_within(hits / wanted, stated(detector, "test_recall"), 0.04);

    free(values);
    free(troubled);
    free(scratch);
    free(probabilities);
}

static void each_default_model_earns_its_stated_scores(void **state) {
    (void)state;

    for (int dimension = 1; dimension <= 8; dimension++) {
        char name[32];
        snprintf(name, sizeof name, "ginn-%dd", dimension);
        scarp_detector *detector = load_model(name);
        const scarp_grid *grid = scarp_detector_grid(detector);

        assert_int_equal(scarp_grid_dimension(grid), dimension);
        assert_int_equal(scarp_grid_level(grid), scarp_default_level(dimension));
        check_on_unseen_scenes(detector);
        scarp_detector_free(detector);
    }
}

static void the_papers_models_follow_their_recipes(void **state) {
    (void)state;
    scarp_detector *ginn = load_model("paper-ginn-2d"), *mlp = load_model("paper-mlp-2d");

    assert_string_equal(scarp_detector_architecture(ginn), "ginn");
    assert_string_equal(scarp_detector_architecture(mlp), "mlp");
    scarp_detector_free(ginn);
    scarp_detector_free(mlp);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_default_model_earns_its_stated_scores),
        cmocka_unit_test(the_papers_models_follow_their_recipes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
