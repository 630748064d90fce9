#include "train_support.h"

static const char CLEAN[] = "dimension = 3\nlearning_rate = 0.005\nsymmetric = yes\ndata = fresh\n";

static void assert_same(scarp_recipe *recipe, const char *expected_text) {
    char printed[SCARP_RECIPE_TEXT_SIZE], expected[SCARP_RECIPE_TEXT_SIZE];
    scarp_recipe *reference = parse_recipe(expected_text);
    assert_non_null(recipe);

    scarp_recipe_print(recipe, printed);
    scarp_recipe_print(reference, expected);
    assert_string_equal(printed, expected);
    scarp_recipe_free(recipe);
    scarp_recipe_free(reference);
}

static void settings_are_read_and_the_rest_are_the_papers(void **state) {
    (void)state;
    scarp_recipe *recipe = parse_recipe(CLEAN);

    assert_int_equal(recipe->dimension, 3);
    assert_int_equal(recipe->level, 7);
    assert_int_equal(recipe->data, SCARP_DATA_FRESH);
    assert_true(recipe->symmetric && recipe->learning_rate == 0.005);

    assert_string_equal(scarp_recipe_preprocess(recipe), "absmax");
    assert_int_equal(recipe->batch, 64);
    assert_int_equal(recipe->plateau_patience, 7);
    assert_int_equal(recipe->stop_patience, 35);
    assert_true(recipe->plateau_factor == 0.75);
    assert_true(recipe->troubled_weight == 1.5 && recipe->untroubled_weight == 0.5);
    scarp_recipe_free(recipe);
}

static void a_recipe_as_users_save_it_reads_like_a_clean_one(void **state) {
    (void)state;
    const char *const FORMS[] = {
        "\357\273\277dimension=3\r\nlearning_rate=5e-3\r\n\r\nsymmetric=YES\r\ndata=Fresh",
        "Dimension: 3\rLearning rate: 0,005\rSymmetric: true\rData: 'fresh'\r\032",
        "My recipe, March\n\ndimension\t3.0\nlearning-rate\t5.0D-03\nsymmetric\t1\ndata\tfresh\n",
        "setting;value\ndimension;3;\n;;\nlearning_rate;0,005;\nsymmetric;on;\ndata;fresh;\n",
        "\"dimension\",\"3\"\n\"learning_rate\",\"0,005\"\nsymmetric,yes\ndata,fresh\n",
        "# caf\351\n  dimension 3 # three\nlearning_rate .005\nsymmetric yes\ndata fresh\n",
        "dimension\u00a0= 3\nlearning_rate=5e\u22123\nsymmetric=yes;\ndata=\u201cfresh\u201d",
    };

    for (size_t i = 0; i < COUNT_OF(FORMS); i++)
        assert_same(parse_recipe(FORMS[i]), CLEAN);
}

static void utf16_is_read_in_either_order_with_or_without_a_mark(void **state) {
    (void)state;

    for (size_t big = 0; big < 2; big++) {
        unsigned char bytes[2 * sizeof CLEAN] = {0};
        bytes[big] = 0xff;
        bytes[1 - big] = 0xfe;
        for (size_t i = 0; CLEAN[i]; i++)
            bytes[2 + 2 * i + big] = CLEAN[i];

        assert_same(scarp_recipe_parse(bytes, sizeof bytes, NULL), CLEAN);
        assert_same(scarp_recipe_parse(bytes + 2, sizeof bytes - 2, NULL), CLEAN);
    }
}

static void a_printed_recipe_reads_back_exactly(void **state) {
    (void)state;
    char printed[SCARP_RECIPE_TEXT_SIZE];
    scarp_recipe *recipe = parse_recipe("dimension = 2\nleaky_slope = 0.30000000000000004");
    scarp_recipe_print(recipe, printed);

    scarp_recipe *again = parse_recipe(printed);
    assert_true(again->leaky_slope == 0.1 + 0.2);
    assert_int_equal(again->blocks, recipe->blocks);
    scarp_recipe_free(recipe);
    scarp_recipe_free(again);
}

