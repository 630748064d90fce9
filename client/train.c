#include "train.h"

#include <scarp/train.h>

#include <getopt.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum { TRAINED = 0, FAILED = 1, BAD_INPUT = 2, INTERRUPTED = 130, GO_ON = -1 };

static const char HELP[] =
    "Usage: scarp train RECIPE [--out FILE] [--threads N] [--checkpoint FILE] [--quiet]\n"
    "\n"
    "Trains a detector by a recipe: a text file of 'name = value' lines, whose\n"
    "defaults are the paper's. After Ctrl-C or a crash, the same command resumes.\n"
    "\n"
    "  --out FILE         the model file (default: the recipe's name, as .safetensors,\n"
    "                     in the current folder)\n"
    "  --threads N        default: all cores; each takes 32 samples of a batch\n"
    "  --checkpoint FILE  where the run keeps its state (default: the model file's\n"
    "                     name and .checkpoint); remove it to start afresh\n"
    "  --quiet            show no progress\n"
    "\n"
    "Examples:\n"
    "  scarp train models/ginn-2d.recipe --out mine/my-2d.safetensors\n"
    "  scarpd --models mine\n"
    "\n"
    "  printf 'dimension = 2\\nepochs = 5\\n' > quick.recipe && scarp train quick.recipe\n";

typedef struct {
    const char *recipe, *out, *checkpoint;
    int threads;
    bool quiet;
} arguments;

typedef struct {
    bool quiet, terminal;
    bool line_open; /* the terminal shows a line that the next one replaces */
    bool making_data, training;
    double start, last_shown;
} display;

static volatile sig_atomic_t stop_asked;

static void ask_to_stop(int signal_number) {
    (void)signal_number;
    stop_asked = 1;
}

