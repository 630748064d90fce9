#include "search/keyset.h"

#include "base/array.h"
#include "base/random.h"

#include <stdlib.h>
#include <string.h>

void scarp_keyset_clear(scarp_keyset *set) {
    free(set->keys);
    free(set->slots);
    *set = (scarp_keyset){.width = set->width};
}

static size_t home_slot(const scarp_keyset *set, const int64_t *key) {
    uint64_t hash = 0;
    for (int i = 0; i < set->width; i++)
        hash = scarp_mix(hash + (uint64_t)key[i] + 1);
    return hash & (set->slot_count - 1);
}

/* The slot that holds the key, or the empty one where it belongs. */
static uint32_t *slot_for(const scarp_keyset *set, const int64_t *key) {
    size_t slot = home_slot(set, key);
    while (set->slots[slot] &&
           memcmp(scarp_keyset_key(set, set->slots[slot] - 1), key, set->width * sizeof *key) != 0)
        slot = (slot + 1) & (set->slot_count - 1);
    return &set->slots[slot];
}

static bool double_slots(scarp_keyset *set) {
    size_t slot_count = set->slot_count ? 2 * set->slot_count : 64;
    uint32_t *slots = calloc(slot_count, sizeof *slots);
    if (!slots)
        return false;

    free(set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t number = 0; number < set->count; number++) {
        size_t slot = home_slot(set, scarp_keyset_key(set, number));
        while (slots[slot])
            slot = (slot + 1) & (slot_count - 1);
        slots[slot] = number + 1;
    }
    return true;
}

size_t scarp_keyset_find(const scarp_keyset *set, const int64_t *key) {
    uint32_t entry = set->count ? *slot_for(set, key) : 0;
    return entry ? entry - 1 : SCARP_ABSENT;
}

size_t scarp_keyset_add(scarp_keyset *set, const int64_t *key) {
    if (2 * set->count >= set->slot_count && !double_slots(set))
        return SCARP_ABSENT;

    uint32_t *slot = slot_for(set, key);
    if (*slot)
        return *slot - 1;

    size_t key_size = set->width * sizeof *key;
    if (set->count == UINT32_MAX ||
        !scarp_reserve(&set->keys, &set->capacity, set->count + 1, key_size))
        return SCARP_ABSENT;
    memcpy(set->keys + set->count * set->width, key, key_size);
    *slot = ++set->count;
    return set->count - 1;
}
