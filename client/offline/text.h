/* Text files as editors and spreadsheets save them. */
#ifndef CLIENT_TEXT_H
#define CLIENT_TEXT_H

#include "base/buffer.h"
#include "base/failure.h"

/* Reads UTF-8, UTF-16, UTF-32 or a code page that extends ASCII. The text comes back without byte
 * order marks, with \n for each line's end, and with plain spaces and minus signs. */
bool read_text(const char *path, buffer *text, failure *error);

#endif
