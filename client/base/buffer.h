/* Memory and growing text. Out of memory, the client says so and exits. */
#ifndef CLIENT_BUFFER_H
#define CLIENT_BUFFER_H

#include <stddef.h>

#define LENGTH_OF(array) (sizeof(array) / sizeof *(array))

/* Zeroed room for `count` items. Never NULL. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

/* Makes room for at least `count` items in an array that holds `*capacity`. */
void *reserve(void *array, size_t *capacity, size_t count, size_t size)
    __attribute__((returns_nonnull));

/* A new string, which the caller frees. */
char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* Bytes, followed by a zero once anything has been added. Start from {0}. */
typedef struct {
    char *data;
    size_t size, capacity;
} buffer;

void buffer_add(buffer *to, const void *bytes, size_t size);
void buffer_print(buffer *to, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* Removes the first `size` bytes. */
void buffer_drop(buffer *from, size_t size);
/* The contents as a string, also when there are none. */
const char *buffer_text(const buffer *of);
void buffer_free(buffer *of);

#endif
