#include "map/slice.h"

#include "base/error.h"
#include "cloud/algebra.h"

#include <string.h>

static const int MOST_STEPS[] = {0, SCARP_MAX_MESH_STEPS_1D, SCARP_MAX_MESH_STEPS_2D,
                                 SCARP_MAX_MESH_STEPS_3D};
/* The default is a step for each resolution, within these bounds. */
static const int FEWEST_USUAL_STEPS[] = {0, 65536, 128, 48};
static const int MOST_USUAL_STEPS[] = {0, SCARP_MAX_MESH_STEPS_1D, 2048, 128};
/* A point is all that a 1-D slice has, so it is placed to the last digits. */
static const int HALVINGS[] = {0, 32, 12, 9};
/* The step of the differences that give a normal. */
static const double NORMAL_STEP = 1.0 / 64;
/* An interface reaches this many of their spacings past its last crossings. */
static const double CROSSING_REACH = 0.8;

static scarp_status check_axes(const scarp_map *map, const int *axes, int axis_count,
                               scarp_error *error) {
    int n = map->frame.dimension;
    if (!axes || axis_count < 1 || axis_count > SCARP_SLICE_AXES)
        return scarp_fail(error, SCARP_INVALID, "a slice needs 1, 2 or 3 axes, and %d were given",
                          axes ? axis_count : 0);
    for (int i = 0; i < axis_count; i++) {
        if (axes[i] < 0 || axes[i] >= n)
            return scarp_fail(error, SCARP_INVALID,
                              "the map has no axis %d; its axes are numbered from 0 to %d", axes[i],
                              n - 1);
        for (int j = 0; j < i; j++)
            if (axes[j] == axes[i])
                return scarp_fail(error, SCARP_INVALID,
                                  "the slice names one axis twice; give different axes");
    }
    return SCARP_OK;
}

static scarp_status set_origin(scarp_slice *slice, const double *through, scarp_error *error) {
    const scarp_frame *frame = &slice->map->frame;
    for (int i = 0; i < frame->dimension; i++)
        slice->origin[i] = scarp_frame_snap(frame, i, frame->extent[i] / 2);
    int outside = through ? scarp_frame_outside(frame, through) : -1;
    if (outside >= 0)
        return scarp_fail(error, SCARP_INVALID,
                          "the slice's point is outside the domain: its coordinate %d is %.15g, "
                          "and the map covers %.15g to %.15g",
                          outside + 1, through[outside], frame->axes.axis[outside].lower,
                          frame->axes.axis[outside].upper);
    if (through)
        scarp_frame_place(frame, through, slice->origin);
    return SCARP_OK;
}

/* An integer axis runs from the centre of its first cell to that of its last. */
static void lay_axis(scarp_slice *slice, int i, int steps) {
    const scarp_frame *frame = &slice->map->frame;
    int axis = slice->axes[i];
    const scarp_axis *own = &frame->axes.axis[axis];
    double inset = own->scale == SCARP_INTEGER ? scarp_frame_snap(frame, axis, 0) : 0;
    slice->origin[axis] = inset;
    slice->steps[i] = steps;
    slice->step[i] = (frame->extent[axis] - 2 * inset) / steps;
}

scarp_status scarp_slice_init(scarp_slice *slice, const scarp_map *map, const int *axes,
                              int axis_count, const double *through, int steps,
                              scarp_error *error) {
    *slice = (scarp_slice){.map = map, .dimension = axis_count};
    scarp_status status = check_axes(map, axes, axis_count, error);
    if (status != SCARP_OK)
        return status;
    if (steps < 0 || steps > MOST_STEPS[axis_count])
        return scarp_fail(error, SCARP_INVALID,
                          "steps is %d; give at most %d for a slice of %d dimensions, or 0 for the "
                          "default",
                          steps, MOST_STEPS[axis_count], axis_count);
    if (!steps)
        steps = (int)scarp_confine(1 / map->frame.resolution, FEWEST_USUAL_STEPS[axis_count],
                                   MOST_USUAL_STEPS[axis_count]);
    status = set_origin(slice, through, error);
    for (int i = 0; i < axis_count; i++) {
        slice->axes[i] = axes[i];
        lay_axis(slice, i, steps);
    }
    return status;
}

void scarp_slice_place(const scarp_slice *slice, const double *position, double *place) {
    const scarp_frame *frame = &slice->map->frame;
    memcpy(place, slice->origin, sizeof slice->origin);
    for (int i = 0; i < slice->dimension; i++) {
        int axis = slice->axes[i];
        place[axis] =
            scarp_confine(place[axis] + position[i] * slice->step[i], 0, frame->extent[axis]);
        if (frame->stacked[axis])
            place[axis] = scarp_frame_snap(frame, axis, place[axis]);
    }
}

scarp_location scarp_slice_locate(const scarp_slice *slice, const double *position) {
    scarp_place place;
    scarp_slice_place(slice, position, place);
    return scarp_glance(slice->map->borders, place);
}

bool scarp_slice_is_bracketed(const scarp_slice *slice, const scarp_cut *cut) {
    const scarp_map *map = slice->map;
    scarp_place place;
    scarp_slice_place(slice, cut->position, place);
    scarp_ranked nearest = scarp_kdtree_closest(&map->middles, place);
    return map->middles.count && nearest.value <= CROSSING_REACH * map->spacings[nearest.item];
}

static bool jumps_within_region(const scarp_slice *slice, const scarp_cut *cut) {
    const scarp_borders *borders = slice->map->borders;
    scarp_place place;
    scarp_slice_place(slice, cut->position, place);
    return borders->jumps_at ? borders->jumps_at(borders, place)
                             : scarp_slice_is_bracketed(slice, cut);
}

/* The depth in the cut's first piece, which is negative in the second, or NaN beside a third. */
static double signed_depth(const scarp_slice *slice, const scarp_cut *cut, const double *position) {
    scarp_location found = scarp_slice_locate(slice, position);
    if (found.piece == cut->pieces[0] && found.rival == cut->pieces[1])
        return found.depth;
    return found.piece == cut->pieces[1] && found.rival == cut->pieces[0] ? -found.depth : NAN;
}

static void find_normal(const scarp_slice *slice, scarp_cut *cut) {
    if (slice->map->frame.stacked[slice->axes[cut->axis]]) {
        cut->normal[cut->axis] = 1;
        return;
    }
    double here = signed_depth(slice, cut, cut->position);
    for (int i = 0; i < slice->dimension; i++) {
        double beside[SCARP_SLICE_AXES];
        double step = 2 * cut->position[i] < slice->steps[i] ? NORMAL_STEP : -NORMAL_STEP;
        memcpy(beside, cut->position, sizeof beside);
        beside[i] += step;
        cut->normal[i] = (signed_depth(slice, cut, beside) - here) / step;
    }
    if (!(scarp_normalise(cut->normal, slice->dimension) > 0))
        memset(cut->normal, 0, sizeof cut->normal);
}

bool scarp_slice_cut(const scarp_slice *slice, scarp_cut *cut) {
    for (int i = 0; i < SCARP_SLICE_AXES; i++)
        cut->position[i] = cut->node[i];
    double *along = &cut->position[cut->axis];
    *along += 0.5;
    for (int i = 0; i < HALVINGS[slice->dimension]; i++) {
        bool before = scarp_slice_locate(slice, cut->position).piece == cut->pieces[0];
        *along += ldexp(before ? 1 : -1, -i - 2);
    }
    find_normal(slice, cut);
    const int32_t *regions = slice->map->region_of_piece;
    return regions[cut->pieces[0]] != regions[cut->pieces[1]] || jumps_within_region(slice, cut);
}
