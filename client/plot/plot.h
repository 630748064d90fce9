/* A result as an SVG picture: stems in 1-D, a map in 2-D, and every pair of axes above that. */
#ifndef CLIENT_PLOT_H
#define CLIENT_PLOT_H

#include "daemon/job.h"
#include "function/image.h"

typedef struct {
    const char *title, *subtitle;
    const char *labels[SCARP_MAX_DIMENSION];
    domain box;
    const rows *points; /* each followed by its jump's size, or NaN on a border, if has_jumps */
    bool has_jumps;
    const image *background; /* or NULL */
} plot;

/* Points that would hide each other are drawn once, so that the file stays under about 2 MB. */
void plot_draw(const plot *figure, buffer *svg);

#endif
