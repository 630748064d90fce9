#include "train/dataset.h"

#include "base/array.h"
#include "base/error.h"
#include "base/random.h"
#include "train/collect.h"
#include "train/parallel.h"
#include "train/scene.h"

#include <stdlib.h>
#include <string.h>

/* The paper's split: the test set's share of all, and the training set's of the rest. */
static const double TEST_SHARE = 0.3, TRAINING_SHARE = 0.8;
static const double MOST_BYTES = 4e9;

typedef struct {
    const double *values;
    const float *labels;
} example;

struct scarp_dataset {
    const scarp_recipe *recipe;
    const scarp_grid *grid;
    size_t sizes[SCARP_SETS];
    uint64_t epoch;

    /* The paper's data alone. */
    scarp_examples *by_function;
    SCARP_ARRAY(example) kept; /* the three sets, one after another */
    example *shuffled;         /* the training set in this epoch's order */
};

/* The functions that are collected at once. */
typedef struct {
    scarp_dataset *dataset;
    int first;
    size_t most_each;
    scarp_error errors[SCARP_MOST_TRAIN_THREADS];
} wave;

static scarp_random stream(const scarp_dataset *dataset, uint64_t purpose, uint64_t epoch) {
    return (scarp_random){
        scarp_mix(scarp_mix(scarp_mix(~dataset->recipe->seed) + purpose) + epoch)};
}

static void collect_one(void *context, int index) {
    wave *work = context;
    int function = work->first + index;
    scarp_collect(work->dataset->recipe, function, work->most_each,
                  &work->dataset->by_function[function], &work->errors[index]);
}

static scarp_status collect_all(scarp_dataset *dataset, const scarp_train_options *options,
                                scarp_error *error) {
    const scarp_recipe *recipe = dataset->recipe;
    double example_bytes = scarp_grid_node_count(dataset->grid) * (sizeof(double) + sizeof(float));
    size_t room = (size_t)(MOST_BYTES / example_bytes);

    for (int first = 0; first < recipe->functions; first += options->threads) {
        scarp_train_progress progress = {.epochs = recipe->epochs, .validation_loss = NAN};
        if (options->observe && !options->observe(&progress, options->context))
            return scarp_fail(error, SCARP_INTERRUPTED, "stopped while making the data");

        int left = recipe->functions - first;
        int count = left < options->threads ? left : options->threads;
        wave work = {.dataset = dataset, .first = first, .most_each = room / count};
        scarp_for_each(count, options->threads, collect_one, &work);

        for (int index = 0; index < count; index++) {
            if (work.errors[index].status) {
                *error = work.errors[index];
                return error->status;
            }
            room -= dataset->by_function[first + index].count;
        }
    }
    return SCARP_OK;
}

static void shuffle(example *examples, size_t count, scarp_random random) {
    for (; count > 1; count--) {
        size_t chosen = scarp_random_below(&random, count);
        example held = examples[chosen];
        examples[chosen] = examples[count - 1];
        examples[count - 1] = held;
    }
}

static int count_troubled(const scarp_dataset *dataset, example item) {
    int count = 0;
    for (int node = 0; node < scarp_grid_node_count(dataset->grid); node++)
        count += item.labels[node] > 0;
    return count;
}

static bool list_examples(scarp_dataset *dataset) {
    size_t nodes = scarp_grid_node_count(dataset->grid);

    for (int function = 0; function < dataset->recipe->functions; function++) {
        const scarp_examples *own = &dataset->by_function[function];
        for (size_t row = 0; row < own->count; row++) {
            example item = {own->values + row * nodes, own->labels + row * nodes};
            if (!SCARP_PUSH(dataset->kept, item))
                return false;
        }
    }
    return true;
}

/* Keeps as many untroubled examples as there are with the commonest number of troubled points. */
static bool balance(scarp_dataset *dataset) {
    size_t *with = calloc(scarp_grid_node_count(dataset->grid) + 1, sizeof *with);
    if (!with)
        return false;

    example *examples = dataset->kept.items;
    size_t allowed = 0, kept = 0;
    for (size_t i = 0; i < dataset->kept.count; i++) {
        int troubled = count_troubled(dataset, examples[i]);
        if (troubled > 0 && ++with[troubled] > allowed)
            allowed = with[troubled];
    }

    shuffle(examples, dataset->kept.count, stream(dataset, SCARP_SETS, 0));
    for (size_t i = 0; i < dataset->kept.count; i++)
        if (count_troubled(dataset, examples[i]) > 0 || with[0]++ < allowed)
            examples[kept++] = examples[i];

    dataset->kept.count = kept;
    free(with);
    return true;
}

