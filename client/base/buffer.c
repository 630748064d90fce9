#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/failure.h"

static void *checked(void *memory) {
    if (!memory) {
        note("out of memory; run the same command again when more is free");
        _exit(CODE_FAILED);
    }
    return memory;
}

void *allocate(size_t count, size_t size) {
    return checked(calloc(count ? count : 1, size));
}

void *reserve(void *array, size_t *capacity, size_t count, size_t size) {
    if (array && count <= *capacity)
        return array;

    *capacity = count + count / 2 + 16;
    return checked(reallocarray(array, *capacity, size));
}

static char *format_text(const char *format, va_list arguments) {
    char *text = NULL;
    return checked(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

char *text_of(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text(format, arguments);
    va_end(arguments);
    return text;
}

void buffer_add(buffer *to, const void *bytes, size_t size) {
    to->data = reserve(to->data, &to->capacity, to->size + size + 1, 1);
    memcpy(to->data + to->size, bytes, size);
    to->size += size;
    to->data[to->size] = 0;
}

void buffer_print(buffer *to, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *text = format_text(format, arguments);
    va_end(arguments);

    buffer_add(to, text, strlen(text));
    free(text);
}

void buffer_drop(buffer *from, size_t size) {
    if (size == 0)
        return;

    from->size -= size;
    memmove(from->data, from->data + size, from->size + 1);
}

const char *buffer_text(const buffer *of) {
    return of->data ? of->data : "";
}

void buffer_free(buffer *of) {
    free(of->data);
    *of = (buffer){0};
}
