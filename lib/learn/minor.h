/* Brackets that are too small to part pieces: those below min_jump, those that are only the
 * texture of a numerical method, and single steps of a front. */
#ifndef SCARP_LEARN_MINOR_H
#define SCARP_LEARN_MINOR_H

#include "learn/pieces.h"

/* The size of what the models cannot predict between evaluations that are not close together. */
double scarp_pieces_roughness(scarp_pieces *pieces);
/* By the labels as they are. */
bool scarp_bracket_is_minor(scarp_pieces *pieces, const scarp_bracket *bracket);
/* Marks the minor ones among the brackets that are not sown. An infinite roughness marks every
 * small one. Returns how many are no longer minor. */
int scarp_set_aside_minor(scarp_pieces *pieces, double roughness);
/* A lone small jump makes the models of its piece rough everywhere, and so passes for texture. This
 * lets the largest minor brackets part patches among the first `rows` rows. If that leaves them
 * smooth, those that do are no longer minor, they replace `patches`, and true is returned. */
bool scarp_promote_lone_jump(scarp_pieces *pieces, int rows, scarp_patches *patches);

#endif
