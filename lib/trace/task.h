/* A unit of `trace`'s work: a face or a scout with the probes that it calls for, or a lone probe.
 */
#ifndef SCARP_TRACE_TASK_H
#define SCARP_TRACE_TASK_H

#include "trace/face.h"
#include "trace/scout.h"

typedef struct {
    enum { SCARP_TASK_PROBE, SCARP_TASK_FACE, SCARP_TASK_SCOUT } kind;
    union {
        scarp_face face;
        scarp_scout scout;
        size_t box; /* that a lone probe's edge belongs to */
    };
    bool probing;
    scarp_probe probe;
} scarp_task;

scarp_task scarp_task_probe(scarp_segment segment, size_t box);

/* Works until the task is over, which gives true, or has asked for values. */
bool scarp_task_run(scarp_task *task, scarp_survey *survey);

#endif
