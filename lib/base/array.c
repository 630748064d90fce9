#include "base/array.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void scarp_prefer_huge_pages(void *start, size_t size) {
#ifdef MADV_HUGEPAGE
    enum { PAGE = 4096, WORTHWHILE = 8 << 20 };
    size_t offset = (uintptr_t)start % PAGE;
    if (size >= WORTHWHILE)
        madvise((char *)start - offset, size + offset, MADV_HUGEPAGE);
#else
    (void)start, (void)size;
#endif
}

bool scarp_reserve(void *items_address, size_t *capacity, size_t count, size_t item_size) {
    if (count <= *capacity)
        return true;

    void *items;
    memcpy(&items, items_address, sizeof items);
    size_t larger = count + count / 2 + 8;
    items = reallocarray(items, larger, item_size);
    if (!items)
        return false;

    scarp_prefer_huge_pages(items, larger * item_size);
    memcpy(items_address, &items, sizeof items);
    *capacity = larger;
    return true;
}
