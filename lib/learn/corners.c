#include "learn/corners.h"

#include "cloud/algebra.h"

static void mark_corners(const scarp_columns *columns, double reach, bool *visited) {
    for (int i = 0; i < columns->count; i++) {
        double place[SCARP_AXES], depth = 0;
        int corner = 0;
        scarp_columns_get(columns, i, place);
        for (int axis = 0; axis < columns->dimension; axis++) {
            corner |= (place[axis] > 0.5) << axis;
            depth += scarp_min(place[axis], 1 - place[axis]);
        }
        visited[corner] |= depth < reach;
    }
}

bool scarp_request_corner(scarp_requests *requests) {
    enum { ROWS_PER_CORNER = 12 };
    const double volume = 0.002; /* of the tip in which a place counts as a visit */
    const scarp_data *data = requests->data;
    int n = data->dimension;
    if (n == 1 || data->count < ROWS_PER_CORNER << n)
        return false;
    bool visited[1 << SCARP_AXES] = {false};
    double reach = pow(volume * tgamma(n + 1), 1.0 / n), inset = reach / (2 * n);
    mark_corners(&data->columns, reach, visited);
    mark_corners(&requests->out, reach, visited);
    for (int corner = 0; corner < 1 << n; corner++) {
        double place[SCARP_AXES] = {0};
        for (int axis = 0; axis < n; axis++)
            place[axis] = corner >> axis & 1 ? 1 - inset : inset;
        if (!visited[corner] && scarp_request(requests, place))
            return true;
    }
    return false;
}
