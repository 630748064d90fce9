/* Whole files in and out. */
#ifndef SCARP_DETECTOR_FILE_H
#define SCARP_DETECTOR_FILE_H

#include "scarp/base.h"

/* A path, or the end of one so long that it would crowd the cause out of a message. */
typedef struct {
    char text[240];
} scarp_short_path;

scarp_short_path scarp_shorten_path(const char *path);

/* The bytes of a regular file of at most `limit` bytes. The caller frees them. */
void *scarp_file_read(const char *path, size_t limit, size_t *size, scarp_error *error);

/* The file appears whole or not at all, and is on disk when this succeeds. */
scarp_status scarp_file_write(const char *path, const void *bytes, size_t size, scarp_error *error);

#endif
