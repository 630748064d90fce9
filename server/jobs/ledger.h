/* What the jobs on one function share while any is loaded: the values known, and the points that
 * workers hold. So they reuse each other's values as those arrive, and never both hand out a point.
 * A job without a function has a ledger of its own, for its leases alone. */
#ifndef SERVER_LEDGER_H
#define SERVER_LEDGER_H

#include <pthread.h>

#include "jobs/leases.h"
#include "store/store.h"

struct ledger {
    char function[MAX_NAME_BYTES + 1];

    /* Held from looking a point up to storing it, so that none is stored twice. */
    pthread_mutex_t lock;
    pthread_cond_t changed; /* there may be points to hand out, or none ever again */
    struct point_table values;
    bool values_loaded;
    uint64_t purges;
    size_t job_count;
    struct leases leases;

    /* The rest is the shelf's. */
    struct ledger_shelf *shelf;
    struct ledger *next;
    size_t users;
};

struct ledger_shelf {
    pthread_mutex_t lock;
    struct ledger *ledgers;
};

struct ledger *ledger_acquire(struct ledger_shelf *shelf, const char *function, size_t dimension,
                              struct fault *fault);
void ledger_retain(struct ledger *ledger);
void ledger_release(struct ledger *ledger);

/* The rest need the ledger's lock. */
bool ledger_load_values(struct ledger *ledger, struct store *store, struct fault *fault);
/* Makes room before rows are stored, so that ledger_add cannot fail after they are. */
bool ledger_reserve(struct ledger *ledger, size_t count, struct fault *fault);
void ledger_add(struct ledger *ledger, const double *rows, size_t count);
void ledger_forget_values(struct ledger *ledger);
void ledger_wait(struct ledger *ledger, double until);

#endif
