/* All that `learn` believes about a function. A search keeps one up to date, and a map builds one
 * from stored rows; both go through the same steps:
 *
 *     rows -> brackets -> pieces -> classes -> fences -> error */
#ifndef SCARP_LEARN_MODEL_H
#define SCARP_LEARN_MODEL_H

#include "learn/failures.h"
#include "learn/survey.h"

/* It must not move once it has been set up. `data.failed` tells if memory has run out. */
typedef struct {
    scarp_data data;
    scarp_blas blas_room;
    const scarp_blas *blas; /* NULL where plain loops stand in for OpenBLAS */
    scarp_pieces pieces;
    scarp_failures failures;
    int8_t *classes;
    int class_count; /* one more than there are pieces, if a region has no value */
    scarp_fences fences;

    /* The numbers of rows at the last fresh labelling, review of labels, and fit of the fences. */
    int labelled_at, reviewed_at, fitted_at;
    int puzzling;   /* how many rows that labelling left so */
    bool stale;     /* a bracket contradicts the labels */
    bool surprised; /* a jump has been found that they did not suggest, although they may explain it
                     */
    bool is_map;    /* no more rows will come */
} scarp_model;

void scarp_model_init(scarp_model *model, const scarp_axes *axes, const scarp_search_spec *spec,
                      const scarp_options *options);
void scarp_model_clear(scarp_model *model);

/* Takes values that were found elsewhere, and the brackets that they confirm. Of very many it keeps
 * the most telling. `earlier`, which may be NULL, is a result that came from them; the labels in
 * its memo are taken too. */
void scarp_model_borrow(scarp_model *model, const double *points, const double *values,
                        size_t count, const scarp_result *earlier);

/* Brings the labels and the fences up to date with the rows. */
void scarp_model_update(scarp_model *model);

/* How many evenly spread evaluations come before anything else. */
int scarp_model_first_look(const scarp_model *model);

#endif
