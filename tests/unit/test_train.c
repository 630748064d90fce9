/* The optimiser, and whole runs. */
#include "detector/file.h"
#include "train/optimiser.h"
#include "train_support.h"

#include <stdio.h>

#define SMALL "dimension = 1\nfeatures = 4\nblocks = 1\nepochs = 3\nlearning_rate = 0.01\n"
#define FRESH SMALL "data = fresh\npreprocess = contrast\nepoch_samples = 256\ntest_samples = 70\n"
#define PAPER SMALL "architecture = mlp\nfunctions = 60\nknots = 5\n"

typedef struct {
    char folder[32], model[64], checkpoint[64];
} files;

static int make_files(void **state) {
    files *own = calloc(1, sizeof *own);
    snprintf(own->folder, sizeof own->folder, "/tmp/scarp-train-XXXXXX");
    assert_non_null(mkdtemp(own->folder));
    snprintf(own->model, sizeof own->model, "%s/model", own->folder);
    snprintf(own->checkpoint, sizeof own->checkpoint, "%s/checkpoint", own->folder);
    *state = own;
    return 0;
}

/* Fails if a run has left another file behind. */
static int remove_files(void **state) {
    files *own = *state;
    unlink(own->model);
    unlink(own->checkpoint);
    int status = rmdir(own->folder);
    free(own);
    return status;
}

static bool count_down(const scarp_train_progress *progress, void *batches) {
    return progress->steps == 0 || --*(int *)batches != 0;
}

/* Stops after that many batches, unless it is 0. */
static scarp_status train(const files *own, const char *text, int threads, int batches,
                          scarp_error *error) {
    scarp_recipe *recipe = parse_recipe(text);
    scarp_train_options options = {own->checkpoint, threads, count_down, &batches};
    scarp_status status = scarp_train(recipe, own->model, &options, NULL, error);
    scarp_recipe_free(recipe);
    return status;
}

static scarp_network *read_model(const files *own) {
    size_t size;
    void *bytes = scarp_file_read(own->model, SCARP_MAX_MODEL_BYTES, &size, NULL);
    assert_non_null(bytes);
    scarp_network *network = scarp_network_parse(bytes, size, NULL);
    free(bytes);

    assert_int_equal(json_object_del(network->metadata, "training_cpu_seconds"), 0);
    return network;
}

static void assert_model_is(const files *own, const scarp_network *expected) {
    scarp_network *got = read_model(own);
    assert_true(json_equal(got->metadata, expected->metadata));

    for (int index = 0; index < got->layer_count; index++) {
        const scarp_layer *layer = &got->layers[index];
        assert_memory_equal(layer->weight, expected->layers[index].weight,
                            sizeof(float) * layer->inputs * layer->outputs *
                                scarp_network_matrix_count(got));
    }
    scarp_network_free(got);
}

static void neither_stops_nor_threads_change_the_model(void **state) {
    const files *own = *state;
    const char *const RECIPES[] = {FRESH "schedule = linear", PAPER};

    for (size_t i = 0; i < COUNT_OF(RECIPES); i++) {
        assert_int_equal(train(own, RECIPES[i], 1, 0, NULL), SCARP_OK);
        scarp_network *expected = read_model(own);
        unlink(own->model);

        int stops = 0;
        while (stops < 100 && train(own, RECIPES[i], 2, 1 + stops % 3, NULL) == SCARP_INTERRUPTED)
            stops++;

        assert_in_range(stops, 5, 99);
        assert_model_is(own, expected);
        assert_int_not_equal(access(own->checkpoint, F_OK), 0);
        scarp_network_free(expected);
    }
}

static void a_model_written_over_its_own_checkpoint_is_kept(void **state) {
    files own = *(files *)*state;
    unlink(own.model);
    snprintf(own.checkpoint, sizeof own.checkpoint, "%s/./model", own.folder);

    assert_int_equal(train(&own, FRESH, 1, 0, NULL), SCARP_OK);
    scarp_network_free(read_model(&own));
}

