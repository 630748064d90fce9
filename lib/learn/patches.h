/* A first, rough division of the rows, from their values alone.
 *
 * An even choice of the rows is sorted into groups that each follow a smooth function. Groups that
 * meet without a jump, as at a kink, form one *patch*. A patch that holds an end of a bracket is
 * the start of a piece. Where two groups seem to meet with a jump, they have a *rift*, and a probe
 * can tell whether that is real. */
#ifndef SCARP_LEARN_PATCHES_H
#define SCARP_LEARN_PATCHES_H

#include "gp/grouping.h"
#include "learn/brackets.h"

/* A probe clears a rift only after this many cuts. */
enum { SCARP_RIFT_CUTS = 4 };
enum { SCARP_MOST_RIFTS = SCARP_MOST_MIXED_GROUPS * (SCARP_MOST_MIXED_GROUPS - 1) / 2 };

typedef struct {
    int rows[2]; /* a close pair, one on each side */
    double size; /* of the jump there, in levels */
    int groups[2];
    double share;  /* of the domain, in the smaller of the two groups */
    bool creased;  /* the groups seem to meet at a kink, on which a small jump may sit */
    bool anchored; /* both of their patches hold an end of a bracket */
    bool smooth;   /* both groups are, unlike the rows inside a front */
    bool probed;
} scarp_rift;

/* It starts as all zeros. */
typedef struct {
    int count;
    int rows[SCARP_MOST_MIXED];
    bool in_front[SCARP_MOST_MIXED]; /* an end of a bracket that spans only part of a front */
    scarp_grouping grouping;
    int patch_of[SCARP_MOST_MIXED_GROUPS]; /* a patch has the number of one of its groups */
    double roughness; /* the median miss within the groups, or infinite if they are many */
    int rift_count;
    scarp_rift rifts[SCARP_MOST_RIFTS]; /* those that no probe has crossed */
} scarp_patches;

/* Among the first `rows` rows. There are none where the domain has layers. */
void scarp_find_patches(scarp_patches *patches, scarp_data *data, int rows, const scarp_blas *blas,
                        const scarp_brackets *brackets);

/* Of the i-th of its rows, or SCARP_NO_GROUP. */
static inline int scarp_patch_at(const scarp_patches *patches, int i) {
    int group = (int)patches->grouping.groups[i];
    return group == SCARP_NO_GROUP ? group : patches->patch_of[group];
}

/* The patches of a bracket's two ends. False unless it has two different ones. */
bool scarp_patches_at_ends(const scarp_patches *patches, const scarp_bracket *bracket, int *found);

#endif
