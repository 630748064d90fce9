#include "models/catalog.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/files.h"
#include "util/log.h"
#include "util/text.h"

#define SUFFIX ".safetensors"
#define CLASSICAL_NAME "classical-%dd"

enum { IDLE_SECONDS = 60 };

/* A file or a classical detector. The list of entries is fixed at start. */
struct entry {
    struct entry *next;
    char path[PATH_MAX]; /* empty for a classical detector */
    int classical_dimension;

    pthread_mutex_t lock;          /* over the rest, and held while it loads */
    struct detector_record record; /* `nodes` is 0 unless the last load worked */
    char sha256[SHA256_TEXT_SIZE];
    struct stat seen;
};

struct catalog {
    struct store *store;
    struct entry *entries;
    struct model_pool pool;
};

static struct entry *find_entry(const struct catalog *catalog, const char *name) {
    struct entry *entry = catalog->entries;
    while (entry && strcmp(entry->record.name, name) != 0)
        entry = entry->next;
    return entry;
}

/* A later directory's file takes the place of an earlier one's. */
static struct entry *add_entry(struct catalog *catalog, const char *name, const char *source) {
    struct entry **link = &catalog->entries;
    while (*link && strcmp((*link)->record.name, name) != 0)
        link = &(*link)->next;

    if (!*link) {
        *link = calloc(1, sizeof **link);
        if (!*link)
            return NULL;
        pthread_mutex_init(&(*link)->lock, NULL);
        TEXT_COPY((*link)->record.name, name);
    }

    (*link)->record.source = source;
    return *link;
}

static bool is_unchanged(const struct stat *a, const struct stat *b) {
    return a->st_ino == b->st_ino && a->st_size == b->st_size &&
           a->st_ctim.tv_sec == b->st_ctim.tv_sec && a->st_ctim.tv_nsec == b->st_ctim.tv_nsec;
}

static struct model *load_file(struct catalog *catalog, struct entry *entry, struct fault *fault) {
    struct stat now = {0};
    bool exists = stat(entry->path, &now) == 0;
    if (exists && !S_ISREG(now.st_mode)) {
        fault_set(fault, FAULT_INVALID_MODEL, "it is not a regular file");
        return NULL;
    }

    struct model *model = NULL;
    if (exists && entry->record.nodes > 0 && is_unchanged(&now, &entry->seen))
        model = model_find(&catalog->pool, entry->sha256);

    struct buffer file = {0};
    if (!model && files_read(entry->path, SCARP_MAX_MODEL_BYTES, &file, fault))
        model = model_parse(&catalog->pool, &file, fault);
    buffer_free(&file);

    entry->seen = now;
    TEXT_COPY(entry->sha256, model ? model->sha256 : "");
    return model;
}

static struct model *load_entry(struct catalog *catalog, struct entry *entry, struct fault *fault) {
    struct fault cause;
    pthread_mutex_lock(&entry->lock);
    struct model *model = *entry->path
                              ? load_file(catalog, entry, &cause)
                              : model_classical(&catalog->pool, entry->classical_dimension, &cause);

    entry->record.nodes = 0;
    if (model)
        model_describe(model, &entry->record);
    pthread_mutex_unlock(&entry->lock);

    if (!model && cause.code == FAULT_OUT_OF_MEMORY)
        *fault = cause;
    else if (!model)
        fault_set(fault, FAULT_INVALID_MODEL, "detector \"%s\" (%s) is refused: %s",
                  entry->record.name, entry->path, cause.message);
    return model;
}

/* Loads it if it has not been, and logs a refusal. */
static bool describe_entry(struct catalog *catalog, struct entry *entry,
                           struct detector_record *record) {
    pthread_mutex_lock(&entry->lock);
    *record = entry->record;
    pthread_mutex_unlock(&entry->lock);
    if (record->nodes > 0)
        return true;

    struct fault fault;
    struct model *model = load_entry(catalog, entry, &fault);
    if (!model) {
        log_line("%s", fault.message);
        return false;
    }

    model_describe(model, record);
    model_release(model);
    return true;
}