static void split(scarp_dataset *dataset) {
    size_t count = dataset->kept.count, *sizes = dataset->sizes;
    shuffle(dataset->kept.items, count, stream(dataset, SCARP_SETS, 1));

    sizes[SCARP_TEST_SET] = lround(TEST_SHARE * (double)count);
    sizes[SCARP_TRAINING_SET] = lround(TRAINING_SHARE * (double)(count - sizes[SCARP_TEST_SET]));
    sizes[SCARP_VALIDATION_SET] = count - sizes[SCARP_TEST_SET] - sizes[SCARP_TRAINING_SET];
}

static scarp_status make_paper_data(scarp_dataset *dataset, const scarp_train_options *options,
                                    scarp_error *error) {
    dataset->by_function = calloc(dataset->recipe->functions, sizeof *dataset->by_function);
    if (!dataset->by_function)
        return scarp_fail_memory(error);
    if (collect_all(dataset, options, error))
        return error->status;
    if (!list_examples(dataset) || !balance(dataset))
        return scarp_fail_memory(error);

    split(dataset);
    dataset->shuffled = calloc(dataset->sizes[SCARP_TRAINING_SET] + 1, sizeof *dataset->shuffled);
    return dataset->shuffled ? SCARP_OK : scarp_fail_memory(error);
}

scarp_dataset *scarp_dataset_alloc(const scarp_recipe *recipe, const scarp_grid *grid,
                                   const scarp_train_options *options, scarp_error *error) {
    scarp_dataset *dataset = calloc(1, sizeof *dataset);
    if (!dataset) {
        scarp_fail_memory(error);
        return NULL;
    }
    dataset->recipe = recipe;
    dataset->grid = grid;

    if (recipe->data == SCARP_DATA_FRESH) {
        dataset->sizes[SCARP_TRAINING_SET] = recipe->epoch_samples;
        dataset->sizes[SCARP_VALIDATION_SET] = recipe->test_samples;
        dataset->sizes[SCARP_TEST_SET] = recipe->test_samples;
    } else if (make_paper_data(dataset, options, error)) {
        scarp_dataset_free(dataset);
        return NULL;
    }

    scarp_dataset_start_epoch(dataset, 0);
    return dataset;
}

void scarp_dataset_free(scarp_dataset *dataset) {
    if (!dataset)
        return;

    for (int function = 0; dataset->by_function && function < dataset->recipe->functions;
         function++) {
        free(dataset->by_function[function].values);
        free(dataset->by_function[function].labels);
    }
    free(dataset->by_function);
    free(dataset->kept.items);
    free(dataset->shuffled);
    free(dataset);
}

size_t scarp_dataset_size(const scarp_dataset *dataset, scarp_set set) {
    return dataset->sizes[set];
}

void scarp_dataset_start_epoch(scarp_dataset *dataset, uint64_t epoch) {
    dataset->epoch = epoch;
    if (!dataset->shuffled)
        return;

    size_t count = dataset->sizes[SCARP_TRAINING_SET];
    for (size_t i = 0; i < count; i++)
        dataset->shuffled[i] = dataset->kept.items[i];
    shuffle(dataset->shuffled, count, stream(dataset, SCARP_TRAINING_SET, epoch));
}

static example find_example(const scarp_dataset *dataset, scarp_set set, size_t index) {
    if (set == SCARP_TRAINING_SET)
        return dataset->shuffled[index];

    for (scarp_set earlier = 0; earlier < set; earlier++)
        index += dataset->sizes[earlier];
    return dataset->kept.items[index];
}

void scarp_dataset_read(const scarp_dataset *dataset, scarp_set set, size_t index, double *values,
                        bool *troubled, double *scratch) {
    if (dataset->recipe->data == SCARP_DATA_FRESH) {
        scarp_random source = stream(dataset, set, set == SCARP_TRAINING_SET ? dataset->epoch : 0);
        scarp_scene_draw(dataset->grid, scarp_mix(source.state + index), values, troubled, scratch);
        return;
    }

    example item = find_example(dataset, set, index);
    for (int node = 0; node < scarp_grid_node_count(dataset->grid); node++) {
        values[node] = item.values[node];
        troubled[node] = item.labels[node] > 0;
    }
}