static void a_fault_is_named_with_its_line_and_remedy(void **state) {
    (void)state;
    const char *const FAULTS[][2] = {
        {"", "gives no dimension"},
        {"dimension = 2\r\n\r\nlearningrate = 1", "line 3: there is no setting 'learningrate'; "
                                                  "did you mean 'learning_rate'?"},
        {"epoch: 5\ndimension: 2", "did you mean 'epochs'?"},
        {"lr: 0.01\ndimension: 2", "line 1: there is no setting 'lr'"},
        {"dimension = 2\ncolour: red", "line 2: there is no setting 'colour'"},
        {"optimizer: sgd\ndimension: 2", "line 1: there is no setting 'optimizer'"},
        {"weight decay .01\ndimension 2", "line 1: there is no setting 'weight_decay'"},
        {"My recipe\noptimizer sgd\ndimension 2", "line 2: there is no setting 'optimizer'"},
        {"dimension = 2\nepoch_samples = 640", "remove it, or set 'data = fresh'"},
        {"dimension = 2\ndata = fresh\nknots = 9", "remove it, or set 'data = paper'"},
        {"dimension = 17", "line 1: dimension is '17'; use a whole number from 1 to 16"},
        {"dimension = 2.5", "use a whole number"},
        {"dimension = 2 3", "use a whole number"},
        {"dimension = 0x2", "use a whole number"},
        {"dimension = 2.0000000000000000000000000000000000000000000000000000000000000000001",
         "use a whole number"},
        {"dimension =", "dimension is ''"},
        {"dimension = 2\nlearning_rate = nan", "use a number from 1e-09 to 1"},
        {"dimension = 2\nepochs = 1,000", "ambiguous"},
        {"dimension = 2\nepochs = 1.000", "ambiguous"},
        {"dimension = 2\ntroubled_weight = 1,500", "ambiguous"},
        {"dimension = 2\nrule = min", "use sum or prod or max"},
        {"dimension = 2\nrule = max", "only the sum rule has a default level"},
        {"dimension = 2\nDimension = 3", "line 2: dimension is already set on line 1"},
        {"dimension = 2\nbatch = 100", "multiple of 32"},
        {"dimension = 2\narchitecture = mlp\nsymmetric = yes", "only a GINN"},
    };

    for (size_t i = 0; i < COUNT_OF(FAULTS); i++) {
        scarp_error error;
        assert_null(scarp_recipe_parse(FAULTS[i][0], strlen(FAULTS[i][0]), &error));
        assert_error(&error, SCARP_BAD_FILE, FAULTS[i][1]);
    }
}

static void what_is_no_recipe_is_refused(void **state) {
    (void)state;
    scarp_error error;

    assert_null(scarp_recipe_parse("PK\3\4\0\0", 6, &error));
    assert_error(&error, SCARP_BAD_FILE, "not a text file");
    assert_null(scarp_recipe_load("/dev/zero", &error));
    assert_error(&error, SCARP_BAD_FILE, "at most 65536 bytes");
    assert_null(scarp_recipe_load("models", &error));
    assert_error(&error, SCARP_IO, "models: Is a directory");
    assert_null(scarp_recipe_load("absent.recipe", &error));
    assert_error(&error, SCARP_IO, "absent.recipe: No such file");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(settings_are_read_and_the_rest_are_the_papers),
        cmocka_unit_test(a_recipe_as_users_save_it_reads_like_a_clean_one),
        cmocka_unit_test(utf16_is_read_in_either_order_with_or_without_a_mark),
        cmocka_unit_test(a_printed_recipe_reads_back_exactly),
        cmocka_unit_test(a_fault_is_named_with_its_line_and_remedy),
        cmocka_unit_test(what_is_no_recipe_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