static bool add_file(struct catalog *catalog, const char *directory, const char *file, bool check,
                     struct fault *fault) {
    char name[MAX_DETECTOR_NAME_BYTES + 1];
    size_t length = strlen(file) - strlen(SUFFIX);
    if (length >= sizeof name) {
        log_line("%s/%s is refused: its name is over %d bytes", directory, file,
                 MAX_DETECTOR_NAME_BYTES);
        return true;
    }
    text_copy(name, length + 1, file);
    text_make_printable(name);

    struct entry *entry = add_entry(catalog, name, "file");
    if (!entry)
        return fail_memory(fault);
    if (!files_join(entry->path, directory, file, fault))
        return false;

    struct detector_record record;
    entry->record.nodes = 0;
    if (check)
        describe_entry(catalog, entry, &record);
    return true;
}

static int is_model_file(const struct dirent *file) {
    return file->d_name[0] != '.' && text_ends_with(file->d_name, SUFFIX);
}

static bool add_directory(struct catalog *catalog, const char *directory, bool check,
                          struct fault *fault) {
    struct dirent **files;
    int count = scandir(directory, &files, is_model_file, versionsort);
    if (count < 0)
        return fail(fault, FAULT_STORAGE, "cannot read the models directory %s: %s", directory,
                    strerror(errno));

    bool ok = true;
    for (int i = 0; i < count; i++) {
        ok = ok && add_file(catalog, directory, files[i]->d_name, check, fault);
        free(files[i]);
    }
    free(files);
    return ok;
}

/* The program is PREFIX/bin/scarpd, or build/scarpd or build/SANITIZER/scarpd in a checkout. */
static bool find_shipped(char directory[PATH_MAX]) {
    static const struct {
        const char *landmark, *models;
    } places[] = {{"../share/scarp/models", "../share/scarp/models"},
                  {"../lib/include/scarp.h", "../models"},
                  {"../../lib/include/scarp.h", "../../models"}};

    char program[PATH_MAX], path[PATH_MAX];
    if (!realpath("/proc/self/exe", program))
        return false;
    const char *home = dirname(program);

    struct fault ignored;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (files_join(path, home, places[i].landmark, &ignored) && access(path, F_OK) == 0)
            return files_join(path, home, places[i].models, &ignored) && realpath(path, directory);
    return false;
}

static bool fill(struct catalog *catalog, const char *const *directories, size_t count,
                 struct fault *fault) {
    char shipped[PATH_MAX];
    if (!find_shipped(shipped))
        log_line("the shipped detectors were not found; jobs default to the classical ones");
    else if (!add_directory(catalog, shipped, false, fault))
        return false;

    for (int dimension = 1; dimension <= SCARP_MAX_DIMENSION; dimension++) {
        char name[32];
        snprintf(name, sizeof name, CLASSICAL_NAME, dimension);

        struct entry *entry = add_entry(catalog, name, "built-in");
        if (!entry)
            return fail_memory(fault);
        entry->classical_dimension = dimension;
    }

    for (size_t i = 0; i < count; i++)
        if (!add_directory(catalog, directories[i], true, fault))
            return false;
    return true;
}

struct catalog *catalog_open(struct store *store, const char *const *directories, size_t count,
                             struct fault *fault) {
    struct catalog *catalog = calloc(1, sizeof *catalog);
    if (!catalog) {
        fail_memory(fault);
        return NULL;
    }

    catalog->store = store;
    pthread_mutex_init(&catalog->pool.lock, NULL);
    if (!fill(catalog, directories, count, fault)) {
        catalog_close(catalog);
        return NULL;
    }
    return catalog;
}

void catalog_close(struct catalog *catalog) {
    if (!catalog)
        return;

    while (catalog->entries) {
        struct entry *entry = catalog->entries;
        catalog->entries = entry->next;
        free(entry);
    }

    model_pool_drop_idle(&catalog->pool, 0);
    free(catalog);
}

void catalog_unload_idle(struct catalog *catalog) {
    model_pool_drop_idle(&catalog->pool, IDLE_SECONDS);
}

static struct model *load_stored(struct catalog *catalog, const char *sha256, struct fault *fault) {
    struct model *model = model_find(&catalog->pool, sha256);

    struct buffer file = {0};
    if (!model && store_get_model(catalog->store, sha256, &file, fault))
        model = model_parse(&catalog->pool, &file, fault);
    buffer_free(&file);

    if (model && strcmp(model->sha256, sha256) != 0) {
        model_release(model);
        fault_set(fault, FAULT_DATABASE_DAMAGED,
                  "the database is damaged: a stored model does not match its hash; restore a "
                  "backup with scarpd --restore");
        return NULL;
    }
    return model;
}

