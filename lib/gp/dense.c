#include "gp/dense.h"

#include "gp/lanes.h"
#include "train/vectorised.h"

#include <math.h>
#include <sys/resource.h>

/* Below this order a call to OpenBLAS costs more than it saves. */
enum { LEAST_BLAS_ORDER = 24 };

/* Searches run side by side without knowing of each other, so they cannot reserve OpenBLAS's
 * buffers between them. Under a limit on address space it would wait for one for ever. */
const scarp_blas *scarp_dense_open(scarp_blas *room) {
    struct rlimit space, data;
    bool unlimited = getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur == RLIM_INFINITY &&
                     getrlimit(RLIMIT_DATA, &data) == 0 && data.rlim_cur == RLIM_INFINITY;
    *room = (scarp_blas){0};
    return unlimited && scarp_blas_open(room, NULL) == SCARP_OK ? room : NULL;
}

static inline double dot(const double *a, const double *b, int n) {
    const scarp_lanes *left = (const scarp_lanes *)a, *right = (const scarp_lanes *)b;
    scarp_lanes sums[2] = {{0}};
    int k = 0, whole = n / SCARP_LANES;
    for (; k + 2 <= whole; k += 2) {
        sums[0] += left[k] * right[k];
        sums[1] += left[k + 1] * right[k + 1];
    }
    if (k < whole)
        sums[0] += left[k] * right[k];
    sums[0] += sums[1];
    double sum = (sums[0][0] + sums[0][2]) + (sums[0][1] + sums[0][3]);
    for (int i = whole * SCARP_LANES; i < n; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline void add(double *restrict sum, double weight, const double *restrict vector, int n) {
    for (int i = 0; i < n; i++)
        sum[i] += weight * vector[i];
}

VECTORISED static double quick_dot(const double *a, const double *b, int n) {
    return dot(a, b, n);
}

VECTORISED static void quick_add(double *sum, double weight, const double *vector, int n) {
    add(sum, weight, vector, n);
}

double scarp_dense_dot(const double *a, const double *b, int n) {
    return quick_dot(a, b, n);
}

void scarp_dense_add(double *sum, double weight, const double *vector, int n) {
    quick_add(sum, weight, vector, n);
}

static inline void solve_leading(const double *factor, int n, double *vector, int count) {
    for (int i = 0; i < count; i++)
        vector[i] = (vector[i] - dot(factor + i * n, vector, i)) / factor[i * n + i];
}

/* Column by column, so that the sums of one column do not wait for each other. */
VECTORISED static bool plain_factor(double *matrix, int n) {
    for (int j = 0; j < n; j++) {
        double *pivot = matrix + j * n, square = pivot[j] - dot(pivot, pivot, j);
        if (!(square > 0))
            return false;
        pivot[j] = sqrt(square);
        double inverse = 1 / pivot[j];
        for (double *row = pivot + n; row < matrix + n * n; row += n)
            row[j] = (row[j] - dot(row, pivot, j)) * inverse;
    }
    return true;
}

VECTORISED static void plain_solve(const double *factor, int n, double *vectors, int count) {
    for (int i = 0; i < count; i++)
        solve_leading(factor, n, vectors + (size_t)i * n, n);
}

VECTORISED static void plain_invert(double *factor, int n) {
    for (int i = 0; i < n; i++) {
        double *row = factor + i * n;
        row[i] = 1 / row[i];
        for (int k = 0; k < i; k++) {
            double weight = -row[k] * row[i];
            row[k] = 0;
            add(row, weight, factor + k * n, k + 1);
        }
    }
}

VECTORISED static void plain_square(double *inverse, int n) {
    for (int i = 0; i < n; i++) {
        double *row = inverse + i * n, diagonal = row[i];
        for (int j = 0; j <= i; j++)
            row[j] *= diagonal;
        for (int k = i + 1; k < n; k++)
            add(row, inverse[k * n + i], inverse + k * n, i + 1);
    }
}

static bool suits(const scarp_blas *blas, int n) {
    return blas && n >= LEAST_BLAS_ORDER;
}

/* To LAPACK, which reads by columns, our lower triangle is the upper one. */
bool scarp_dense_factor(const scarp_blas *blas, double *matrix, int n) {
    if (!suits(blas, n))
        return plain_factor(matrix, n);
    int info;
    blas->dpotrf_("U", &n, matrix, &n, &info, 1);
    return info == 0 && isfinite(matrix[n * n - 1]);
}

void scarp_dense_solve(const scarp_blas *blas, const double *factor, int n, double *vectors,
                       int count) {
    enum { FEWEST_BLAS_VECTORS = 8 };
    if (suits(blas, n) && count >= FEWEST_BLAS_VECTORS)
        blas->cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, CblasTrans, CblasNonUnit, n, count,
                          1, factor, n, vectors, n);
    else
        plain_solve(factor, n, vectors, count);
}

void scarp_dense_invert(const scarp_blas *blas, double *factor, int n) {
    int info;
    if (suits(blas, n))
        blas->dtrtri_("U", "N", &n, factor, &n, &info, 1, 1);
    else
        plain_invert(factor, n);
}

void scarp_dense_square(const scarp_blas *blas, double *inverse, int n) {
    int info;
    if (suits(blas, n))
        blas->dlauum_("U", &n, inverse, &n, &info, 1);
    else
        plain_square(inverse, n);
}