/* A second signal of a kind ends the program at once. */
static void catch_signals(void) {
    struct sigaction action = {.sa_handler = ask_to_stop, .sa_flags = SA_RESTART | SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

static int refuse(const char *problem, const char *word) {
    fprintf(stderr, "scarp train: %s%s; see 'scarp train --help'\n", problem, word);
    return BAD_INPUT;
}

static bool parse_threads(const char *text, int *threads) {
    char *end;
    long count = strtol(text, &end, 10);
    *threads = (int)count;
    return !*end && count >= 1 && count == *threads;
}

static int parse_arguments(int argc, char **argv, arguments *parsed) {
    static const struct option OPTIONS[] = {
        {"out", required_argument, NULL, 'o'},
        {"threads", required_argument, NULL, 't'},
        {"checkpoint", required_argument, NULL, 'c'},
        {"quiet", no_argument, NULL, 'q'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    optind = 0;

    for (int option; (option = getopt_long(argc, argv, ":h", OPTIONS, NULL)) != -1;)
        switch (option) {
        case 'o':
            parsed->out = optarg;
            break;
        case 'c':
            parsed->checkpoint = optarg;
            break;
        case 'q':
            parsed->quiet = true;
            break;
        case 't':
            if (!parse_threads(optarg, &parsed->threads))
                return refuse("--threads takes a whole number from 1, not ", optarg);
            break;
        case 'h':
            fputs(HELP, stdout);
            return TRAINED;
        case ':':
            return refuse("a value must follow ", argv[optind - 1]);
        default:
            return refuse("there is no option ", argv[optind - 1]);
        }

    if (argc - optind != 1)
        return refuse("give one recipe file", "");
    parsed->recipe = argv[optind];
    return GO_ON;
}

static double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void show_line(display *screen, const scarp_train_progress *progress, bool whole_epoch) {
    fprintf(stderr, "%sepoch %d/%d  loss %.4f", screen->line_open ? "\r\033[K" : "",
            progress->epoch, progress->epochs, progress->training_loss);
    if (whole_epoch)
        fprintf(stderr, "  validation %.4f  rate %.2e  %.0f s\n", progress->validation_loss,
                progress->learning_rate, screen->last_shown - screen->start);
    else
        fprintf(stderr, "  %.0f%%", floor(100 * (double)progress->step / (double)progress->steps));
    screen->line_open = !whole_epoch;
}

/* A line for each epoch; on a terminal, one for the epoch under way too. */
static void show(display *screen, const scarp_train_progress *progress) {
    if (progress->steps == 0) {
        if (!screen->making_data)
            fputs("making the data\n", stderr);
        screen->making_data = true;
        return;
    }

    if (!screen->training && (progress->epoch > 1 || progress->step > 1))
        fprintf(stderr, "resuming in epoch %d\n", progress->epoch);
    screen->training = true;

    double now = seconds_now();
    bool whole_epoch = progress->step == progress->steps;
    if (whole_epoch || (screen->terminal && now - screen->last_shown > 0.2)) {
        screen->last_shown = now;
        show_line(screen, progress, whole_epoch);
    }
}

static bool observe(const scarp_train_progress *progress, void *context) {
    display *screen = context;
    if (!screen->quiet)
        show(screen, progress);
    return !stop_asked;
}

static int report_failure(const scarp_error *error) {
    if (error->status == SCARP_INTERRUPTED) {
        fprintf(stderr, "scarp train: %s; the same command resumes\n", error->message);
        return INTERRUPTED;
    }

    fprintf(stderr, "scarp train: %s\n", error->message);
    return error->status == SCARP_INVALID || error->status == SCARP_BAD_FILE ? BAD_INPUT : FAILED;
}

static bool same_file(const char *first, const char *second) {
    struct stat a, b;
    return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static int train(const arguments *given) {
    if (same_file(given->recipe, given->out))
        return refuse("the model would replace the recipe; give --out another file than ",
                      given->out);

    scarp_error error;
    scarp_recipe *recipe = scarp_recipe_load(given->recipe, &error);
    if (!recipe) {
        report_failure(&error);
        return BAD_INPUT;
    }

    display screen = {
        .quiet = given->quiet, .terminal = isatty(STDERR_FILENO), .start = seconds_now()};
    scarp_train_options options = {given->checkpoint, given->threads, observe, &screen};
    scarp_train_scores scores;
    catch_signals();
    scarp_status status = scarp_train(recipe, given->out, &options, &scores, &error);
    scarp_recipe_free(recipe);

    if (screen.line_open)
        fputc('\n', stderr);
    if (status)
        return report_failure(&error);

    printf("wrote %s: test loss %.4f, MAE %.4f, precision %.3f, recall %.3f\n", given->out,
           scores.loss, scores.mae, scores.precision, scores.recall);
    return TRAINED;
}

/* The first `length` bytes of `stem`, then `suffix`; NULL if memory is short. */
static char *join(const char *stem, size_t length, const char *suffix) {
    char *joined;
    return asprintf(&joined, "%.*s%s", (int)length, stem, suffix) < 0 ? NULL : joined;
}

static char *default_model_path(const char *recipe) {
    const char *slash = strrchr(recipe, '/');
    const char *name = slash ? slash + 1 : recipe;
    const char *dot = strrchr(name, '.');
    return join(name, dot && dot > name ? (size_t)(dot - name) : strlen(name), ".safetensors");
}

int command_train(int argc, char **argv) {
    arguments given = {0};
    int code = parse_arguments(argc, argv, &given);
    if (code != GO_ON)
        return code;

    char *out = NULL, *checkpoint = NULL;
    if (!given.out)
        given.out = out = default_model_path(given.recipe);
    if (given.out && !given.checkpoint)
        given.checkpoint = checkpoint = join(given.out, strlen(given.out), ".checkpoint");

    if (given.out && given.checkpoint) {
        code = train(&given);
    } else {
        fputs("scarp train: out of memory\n", stderr);
        code = FAILED;
    }
    free(out);
    free(checkpoint);
    return code;
}
