#include <math.h>
#include <string.h>

#include "jobs/job.h"

void tally_known(struct tally *tally, const double *point, size_t dimension, double kept,
                 double offered) {
    if (kept == offered || (isnan(kept) && isnan(offered))) {
        tally->repeated++;
    } else if (tally->conflicts++ == 0) {
        memcpy(tally->first_conflict.point, point, dimension * sizeof *point);
        tally->first_conflict.kept = kept;
        tally->first_conflict.refused = offered;
    }
}

void tally_distinct(struct tally *tally, struct point_table *table, const double *point,
                    double value) {
    double offered = isfinite(value) ? value : NAN;
    const double *earlier = point_table_add(table, point, offered);
    if (earlier)
        tally_known(tally, point, table->dimension, *earlier, offered);
}
