#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "store/sql.h"
#include "util/embedded.h"
#include "util/text.h"

/* "Scrp", in the file's header. */
#define APPLICATION_ID 0x53637270

static bool execute(sqlite3 *db, const char *text, struct fault *fault) {
    int code = sqlite3_exec(db, text, NULL, NULL, NULL);
    return code == SQLITE_OK || sql_fail(db, code, fault);
}

/* The version that schema/NNNN_name.sql leads to, or 0 for any other file. */
static int migration_version(const struct embedded_file *file) {
    if (!text_starts_with(file->path, "schema/") || !text_ends_with(file->path, ".sql"))
        return 0;
    return (int)strtol(file->path + strlen("schema/"), NULL, 10);
}

static int newest_version(void) {
    int newest = 0;
    for (const struct embedded_file *file = embedded_files; file->path; file++)
        if (migration_version(file) > newest)
            newest = migration_version(file);
    return newest;
}

enum { ANSWER_SIZE = 256 };

static int ask(sqlite3 *db, const char *question, char answer[ANSWER_SIZE]) {
    sqlite3_stmt *row;
    int code = sqlite3_prepare_v2(db, question, -1, &row, NULL);
    if (code == SQLITE_OK)
        code = sqlite3_step(row);

    text_copy(answer, ANSWER_SIZE, code == SQLITE_ROW ? sql_text(row, 0) : sqlite3_errstr(code));
    sqlite3_finalize(row);
    return code == SQLITE_ROW ? SQLITE_OK : code;
}

static bool fail_damaged(const char *path, const char *cause, struct fault *fault) {
    return fail(fault, FAULT_DATABASE_DAMAGED,
                "the database %s is damaged (%s). It has been left as it is: restore a backup "
                "into a new directory with scarpd --restore FILE --data DIR",
                path, cause);
}

bool sql_check_database(sqlite3 *db, const char *path, int *version, struct fault *fault) {
    char stated[ANSWER_SIZE], application[ANSWER_SIZE], tables[ANSWER_SIZE], health[ANSWER_SIZE];
    int code = ask(db, "PRAGMA user_version", stated);

    *version = code == SQLITE_OK ? (int)strtol(stated, NULL, 10) : 0;
    if (*version > newest_version())
        return fail(fault, FAULT_STORAGE,
                    "the database %s is from a newer release of Scarp: it has version %d, and "
                    "this release reads up to %d. Upgrade scarpd, or choose another --data",
                    path, *version, newest_version());

    if (code == SQLITE_OK)
        code = ask(db, "PRAGMA application_id", application);
    if (code == SQLITE_OK)
        code = ask(db, "SELECT count(*) FROM sqlite_schema", tables);
    if (code == SQLITE_OK)
        code = ask(db, "PRAGMA quick_check(1)", health);

    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
        return fail_damaged(path, sqlite3_errstr(code), fault);
    if (code != SQLITE_OK)
        return sql_fail(db, code, fault);
    if (strcmp(health, "ok") != 0)
        return fail_damaged(path, health, fault);

    bool is_new = *version == 0 && strcmp(tables, "0") == 0;
    if (!is_new && (*version <= 0 || strtol(application, NULL, 10) != APPLICATION_ID))
        return fail(fault, FAULT_STORAGE, "%s is not a Scarp database; move it away", path);
    return true;
}

/* Closing the connection rolls back a migration that failed. */
static bool migrate(sqlite3 *db, int version, struct fault *fault) {
    for (const struct embedded_file *file = embedded_files; file->path; file++) {
        if (migration_version(file) <= version)
            continue;

        char finish[128];
        snprintf(finish, sizeof finish,
                 "PRAGMA application_id = %d; PRAGMA user_version = %d; COMMIT", APPLICATION_ID,
                 migration_version(file));
        if (!execute(db, "BEGIN IMMEDIATE", fault) || !execute(db, file->bytes, fault) ||
            !execute(db, finish, fault))
            return false;
    }
    return true;
}

static bool set_up(struct store *store, struct fault *fault) {
    char path[PATH_MAX], leftover[PATH_MAX];
    if (!files_join(path, store->directory, STORE_FILE_NAME, fault) ||
        !files_join(leftover, store->directory, PARTIAL_BACKUP_NAME, fault))
        return false;
    unlink(leftover);

    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    int code = sqlite3_open_v2(path, &store->db, flags, NULL);
    if (code != SQLITE_OK)
        return sql_fail(store->db, code, fault);
    sqlite3_busy_timeout(store->db, 2000);

    /* Set before the first read, this lets a log left by WAL mode be read without shared memory. */
    if (store->safe_mode && !execute(store->db, "PRAGMA locking_mode = EXCLUSIVE", fault))
        return false;

    const char *journal =
        store->safe_mode ? "PRAGMA journal_mode = TRUNCATE" : "PRAGMA journal_mode = WAL";
    const char *settings = "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;"
                           "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY;"
                           "PRAGMA journal_size_limit = 16777216";
    int version;
    return sql_check_database(store->db, path, &version, fault) &&
           execute(store->db, journal, fault) && execute(store->db, settings, fault) &&
           migrate(store->db, version, fault);
}

struct store *store_open(const char *directory, bool safe_mode, struct fault *fault) {
    struct store *store = calloc(1, sizeof *store);
    if (!store) {
        fail_memory(fault);
        return NULL;
    }

    pthread_mutex_init(&store->lock, NULL);
    pthread_mutex_init(&store->backup_lock, NULL);
    TEXT_COPY(store->directory, directory);
    store->safe_mode = safe_mode;

    if (!set_up(store, fault)) {
        store_close(store);
        return NULL;
    }
    return store;
}

void store_close(struct store *store) {
    if (!store)
        return;

    for (size_t i = 0; i < MAX_STATEMENTS; i++)
        sqlite3_finalize(store->prepared[i].statement);
    sqlite3_close(store->db);
    free(store);
}

bool store_get_totals(struct store *store, struct store_totals *totals, struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    for (size_t state = 0; state < JOB_STATE_COUNT; state++)
        totals->jobs[state] = sql_run(&sql, "SELECT count(*) FROM jobs WHERE state = ?",
                                      VALUES(TEXT(job_state_names[state])));

    totals->bytes = sql_run(
        &sql, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size", NULL);
    return sql_end(&sql);
}