static bool fail_unknown(const char *name, struct fault *fault) {
    return fail(fault, FAULT_UNKNOWN_DETECTOR,
                "there is no detector \"%.200s\"; GET /v1/detectors lists them", name);
}

struct model *catalog_get(struct catalog *catalog, const char *name, struct fault *fault) {
    struct entry *entry = find_entry(catalog, name);
    if (entry)
        return load_entry(catalog, entry, fault);

    char sha256[SHA256_TEXT_SIZE];
    if (!store_find_upload(catalog->store, name, sha256, fault))
        return NULL;
    if (!*sha256) {
        fail_unknown(name, fault);
        return NULL;
    }
    return load_stored(catalog, sha256, fault);
}

struct model *catalog_get_for_job(struct catalog *catalog, const struct job_record *job,
                                  struct fault *fault) {
    if (*job->model)
        return load_stored(catalog, job->model, fault);

    const struct entry *entry = find_entry(catalog, job->spec.detector);
    if (!entry) {
        fail_unknown(job->spec.detector, fault);
        return NULL;
    }
    return model_classical(&catalog->pool, entry->classical_dimension, fault);
}

void catalog_complete_name(const struct catalog *catalog, struct job_spec *spec) {
    char *name = spec->detector;
    if (!*name) {
        snprintf(name, sizeof spec->detector, "ginn-%zud", spec->dimension);
        if (find_entry(catalog, name))
            return;
    } else if (strcmp(name, "classical") != 0) {
        return;
    }

    snprintf(name, sizeof spec->detector, CLASSICAL_NAME, (int)spec->dimension);
}

bool catalog_list(struct catalog *catalog, struct buffer *detectors, struct fault *fault) {
    for (struct entry *entry = catalog->entries; entry; entry = entry->next) {
        struct detector_record record;
        if (describe_entry(catalog, entry, &record))
            buffer_add(detectors, &record, sizeof record);
    }
    return store_list_uploads(catalog->store, detectors, fault);
}

const char *catalog_source(const struct catalog *catalog, const char *name) {
    const struct entry *entry = find_entry(catalog, name);
    return entry ? entry->record.source : "upload";
}

static bool is_plain_name(const char *name) {
    for (const char *at = name; *at; at++)
        if (!isalnum((unsigned char)*at) && (at == name || !strchr("._-", *at)))
            return false;
    return strlen(name) <= MAX_DETECTOR_NAME_BYTES;
}

static bool fail_read_only(const char *name, struct fault *fault) {
    return fail(fault, FAULT_READ_ONLY_DETECTOR,
                "detector \"%s\" is built in or comes from a file on the server, so it cannot be "
                "replaced or removed over HTTP; upload yours under another name",
                name);
}

bool catalog_upload(struct catalog *catalog, const char *name, struct buffer *file,
                    struct detector_record *record, bool *replaced, struct fault *fault) {
    if (find_entry(catalog, name) || strcmp(name, "classical") == 0)
        return fail_read_only(name, fault);
    if (!is_plain_name(name))
        return fail(fault, FAULT_INVALID_FIELD,
                    "a detector's name is a letter or digit followed by letters, digits, '.', '_' "
                    "and '-', %d at most; \"%.200s\" is not",
                    MAX_DETECTOR_NAME_BYTES, name);

    struct fault cause;
    struct model *model = model_parse(&catalog->pool, file, &cause);
    if (!model)
        return fail(fault, cause.code, "detector \"%s\" is refused: %s", name, cause.message);

    *record = (struct detector_record){.source = "upload"};
    TEXT_COPY(record->name, name);
    model_describe(model, record);

    char earlier[SHA256_TEXT_SIZE];
    bool ok = store_find_upload(catalog->store, name, earlier, fault) &&
              store_put_upload(catalog->store, record, model->sha256, &model->file, fault);
    *replaced = *earlier != '\0';

    model_release(model);
    return ok;
}

bool catalog_remove(struct catalog *catalog, const char *name, struct fault *fault) {
    char sha256[SHA256_TEXT_SIZE];
    if (!store_find_upload(catalog->store, name, sha256, fault))
        return false;

    if (*sha256)
        return store_delete_upload(catalog->store, name, fault);
    return find_entry(catalog, name) ? fail_read_only(name, fault) : fail_unknown(name, fault);
}
