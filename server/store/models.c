#include "store/sql.h"
#include "util/text.h"

void sql_keep_model(struct sql *sql, const char *sha256, const struct buffer *content) {
    if (!sql_run(sql, "SELECT 1 FROM models WHERE sha256 = ?", VALUES(TEXT(sha256))))
        sql_run(sql, "INSERT INTO models VALUES (?, ?)",
                VALUES(TEXT(sha256), BLOB(content->data, content->size)));
}

void sql_drop_unused_models(struct sql *sql) {
    sql_run(sql,
            "DELETE FROM models WHERE NOT EXISTS (SELECT 1 FROM jobs WHERE model = sha256)"
            " AND NOT EXISTS (SELECT 1 FROM uploads WHERE model = sha256)",
            NULL);
}

bool store_get_model(struct store *store, const char *sha256, struct buffer *content,
                     struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row =
        sql_query(&sql, "SELECT content FROM models WHERE sha256 = ?", VALUES(TEXT(sha256)));

    if (sql_next(&sql, row)) {
        const void *bytes = sqlite3_column_blob(row, 0);
        buffer_add(content, bytes, (size_t)sqlite3_column_bytes(row, 0));
    } else {
        sql_refuse(&sql, FAULT_BUSY, "the detector was replaced or removed just now; try again");
    }

    sql_check_memory(&sql, content);
    return sql_end(&sql);
}

bool store_find_upload(struct store *store, const char *name, char sha256[SHA256_TEXT_SIZE],
                       struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row =
        sql_query(&sql, "SELECT model FROM uploads WHERE name = ?", VALUES(TEXT(name)));

    text_copy(sha256, SHA256_TEXT_SIZE, sql_next(&sql, row) ? sql_text(row, 0) : "");
    return sql_end(&sql);
}

bool store_list_uploads(struct store *store, struct buffer *detectors, struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(
        &sql, "SELECT name, architecture, dimension, nodes FROM uploads ORDER BY name", NULL);

    while (sql_next(&sql, row)) {
        struct detector_record detector = {.dimension = sqlite3_column_int(row, 2),
                                           .nodes = sqlite3_column_int(row, 3),
                                           .source = "upload"};
        TEXT_COPY(detector.name, sql_text(row, 0));
        TEXT_COPY(detector.architecture, sql_text(row, 1));
        buffer_add(detectors, &detector, sizeof detector);
    }

    sql_check_memory(&sql, detectors);
    return sql_end(&sql);
}

bool store_put_upload(struct store *store, const struct detector_record *detector,
                      const char *sha256, const struct buffer *content, struct fault *fault) {
    struct sql sql = sql_write(store, fault);
    sql_keep_model(&sql, sha256, content);
    sql_run(&sql, "INSERT OR REPLACE INTO uploads VALUES (?, ?, ?, ?, ?)",
            VALUES(TEXT(detector->name), TEXT(sha256), TEXT(detector->architecture),
                   INTEGER(detector->dimension), INTEGER(detector->nodes)));

    sql_drop_unused_models(&sql);
    return sql_end(&sql);
}

bool store_delete_upload(struct store *store, const char *name, struct fault *fault) {
    struct sql sql = sql_write(store, fault);
    sql_run(&sql, "DELETE FROM uploads WHERE name = ?", VALUES(TEXT(name)));

    sql_drop_unused_models(&sql);
    return sql_end(&sql);
}
