#include "offline/text.h"

#include <iconv.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

static bool starts_with(const buffer *file, const char *bytes, size_t count) {
    return file->size >= count && memcmp(file->data, bytes, count) == 0;
}

static bool is_binary_format(const buffer *file) {
    return starts_with(file, "PK\3\4", 4) || starts_with(file, "\xd0\xcf\x11\xe0", 4) ||
           starts_with(file, "MATLAB 5", 8) || starts_with(file, "MATLAB 7", 8) ||
           starts_with(file, "\x93NUMPY", 6) || starts_with(file, "\x1f\x8b", 2);
}

/* Without a mark, UTF-16 shows in the zero byte of its first letter. */
static const char *wide_encoding(const buffer *file) {
    if (starts_with(file, "\xff\xfe\0\0", 4) || starts_with(file, "\0\0\xfe\xff", 4))
        return "UTF-32";
    if (starts_with(file, "\xff\xfe", 2) || starts_with(file, "\xfe\xff", 2))
        return "UTF-16";
    if (file->size < 2 || (file->data[0] == 0) == (file->data[1] == 0))
        return NULL;
    return file->data[0] ? "UTF-16LE" : "UTF-16BE";
}

static bool convert_to_utf8(buffer *file, const char *encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;

    buffer converted = {.data = allocate(2 * file->size + 1, 1), .capacity = 2 * file->size + 1};
    char *from = file->data, *to = converted.data;
    size_t left = file->size, room = converted.capacity - 1;
    bool ok = iconv(converter, &from, &left, &to, &room) != (size_t)-1;
    iconv_close(converter);

    converted.size = (size_t)(to - converted.data);
    buffer_free(file);
    *file = converted;
    return ok;
}

/* No replacement is longer than what it replaces. */
static void simplify(buffer *text) {
    static const char *const plain[][2] = {
        {"\r\n", "\n"},        {"\r", "\n"},         {"\x1a", ""},          {"\xef\xbb\xbf", ""},
        {"\xe2\x80\x8b", ""},  {"\xc2\xa0", " "},    {"\xe2\x80\xaf", " "}, {"\xe2\x80\x89", " "},
        {"\xe2\x88\x92", "-"}, {"\xe2\x80\x93", "-"}};

    char *to = text->data;
    for (const char *from = text->data; *from;) {
        size_t rule = *from >= ' ' && *from <= '~' ? LENGTH_OF(plain) : 0;
        while (rule < LENGTH_OF(plain) &&
               strncmp(from, plain[rule][0], strlen(plain[rule][0])) != 0)
            rule++;

        if (rule == LENGTH_OF(plain)) {
            *to++ = *from++;
        } else {
            to = mempcpy(to, plain[rule][1], strlen(plain[rule][1]));
            from += strlen(plain[rule][0]);
        }
    }

    *to = 0;
    text->size = (size_t)(to - text->data);
}

bool read_text(const char *path, buffer *text, failure *error) {
    if (!read_file(path, text, error))
        return false;
    if (is_binary_format(text))
        return fail(error, CODE_BAD_INPUT,
                    "%s is a workbook or another binary file; save the table as CSV", path);

    const char *encoding = wide_encoding(text);
    if ((encoding && !convert_to_utf8(text, encoding)) || strlen(text->data) != text->size)
        return fail(error, CODE_BAD_INPUT,
                    "%s has bytes that are not text; save the table again as CSV in UTF-8", path);

    simplify(text);
    return true;
}
