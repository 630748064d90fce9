#include "store/sql.h"

#define SELECT_FUNCTIONS "SELECT number, dimension, evaluations, name FROM functions "

static struct function_record read_function(sqlite3_stmt *row) {
    return (struct function_record){.number = sqlite3_column_int64(row, 0),
                                    .dimension = (size_t)sqlite3_column_int(row, 1),
                                    .evaluations = (uint64_t)sqlite3_column_int64(row, 2)};
}

static void get_function(struct sql *sql, const char *name, struct function_record *function) {
    sqlite3_stmt *row = sql_query(sql, SELECT_FUNCTIONS "WHERE name = ?", VALUES(TEXT(name)));
    *function = sql_next(sql, row) ? read_function(row) : (struct function_record){0};
    sqlite3_reset(row);
}

static void require_function(struct sql *sql, const char *name, struct function_record *function) {
    get_function(sql, name, function);
    if (!function->number)
        sql_refuse(sql, FAULT_UNKNOWN_FUNCTION,
                   "there is no function \"%.200s\"; GET /v1/functions lists them", name);
}

void sql_ensure_function(struct sql *sql, const char *name, size_t dimension,
                         struct function_record *function) {
    get_function(sql, name, function);
    if (!function->number) {
        function->dimension = dimension;
        function->number =
            sql_run(sql, "INSERT INTO functions (name, dimension) VALUES (?, ?) RETURNING number",
                    VALUES(TEXT(name), INTEGER(dimension)));
    }

    if (function->dimension != dimension)
        sql_refuse(sql, FAULT_DIMENSION_CONFLICT,
                   "function \"%.200s\" has dimension %zu, not %zu; choose another name, or delete "
                   "its unfinished jobs and purge it",
                   name, function->dimension, dimension);
}

bool store_get_function(struct store *store, const char *name, struct function_record *function,
                        struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    require_function(&sql, name, function);
    return sql_end(&sql);
}

bool store_list_functions(struct store *store, function_visitor *visit, void *context,
                          struct fault *fault) {
    struct sql sql = sql_read(store, fault);
    sqlite3_stmt *row = sql_query(&sql, SELECT_FUNCTIONS "ORDER BY name", NULL);

    while (sql_next(&sql, row)) {
        struct function_record function = read_function(row);
        visit(sql_text(row, 3), &function, context);
    }
    return sql_end(&sql);
}

bool store_purge_function(struct store *store, const char *name, struct fault *fault) {
    struct function_record function;
    struct sql sql = sql_write(store, fault);
    require_function(&sql, name, &function);
    sql_run(&sql, "DELETE FROM functions WHERE number = ?", VALUES(INTEGER(function.number)));

    /* A job that can go on keeps the name to its dimension. The new number ends exports under way,
     * which would otherwise run on into later evaluations. */
    if (sql_run(&sql, "SELECT 1 FROM jobs WHERE function = ? AND state != 'done'",
                VALUES(TEXT(name))))
        sql_ensure_function(&sql, name, function.dimension, &function);
    return sql_end(&sql);
}