static void a_short_run_learns_to_find_jumps(void **state) {
    const files *own = *state;
    scarp_recipe *recipe = parse_recipe(
        SMALL "data = fresh\npreprocess = contrast\nsymmetric = yes\nepoch_samples = 6400\n");
    scarp_train_scores scores;

    assert_int_equal(scarp_train(recipe, own->model, NULL, &scores, NULL), SCARP_OK);
    assert_true(scores.precision > 0.6 && scores.recall > 0.7);
    scarp_recipe_free(recipe);
}

typedef struct {
    int epochs, best_epoch;
    double best_loss;
} history;

static bool note_epoch(const scarp_train_progress *progress, void *context) {
    history *seen = context;
    seen->epochs = progress->epoch;
    if (progress->validation_loss < seen->best_loss) {
        seen->best_loss = progress->validation_loss;
        seen->best_epoch = progress->epoch;
    }
    return true;
}

static void early_stopping_restores_the_best_epoch(void **state) {
    const files *own = *state;
    scarp_recipe *recipe = parse_recipe(PAPER "stop_patience = 2");
    history seen = {.best_loss = INFINITY};
    scarp_train_options options = {.threads = 1, .observe = note_epoch, .context = &seen};
    scarp_train_scores stopped, cut_short;

    recipe->epochs = 1000;
    assert_int_equal(scarp_train(recipe, own->model, &options, &stopped, NULL), SCARP_OK);
    assert_int_equal(seen.epochs, seen.best_epoch + 2);

    recipe->epochs = seen.best_epoch;
    assert_int_equal(scarp_train(recipe, own->model, &options, &cut_short, NULL), SCARP_OK);
    assert_true(stopped.loss == cut_short.loss);
    scarp_recipe_free(recipe);
}

static void assert_checkpoint_refused(const files *own, const char *bytes, size_t size,
                                      const char *words) {
    scarp_error error;
    assert_int_equal(scarp_file_write(own->checkpoint, bytes, size, NULL), SCARP_OK);
    train(own, FRESH, 1, 0, &error);

    assert_error(&error, SCARP_BAD_FILE, words);
    assert_int_equal(access(own->checkpoint, F_OK), 0);
}

static void a_foreign_or_damaged_checkpoint_is_refused_and_kept(void **state) {
    const files *own = *state;
    assert_int_equal(train(own, FRESH "seed = 2", 1, 2, NULL), SCARP_INTERRUPTED);
    size_t size;
    char *bytes = scarp_file_read(own->checkpoint, SCARP_MAX_MODEL_BYTES, &size, NULL);

    assert_checkpoint_refused(own, bytes, size, "another recipe");
    assert_checkpoint_refused(own, bytes, size - 1, "damaged");
    assert_checkpoint_refused(own, bytes, 20, "damaged");
    assert_checkpoint_refused(own, bytes, 0, "not a checkpoint");
    bytes[size / 2] ^= 1;
    assert_checkpoint_refused(own, bytes, size, "damaged");
    unlink(own->checkpoint);
    free(bytes);
}

static void a_run_that_cannot_succeed_is_refused_at_the_start(void **state) {
    files own = *(files *)*state;
    const char *const FAULTS[][2] = {
        {SMALL "data = fresh\nepoch_samples = 63", "fewer than a batch; raise epoch_samples"},
        {SMALL "functions = 1", "fewer than a batch; raise functions"},
        {"dimension = 8\nbatch = 4096\nfeatures = 40", "past the limit"},
        {"dimension = 8\nlevel = 30", "nodes"},
    };
    scarp_error error;

    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        train(&own, FAULTS[i][0], 1, 1, &error);
        assert_error(&error, SCARP_INVALID, FAULTS[i][1]);
    }

    snprintf(own.model, sizeof own.model, "%s/absent/model", own.folder);
    train(&own, FRESH, 1, 1, &error);
    assert_error(&error, SCARP_IO, "absent/model': No such file");
}

