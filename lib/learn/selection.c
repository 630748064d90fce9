#include "learn/selection.h"

#include "cloud/algebra.h"
#include "cloud/order.h"
#include "learn/overview.h"

/* Rows that are closer than this say little more than one of them, and magnify any misfit. */
static const double CROWDING = 0.02;
/* Of the spacing that the rows would have if they were spread evenly. */
static const double SCOUT_GAP = 0.55;
enum { ROWS_PER_AXIS = 100, MOST_BRACKETS = 24 };

typedef struct {
    scarp_mixture *mixture;
    int *rows;
    const scarp_data *data;
    const scarp_brackets *brackets;
    double *gaps; /* for each row, the squared distance to the nearest that is taken */
} selector;

static void take(selector *s, int row, int opposite) {
    const scarp_data *data = s->data;
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    int entry = s->mixture->places.count++;
    s->rows[entry] = row;
    scarp_columns_set(&s->mixture->places, entry, scarp_place_at(data, row));
    s->mixture->values[entry] = data->rows[row].level;
    s->mixture->opposites[entry] = opposite;
    for (int other = 0; other < data->count; other++)
        s->gaps[other] = scarp_min(s->gaps[other], squares[other]);
}

/* Each next one has the largest jump times distance from what is taken. */
static void take_brackets(selector *s) {
    for (int taken = 0; taken < MOST_BRACKETS; taken++) {
        const scarp_bracket *best = NULL;
        double most = 0;
        for (size_t i = 0; i < s->brackets->count; i++) {
            const scarp_bracket *bracket = &s->brackets->items[i];
            double gap = sqrt(scarp_min(s->gaps[bracket->ends[0]], s->gaps[bracket->ends[1]]));
            double score = gap * scarp_bracket_jump(s->data, bracket);
            if (!bracket->minor && gap > CROWDING && score > most) {
                most = score;
                best = bracket;
            }
        }
        if (!best)
            return;
        take(s, best->ends[0], 2 * taken + 1);
        take(s, best->ends[1], 2 * taken);
    }
}

static bool has_front(const scarp_brackets *brackets) {
    for (size_t i = 0; i < brackets->count; i++)
        if (!brackets->items[i].minor && brackets->items[i].width > 0)
            return true;
    return false;
}

/* Whether a row went into a large gap between the rows before it. */
static bool is_scout(const scarp_data *data, int row) {
    const double *squares = scarp_data_squares(data, NULL, scarp_place_at(data, row));
    double least = scarp_square(SCOUT_GAP * pow(row + 1, -1.0 / data->dimension));
    for (int earlier = 0; earlier < row; earlier++)
        if (squares[earlier] < least)
            return false;
    return true;
}

/* In many dimensions the farthest rows lie in corners, where nothing can be predicted. So of too
 * many rows, only those nearest to their centre are considered. */
static void drop_outskirts(selector *s, int rows, int room, scarp_ranked *ranks) {
    const scarp_data *data = s->data;
    double centre[SCARP_AXES] = {0};
    int count = 0;
    for (int row = 0; row < rows; row++)
        scarp_dense_add(centre, 1.0 / rows, scarp_place_at(data, row), data->dimension);
    const double *squares = scarp_data_squares(data, NULL, centre);
    for (int row = 0; row < rows; row++)
        if (s->gaps[row] >= CROWDING * CROWDING)
            ranks[count++] = (scarp_ranked){squares[row], row};
    if (count > room)
        scarp_select(ranks, count, room);
    for (int i = room; i < count; i++)
        s->gaps[ranks[i].item] = 0;
}

/* The rows that refine a front lie inside it, and would lead smoothly across it. */
static void take_rows(selector *s, int rows, scarp_ranked *ranks) {
    const scarp_data *data = s->data;
    bool only_scouts = data->front_width > data->resolution || has_front(s->brackets);
    for (int row = 0; row < rows; row++)
        if (scarp_has_value(data, row) && (!only_scouts || is_scout(data, row)))
            s->gaps[row] = data->dimension;
    for (size_t i = 0; i < s->brackets->count; i++)
        for (int end = 0, row; end < 2; end++)
            if ((row = s->brackets->items[i].ends[end]) < rows)
                s->gaps[row] = data->dimension;
    take_brackets(s);
    if (scarp_is_spacious(data))
        drop_outskirts(s, rows, SCARP_MOST_MIXED, ranks);
    while (s->mixture->places.count <
           scarp_min(ROWS_PER_AXIS * data->dimension, SCARP_MOST_MIXED)) {
        int farthest = 0;
        for (int row = 1; row < data->count; row++)
            farthest = s->gaps[row] > s->gaps[farthest] ? row : farthest;
        if (s->gaps[farthest] < CROWDING * CROWDING)
            return;
        take(s, farthest, -1);
    }
}

static void set_scales(scarp_mixture *mixture, const scarp_data *data,
                       const scarp_brackets *brackets) {
    /* The finest jump while none is known, as a share of the spread; and the least slope, as a
     * share of the least jump. A penalty can make the spread far larger than any slope. */
    const double unknown_jump = 0.01, least_slope = 1e-3;
    double spread = data->spread, least = INFINITY;
    for (size_t i = 0; i < brackets->count; i++) {
        double jump = scarp_bracket_jump(data, &brackets->items[i]);
        spread = scarp_max(spread, jump);
        least = brackets->items[i].minor ? least : scarp_min(least, jump);
    }
    mixture->finest = isfinite(least) ? least : unknown_jump * spread;
    mixture->spread = spread;
    mixture->slope = scarp_max(data->slope, least_slope * scarp_min(least, spread));
}

void scarp_select_rows(scarp_mixture *mixture, int *rows, const scarp_data *data, int count,
                       const scarp_brackets *brackets, scarp_pool *pool) {
    double *places = SCARP_TAKE(pool, double, SCARP_MOST_MIXED * data->dimension);
    selector s = {mixture, rows, data, brackets, SCARP_TAKE(pool, double, data->count)};
    mixture->places = (scarp_columns){places, data->dimension, SCARP_MOST_MIXED, 0};
    scarp_ranked *ranks = SCARP_TAKE(pool, scarp_ranked, count);
    set_scales(mixture, data, brackets);
    if (!pool->failed && count)
        take_rows(&s, count, ranks);
}
