#include "util/text.h"

#include <ctype.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

void text_copy(char *target, size_t size, const char *text) {
    size_t length = strnlen(text, size - 1);
    memcpy(target, text, length);
    target[length] = '\0';
}

bool text_starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_ends_with(const char *text, const char *suffix) {
    size_t length = strlen(text), suffix_length = strlen(suffix);
    return length >= suffix_length && strcmp(text + length - suffix_length, suffix) == 0;
}

/* The length of the UTF-8 character at `text`, or 0 if it is not one. */
static size_t character_length(const char *text) {
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8)
        return 0;

    size_t length = 2 + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x7F >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }

    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code >= smallest[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

void text_make_printable(char *text) {
    while (*text) {
        size_t length = character_length(text);
        if (length == 0 || iscntrl((unsigned char)*text))
            *text++ = '?';
        else
            text += length;
    }
}

static bool is_utf8(const char *text) {
    for (size_t length = 0; *text; text += length) {
        length = character_length(text);
        if (length == 0)
            return false;
    }
    return true;
}

bool text_percent_decode(const char *encoded, size_t length, char *target, size_t size) {
    size_t used = 0;
    for (size_t i = 0; i < length; i++) {
        char byte = encoded[i];
        if (byte == '%' && i + 2 < length && isxdigit((unsigned char)encoded[i + 1]) &&
            isxdigit((unsigned char)encoded[i + 2])) {
            char digits[] = {encoded[i + 1], encoded[i + 2], '\0'};
            byte = (char)strtol(digits, NULL, 16);
            i += 2;
        }

        if (byte == '\0' || used + 1 >= size)
            return false;
        target[used++] = byte;
    }

    target[used] = '\0';
    return is_utf8(target);
}

/* What we read starts with a byte-order mark or an ASCII character, whose zeros tell the rest. */
static const char *wide_encoding(const struct buffer *text) {
    const unsigned char *bytes = (const unsigned char *)text->data;
    if (text->size < 4 || text->size % 2 != 0)
        return NULL;

    if (!bytes[0] && !bytes[1])
        return bytes[3] ? "UTF-32BE" : NULL;
    if (!bytes[2] && !bytes[3])
        return "UTF-32LE";
    if (!bytes[0] || (bytes[0] == 0xFE && bytes[1] == 0xFF))
        return "UTF-16BE";
    if (!bytes[1] || (bytes[0] == 0xFF && bytes[1] == 0xFE))
        return "UTF-16LE";
    return NULL;
}

static bool convert(struct buffer *text, const char *encoding, struct fault *fault) {
    struct buffer converted = {0};
    size_t unread = text->size, room = text->size / 2 * 3;
    char *source = text->data, *target = buffer_extend(&converted, room);
    if (!target)
        return fail_memory(fault);

    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter != -1) {
        iconv(converter, &source, &unread, &target, &room);
        iconv_close(converter);
    }

    if (unread > 0) {
        buffer_free(&converted);
        return fail(fault, FAULT_INVALID_JSON, "the text is not UTF-8, nor valid %s; use UTF-8",
                    encoding);
    }

    *target = '\0';
    converted.size -= room;
    buffer_free(text);
    *text = converted;
    return true;
}

bool text_to_utf8(struct buffer *text, struct fault *fault) {
    const char *encoding = wide_encoding(text);
    if (encoding && !convert(text, encoding, fault))
        return false;

    if (text->size >= 3 && text_starts_with(text->data, "\xEF\xBB\xBF")) {
        text->size -= 3;
        memmove(text->data, text->data + 3, text->size + 1);
    }
    return true;
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

size_t text_distance(const char *a, const char *b) {
    enum { LONGEST = 32 };
    size_t rows = strnlen(a, LONGEST), columns = strnlen(b, LONGEST);
    size_t cost[LONGEST + 1][LONGEST + 1] = {{0}};

    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }

            size_t best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            best = smaller(best, smaller(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = smaller(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}