typedef struct {
    scarp_recipe *recipe;
    scarp_model *model;
    scarp_optimiser optimiser;
} rig;

static rig make_rig(const char *text) {
    rig own = {.recipe = parse_recipe(text)};
    own.model = scarp_model_alloc(own.recipe, NULL);
    assert_true(scarp_optimiser_init(&own.optimiser, own.model, own.recipe));
    return own;
}

static void free_rig(rig *own) {
    scarp_optimiser_clear(&own->optimiser);
    scarp_model_free(own->model);
    scarp_recipe_free(own->recipe);
}

static void adam_takes_its_published_steps(void **state) {
    (void)state;
    rig own = make_rig(SMALL);
    float *batch = calloc(own.model->state_count, sizeof *batch);
    double expected = own.model->state[0], first = 0, second = 0;

    for (int step = 1; step <= 20; step++) {
        batch[0] = (float)(3 * cos(step));
        scarp_optimiser_update(&own.optimiser, own.model, batch, 0.1);

        first = 0.9 * first + 0.1 * batch[0];
        second = 0.999 * second + 0.001 * batch[0] * batch[0];
        expected -= 0.1 * first / (1 - pow(0.9, step)) / sqrt(second / (1 - pow(0.999, step)));
        assert_within(own.model->state[0], expected, 1e-5);
    }
    free(batch);
    free_rig(&own);
}

static void a_plateau_lowers_the_rate_and_a_long_one_ends_the_run(void **state) {
    (void)state;
    rig own = make_rig("dimension = 1");
    const scarp_standing *standing = &own.optimiser.standing;

    for (int epoch = 1; epoch <= 5; epoch++)
        scarp_optimiser_end_epoch(&own.optimiser, own.model, own.recipe, epoch == 5 ? 1 : 2);

    for (int since_best = 1; since_best <= 35; since_best++) {
        assert_false(scarp_training_is_over(standing, own.recipe));
        scarp_optimiser_end_epoch(&own.optimiser, own.model, own.recipe, 1);
        assert_within(scarp_learning_rate(standing, own.recipe, 1),
                      1e-3 * pow(0.75, floor(since_best / 7.0)), 1e-15);
    }
    assert_true(scarp_training_is_over(standing, own.recipe));
    free_rig(&own);
}

static void the_linear_schedule_warms_up_and_falls_to_zero(void **state) {
    (void)state;
    scarp_recipe *recipe = parse_recipe("dimension = 1\nschedule = linear\nepochs = 10");
    const double SHARES[][2] = {{0, 0}, {100, 0.5}, {200, 1}, {5100, 0.5}, {9999, 0}};

    for (size_t i = 0; i < COUNT_OF(SHARES); i++) {
        scarp_standing standing = {.updates = (uint64_t)SHARES[i][0]};
        assert_within(scarp_learning_rate(&standing, recipe, 1000) / 1e-3, SHARES[i][1], 0.003);
    }
    scarp_recipe_free(recipe);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neither_stops_nor_threads_change_the_model),
        cmocka_unit_test(a_model_written_over_its_own_checkpoint_is_kept),
        cmocka_unit_test(a_short_run_learns_to_find_jumps),
        cmocka_unit_test(early_stopping_restores_the_best_epoch),
        cmocka_unit_test(a_foreign_or_damaged_checkpoint_is_refused_and_kept),
        cmocka_unit_test(a_run_that_cannot_succeed_is_refused_at_the_start),
        cmocka_unit_test(adam_takes_its_published_steps),
        cmocka_unit_test(a_plateau_lowers_the_rate_and_a_long_one_ends_the_run),
        cmocka_unit_test(the_linear_schedule_warms_up_and_falls_to_zero),
    };
    return cmocka_run_group_tests(tests, make_files, remove_files);
}
