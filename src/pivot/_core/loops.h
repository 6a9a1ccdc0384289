/* The innermost loops, one table for each instruction set. Matrices are row-major with row stride ld.
 * A "padded" argument may be read and written up to the next multiple of eight entries. */
#ifndef PIVOT_LOOPS_H
#define PIVOT_LOOPS_H
#include <stddef.h>

typedef struct {
    /* y += a x */
    void (*axpy)(int n, double a, const double *x, double *y);
    double (*dot)(int n, const double *x, const double *y);
    /* max |x| */
    double (*largest)(int n, const double *x);
    /* y = a x d, entry by entry */
    void (*scaled)(int n, double a, const double *x, const double *d, double *y);
    /* y = a x (padded) with entries under `tiny` dropped; returns how many remain */
    int (*thinned)(int n, double a, const double *x, double tiny, double *y);
    /* y = A x, and size = |A| |x| unless it is NULL */
    void (*matvec)(int m, int n, ptrdiff_t ld, const double *A, const double *x, double *y, double *size);
    /* y += A' x, skipping zeros of x, and size += |A|' |x| unless it is NULL */
    void (*combine)(int m, int n, ptrdiff_t ld, const double *A, const double *x, double *y, double *size);
    /* A += u v' (padded), skipping zeros of u; unless NULL, norms[i] = sum of mask A[i]^2 on changed rows */
    void (*rank1)(int m, int n, ptrdiff_t ld, double *A, const double *u, const double *v, const double *mask,
                  double *norms);
    /* squares[j] = sum over i of A[i, j]^2 (padded) */
    void (*column_squares)(int m, int n, ptrdiff_t ld, const double *A, double *squares);
    /* row and column maxima of |diag(r) A diag(c)| */
    void (*maxima)(int m, int n, ptrdiff_t ld, const double *A, const double *r, const double *c, double *rows,
                   double *columns);
    /* Steps at which x + step * sign * a meets [lo, hi] (padded; infinite where |a| <= tiny).
     * Returns the smallest step with every bound relaxed by `slack`. */
    double (*ratios)(int n, const double *a, double sign, const double *x, const double *lo, const double *hi,
                     double slack, double tiny, double *steps);
    /* The index with the largest squared violation of [lo, hi] over 1 + weight, or -1 if none exceeds `slack`. */
    int (*worst)(int n, const double *x, const double *lo, const double *hi, const double *weight, double slack);
    /* One sweep of the low-rank semidefinite relaxation over m vectors of eight floats. Returns sum(y). */
    double (*mix)(int m, ptrdiff_t ld, const float *C, const float *diagonal, float *V, float *y);
} PivotLoops;

#endif
