#include "jobs/ledger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "util/text.h"

static struct ledger *add_ledger(struct ledger_shelf *shelf, const char *function,
                                 size_t dimension) {
    struct ledger *ledger = calloc(1, sizeof *ledger);
    if (!ledger)
        return NULL;

    TEXT_COPY(ledger->function, function);
    ledger->values.dimension = ledger->leases.holders.dimension = dimension;
    ledger->values_loaded = !*function;
    pthread_mutex_init(&ledger->lock, NULL);

    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&ledger->changed, &steady);

    ledger->shelf = shelf;
    ledger->next = shelf->ledgers;
    shelf->ledgers = ledger;
    return ledger;
}

struct ledger *ledger_acquire(struct ledger_shelf *shelf, const char *function, size_t dimension,
                              struct fault *fault) {
    pthread_mutex_lock(&shelf->lock);
    struct ledger *ledger = *function ? shelf->ledgers : NULL;
    while (ledger &&
           (ledger->values.dimension != dimension || strcmp(ledger->function, function) != 0))
        ledger = ledger->next;

    if (!ledger)
        ledger = add_ledger(shelf, function, dimension);
    if (ledger)
        ledger->users++;
    else
        fail_memory(fault);

    pthread_mutex_unlock(&shelf->lock);
    return ledger;
}

void ledger_retain(struct ledger *ledger) {
    pthread_mutex_lock(&ledger->shelf->lock);
    ledger->users++;
    pthread_mutex_unlock(&ledger->shelf->lock);
}

void ledger_release(struct ledger *ledger) {
    struct ledger_shelf *shelf = ledger->shelf;
    pthread_mutex_lock(&shelf->lock);

    bool was_last = --ledger->users == 0;
    if (was_last) {
        struct ledger **link = &shelf->ledgers;
        while (*link != ledger)
            link = &(*link)->next;
        *link = ledger->next;
    }
    pthread_mutex_unlock(&shelf->lock);

    if (was_last) {
        point_table_clear(&ledger->values);
        point_table_clear(&ledger->leases.holders);
        pthread_cond_destroy(&ledger->changed);
        pthread_mutex_destroy(&ledger->lock);
        free(ledger);
    }
}

static bool read_values(struct ledger *ledger, struct store *store,
                        const struct function_record *function, struct fault *fault) {
    struct row_cursor cursor = store_function_rows(function);
    bool ok = ledger_reserve(ledger, function->evaluations, fault);

    while (ok && cursor.position < cursor.end) {
        ok = store_next_rows(store, &cursor, fault);
        if (ok)
            ledger_add(ledger, cursor.rows, cursor.count);
    }

    buffer_free(&cursor.chunk);
    if (!ok)
        point_table_clear(&ledger->values);
    return ok;
}

bool ledger_load_values(struct ledger *ledger, struct store *store, struct fault *fault) {
    if (ledger->values_loaded)
        return true;

    struct function_record function;
    if (!store_get_function(store, ledger->function, &function, fault)) {
        ledger->values_loaded = fault->code == FAULT_UNKNOWN_FUNCTION;
    } else {
        /* With another dimension, the store refuses whatever would be added. */
        ledger->values_loaded = function.dimension != ledger->values.dimension ||
                                read_values(ledger, store, &function, fault);
    }
    return ledger->values_loaded;
}

bool ledger_reserve(struct ledger *ledger, size_t count, struct fault *fault) {
    return !*ledger->function || point_table_reserve(&ledger->values, count) || fail_memory(fault);
}

void ledger_add(struct ledger *ledger, const double *rows, size_t count) {
    size_t dimension = ledger->values.dimension;
    for (size_t i = 0; i < count; i++) {
        const double *row = rows + i * (dimension + 1);
        if (*ledger->function)
            point_table_add(&ledger->values, row, row[dimension]);
        leases_fulfil(&ledger->leases, row);
    }
}

void ledger_forget_values(struct ledger *ledger) {
    point_table_clear(&ledger->values);
    ledger->purges++;
}

void ledger_wait(struct ledger *ledger, double until) {
    double whole = floor(until);
    struct timespec deadline = {(time_t)whole, (long)((until - whole) * 1e9)};
    pthread_cond_timedwait(&ledger->changed, &ledger->lock, &deadline);
}
