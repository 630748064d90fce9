#include "train/recipe_text.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

typedef enum { NARROW, UTF16_LITTLE, UTF16_BIG } encoding;

enum { BYTE_ORDER_MARK = 0xfeff, ZERO_WIDTH_SPACE = 0x200b, END_OF_FILE_MARK = 0x1a };

static encoding detect_encoding(const unsigned char *bytes, size_t size) {
    if (size < 2)
        return NARROW;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
        return UTF16_LITTLE;
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))
        return UTF16_BIG;
    return NARROW;
}

/* Returns the character at `*place` and moves past it. A byte that starts no UTF-8 sequence of two
 * or three stands for itself, as in Latin-1. */
static unsigned next_character(const unsigned char *bytes, size_t size, encoding form,
                               size_t *place) {
    const unsigned char *at = bytes + *place;
    size_t left = size - *place;

    if (form != NARROW && left >= 2) {
        *place += 2;
        return form == UTF16_LITTLE ? at[0] | at[1] << 8 : at[0] << 8 | at[1];
    }
    if (left >= 2 && at[0] >= 0xc2 && at[0] < 0xe0 && at[1] >> 6 == 2) {
        *place += 2;
        return (at[0] & 0x1f) << 6 | (at[1] & 0x3f);
    }
    if (left >= 3 && at[0] >> 4 == 0xe && at[1] >> 6 == 2 && at[2] >> 6 == 2) {
        *place += 3;
        return (at[0] & 0xf) << 12 | (at[1] & 0x3f) << 6 | (at[2] & 0x3f);
    }
    *place += 1;
    return at[0];
}

static char plain_character(unsigned character) {
    if (character >= 'A' && character <= 'Z')
        return (char)(character - 'A' + 'a');
    if (character == '\r' || character == '\n')
        return '\n';
    if (character == '\t' || (character >= ' ' && character <= '~'))
        return (char)character;

    if (character == 0xa0 || character == 0x202f || character == '\f')
        return ' ';
    if (character >= 0x2018 && character <= 0x201e)
        return '"';
    if (character == 0x2212 || (character >= 0x2010 && character <= 0x2014))
        return '-';
    return '?';
}

char *scarp_recipe_decode(const unsigned char *bytes, size_t size, scarp_error *error) {
    char *text = calloc(size + 1, 1);
    if (!text) {
        scarp_fail_memory(error);
        return NULL;
    }

    encoding form = detect_encoding(bytes, size);
    size_t length = 0;
    unsigned previous = 0;

    for (size_t place = 0; place < size;) {
        unsigned character = next_character(bytes, size, form, &place);
        if (character == 0) {
            free(text);
            scarp_fail(error, SCARP_BAD_FILE, "this is not a text file; save the recipe as UTF-8");
            return NULL;
        }

        bool invisible = character == BYTE_ORDER_MARK || character == ZERO_WIDTH_SPACE ||
                         character == END_OF_FILE_MARK || (character == '\n' && previous == '\r');
        if (!invisible)
            text[length++] = plain_character(character);
        previous = character;
    }
    return text;
}

static char *trim(char *text) {
    static const char PADDING[] = " \t\"',;";
    text += strspn(text, PADDING);

    char *end = text + strlen(text);
    while (end > text && strchr(PADDING, end[-1]))
        end--;
    *end = '\0';
    return text;
}

bool scarp_recipe_split(char *line, char **name, char **value) {
    line[strcspn(line, "#")] = '\0';
    line = trim(line);

    char *separator = strchr(line, '=');
    if (!separator)
        separator = strchr(line, ':');
    bool assigned = separator != NULL;
    if (!separator)
        separator = strpbrk(line, "\t;,");
    if (!separator)
        separator = strrchr(line, ' ');

    if (separator) {
        *separator = '\0';
        *value = trim(separator + 1);
    } else {
        *value = line + strlen(line);
    }

    *name = trim(line);
    for (char *letter = *name; *letter; letter++)
        if (*letter == ' ' || *letter == '-')
            *letter = '_';
    return assigned;
}
