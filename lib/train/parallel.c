#include "train/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <unistd.h>

typedef struct {
    int count;
    void (*task)(void *context, int index);
    void *context;
    atomic_int next;
} queue;

int scarp_count_cores(void) {
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);

    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return online > 0 ? (int)online : 1;
}

static void *drain(void *argument) {
    queue *tasks = argument;
    for (int index = tasks->next++; index < tasks->count; index = tasks->next++)
        tasks->task(tasks->context, index);
    return NULL;
}

void scarp_for_each(int count, int threads, void (*task)(void *context, int index), void *context) {
    queue tasks = {count, task, context, 0};
    pthread_t helpers[SCARP_MOST_TRAIN_THREADS];
    int started = 0;

    while (started + 1 < threads && started + 1 < count && started + 1 < SCARP_MOST_TRAIN_THREADS &&
           pthread_create(&helpers[started], NULL, drain, &tasks) == 0)
        started++;

    drain(&tasks);
    while (started > 0)
        pthread_join(helpers[--started], NULL);
}
