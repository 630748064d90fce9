/* Pairs of rows that are worth a probe. The model must be up to date. */
#ifndef SCARP_LEARN_SUSPECTS_H
#define SCARP_LEARN_SUSPECTS_H

#include "learn/model.h"

/* A hasty probe gives up as soon as the step fades. A patient one makes several cuts first. A
 * thorough one also follows a kink far down, since a small jump may sit on it. */
typedef enum { SCARP_HASTY, SCARP_PATIENT, SCARP_THOROUGH } scarp_care;

typedef struct {
    int rows[2];
    double size;     /* of the step that may lie between them */
    double surprise; /* that size, in deviations of what is usual */
    bool by_class;
    scarp_care care;
} scarp_suspect;

/* The likeliest jump within a piece that is at least `floor` in size. False if there is none. With
 * `elsewhere` it prefers places far from those that have been probed. */
bool scarp_find_suspect(scarp_model *model, double floor, bool elsewhere, scarp_suspect *suspect);
/* In one dimension all rows lie on a line, which shows a step however rough its other parts are. */
bool scarp_find_step_on_axis(scarp_model *model, double floor, scarp_suspect *suspect);
/* The largest rift that the labels lack, if its jump is at least `floor`. It gives each once for
 * each finding of the patches. */
bool scarp_find_rift(scarp_model *model, double floor, bool creases_too, scarp_suspect *suspect);
/* The closest rows of two classes that touch, if no bracket lies between those classes yet. */
bool scarp_find_unconfirmed(scarp_model *model, const scarp_brackets *listed,
                            scarp_suspect *suspect);

#endif
