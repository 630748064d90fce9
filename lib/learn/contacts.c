#include "learn/contacts.h"

#include "cloud/algebra.h"

enum { GROUPS = SCARP_MOST_MIXED_GROUPS, PAIRS = SCARP_CONTACT_PAIRS };

int scarp_nearest_in_groups(const scarp_group_contacts *contacts, const double *place,
                            scarp_ranked *nearest) {
    double squares[SCARP_MOST_MIXED];
    int best = 0;
    scarp_columns_distances(contacts->places, contacts->places->count, NULL, place, squares);
    for (int group = 0; group < GROUPS; group++)
        nearest[group] = (scarp_ranked){INFINITY, 0};
    for (int i = 0; i < contacts->places->count; i++) {
        int group = (int)contacts->groups[i];
        best = squares[i] < squares[best] ? i : best;
        if (group != SCARP_NO_GROUP && squares[i] < nearest[group].value)
            nearest[group] = (scarp_ranked){squares[i], i};
    }
    return contacts->groups[best];
}

/* Two entries touch if no entry of a third group lies in the ball that they span. */
static bool touches(const scarp_group_contacts *contacts, const scarp_entry_pair *pair) {
    double ends[2][SCARP_GP_AXES], middle[SCARP_GP_AXES];
    scarp_ranked nearest[GROUPS];
    for (int end = 0; end < 2; end++)
        scarp_columns_get(contacts->places, pair->entries[end], ends[end]);
    scarp_between(ends[0], ends[1], 0.5, contacts->places->dimension, middle);
    scarp_nearest_in_groups(contacts, middle, nearest);
    for (int group = 0; group < GROUPS; group++)
        if (group != contacts->groups[pair->entries[0]] &&
            group != contacts->groups[pair->entries[1]] && nearest[group].value < pair->square / 4)
            return false;
    return true;
}

static void note_pair(scarp_group_contacts *contacts, scarp_entry_pair next) {
    int a = (int)contacts->groups[next.entries[0]], b = (int)contacts->groups[next.entries[1]];
    scarp_group_contact *c = &contacts->between[a][b];
    for (int i = 0; i < c->count; i++)
        if (c->closest[i].entries[0] == next.entries[1] &&
            c->closest[i].entries[1] == next.entries[0])
            return;
    if ((c->count == PAIRS && c->closest[PAIRS - 1].square < next.square) ||
        !touches(contacts, &next))
        return;
    int i = c->count < PAIRS ? c->count++ : PAIRS - 1;
    for (; i > 0 && c->closest[i - 1].square > next.square; i--)
        c->closest[i] = c->closest[i - 1];
    c->closest[i] = next;
    contacts->between[b][a] = *c;
}

void scarp_find_group_contacts(scarp_group_contacts *contacts) {
    for (int i = 0; i < contacts->places->count; i++) {
        double place[SCARP_GP_AXES];
        scarp_ranked nearest[GROUPS];
        if (contacts->groups[i] == SCARP_NO_GROUP)
            continue;
        scarp_columns_get(contacts->places, i, place);
        scarp_nearest_in_groups(contacts, place, nearest);
        for (int group = 0; group < GROUPS; group++)
            if (group != contacts->groups[i] && isfinite(nearest[group].value))
                note_pair(contacts,
                          (scarp_entry_pair){{i, (int)nearest[group].item}, nearest[group].value});
    }
}

double scarp_remoteness(const scarp_group_contacts *contacts, int a, int b) {
    const scarp_group_contact *c = &contacts->between[a][b];
    return c->count ? sqrt(c->closest[c->count - 1].square * PAIRS / c->count) : INFINITY;
}

bool scarp_contact_is_indirect(const scarp_group_contacts *contacts, int a, int b) {
    for (int third = 0; third < GROUPS; third++)
        if (scarp_remoteness(contacts, a, third) + scarp_remoteness(contacts, third, b) <
            scarp_remoteness(contacts, a, b))
            return true;
    return false;
}
