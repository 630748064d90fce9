/* Where the groups of a mixture touch, by their places alone. */
#ifndef SCARP_LEARN_CONTACTS_H
#define SCARP_LEARN_CONTACTS_H

#include "cloud/order.h"
#include "gp/beam.h"

enum { SCARP_CONTACT_PAIRS = 7 };

typedef struct {
    int entries[2];
    double square; /* of their distance */
} scarp_entry_pair;

/* The closest pairs that have an entry in each of two groups, the very closest first. */
typedef struct {
    int count;
    scarp_entry_pair closest[SCARP_CONTACT_PAIRS];
} scarp_group_contact;

/* It starts with the first two filled in, and zeros. */
typedef struct {
    const scarp_columns *places;
    const int8_t *groups;
    scarp_group_contact between[SCARP_MOST_MIXED_GROUPS][SCARP_MOST_MIXED_GROUPS];
} scarp_group_contacts;

void scarp_find_group_contacts(scarp_group_contacts *contacts);

/* For each group, its nearest entry to a place, with the squared distance, or an infinite one.
 * Returns the group of the nearest entry of all. */
int scarp_nearest_in_groups(const scarp_group_contacts *contacts, const double *place,
                            scarp_ranked *nearest);

/* How far apart two groups are. It is larger for those that touch at few pairs. */
double scarp_remoteness(const scarp_group_contacts *contacts, int a, int b);
/* Two groups can seem to touch across a gap in the entries of a third that lies between them. */
bool scarp_contact_is_indirect(const scarp_group_contacts *contacts, int a, int b);

#endif
