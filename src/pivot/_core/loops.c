/* Compiled once for each vector WIDTH (in doubles); TABLE names the result. See loops.h for the contracts. */
#include "loops.h"
#include <math.h>

typedef double vec __attribute__((vector_size(8 * WIDTH), aligned(8), may_alias));
typedef long long bits __attribute__((vector_size(8 * WIDTH)));
#define AT(p) (*(vec *)(p))
#define ALL(a) ((a) - (vec){0})

static inline vec vabs(vec a) { return (vec)((bits)a & 0x7fffffffffffffffLL); }
static inline vec pick(bits mask, vec a, vec b) { return (vec)((mask & (bits)a) | (~mask & (bits)b)); }

#if WIDTH == 8
#include <immintrin.h>
static inline vec vmax(vec a, vec b) { return _mm512_max_pd(a, b); }
static inline vec vmin(vec a, vec b) { return _mm512_min_pd(a, b); }
static inline double total(vec a) { return _mm512_reduce_add_pd(a); }
static inline double top(vec a) { return _mm512_reduce_max_pd(a); }
static inline vec head(const double *p, int k) { return _mm512_maskz_loadu_pd((1 << k) - 1, p); }
static inline void put_head(double *p, int k, vec a) { _mm512_mask_storeu_pd(p, (1 << k) - 1, a); }
#else
static inline vec vmax(vec a, vec b) { return pick(a > b, a, b); }
static inline vec vmin(vec a, vec b) { return pick(a < b, a, b); }
static inline double total(vec a) {
    double sum = a[0];
    for (int k = 1; k < WIDTH; k++) sum += a[k];
    return sum;
}
static inline double top(vec a) {
    double best = a[0];
    for (int k = 1; k < WIDTH; k++) best = a[k] > best ? a[k] : best;
    return best;
}
/* The first k < WIDTH entries at p, then zeros. */
static inline vec head(const double *p, int k) {
#if WIDTH == 4
    return (vec){k > 0 ? p[0] : 0, k > 1 ? p[1] : 0, k > 2 ? p[2] : 0, 0};
#else
    return (vec){k > 0 ? p[0] : 0, 0};
#endif
}
static inline void put_head(double *p, int k, vec a) {
    for (int j = 0; j < WIDTH - 1; j++)
        if (j < k) p[j] = a[j];
}
#endif

/* Run the body over n entries: on whole vectors, then once on what is left. It uses GET(p) and PUT(p, value). */
#define OVER(n, ...)                                                          \
    do {                                                                      \
        int j = 0;                                                            \
        for (; j + WIDTH <= (n); j += WIDTH) {                                \
            const int left = WIDTH;                                           \
            __VA_ARGS__;                                                      \
        }                                                                     \
        if (j < (n)) {                                                        \
            const int left = ((n) - j) & (WIDTH - 1);                         \
            __VA_ARGS__;                                                      \
        }                                                                     \
    } while (0)
#define GET(p) (left == WIDTH ? AT((p) + j) : head((p) + j, left))
#define PUT(p, value) (left == WIDTH ? (void)(AT((p) + j) = (value)) : put_head((p) + j, left, (value)))

static void axpy(int n, double a, const double *x, double *y) { OVER(n, PUT(y, GET(y) + a * GET(x))); }

static double dot(int n, const double *x, const double *y) {
    vec sum = {0};
    OVER(n, sum += GET(x) * GET(y));
    return total(sum);
}

static double largest(int n, const double *x) {
    vec best = {0};
    OVER(n, best = vmax(vabs(GET(x)), best));
    return top(best);
}

static void scaled(int n, double a, const double *x, const double *d, double *y) {
    OVER(n, PUT(y, a * GET(x) * GET(d)));
}

static int thinned(int n, double a, const double *x, double tiny, double *y) {
    vec count = {0};
    for (int j = 0; j < n; j += WIDTH) {
        bits keep = vabs(AT(x + j)) > tiny;
        AT(y + j) = pick(keep, a * AT(x + j), ALL(0.0));
        count += pick(keep, ALL(1.0), ALL(0.0));
    }
    return (int)total(count);
}

static void matvec(int m, int n, ptrdiff_t ld, const double *A, const double *x, double *y, double *size) {
    int i = 0;
    if (size) {
        for (; i < m; i += 2) {
            int k = i + 1 < m ? i + 1 : i;
            const double *a = A + i * ld, *b = A + k * ld;
            vec s = {0}, t = {0}, u = {0}, v = {0};
            OVER(n, vec z = GET(x); vec p = GET(a) * z; vec q = GET(b) * z; s += p; t += q; u += vabs(p); v += vabs(q));
            y[i] = total(s), y[k] = total(t), size[i] = total(u), size[k] = total(v);
        }
        return;
    }
    for (; i + 4 <= m; i += 4) {
        const double *a = A + i * ld, *b = a + ld, *c = b + ld, *d = c + ld;
        vec s = {0}, t = {0}, u = {0}, v = {0};
        OVER(n, vec z = GET(x); s += GET(a) * z; t += GET(b) * z; u += GET(c) * z; v += GET(d) * z);
        y[i] = total(s), y[i + 1] = total(t), y[i + 2] = total(u), y[i + 3] = total(v);
    }
    for (; i < m; i++) y[i] = dot(n, A + i * ld, x);
}

static void combine(int m, int n, ptrdiff_t ld, const double *A, const double *x, double *y, double *size) {
    for (int i = 0; i < m;) {
        const double *row[4] = {A, A, A, A};
        double f[4] = {0};
        int k = 0;
        for (; i < m && k < 4; i++) {
            row[k] = A + i * ld, f[k] = x[i];
            k += x[i] != 0;
        }
        if (k == 0) return;
        for (; k < 4; k++) row[k] = row[0], f[k] = 0;
        const double *a = row[0], *b = row[1], *c = row[2], *d = row[3], e = f[0], g = f[1], h = f[2], l = f[3];
        if (size)
            OVER(n, vec p = e * GET(a); vec q = g * GET(b); vec r = h * GET(c); vec s = l * GET(d);
                 PUT(y, GET(y) + (p + q) + (r + s));
                 PUT(size, GET(size) + (vabs(p) + vabs(q)) + (vabs(r) + vabs(s))));
        else
            OVER(n, PUT(y, GET(y) + e * GET(a) + g * GET(b) + h * GET(c) + l * GET(d)));
    }
}

static void rank1(int m, int n, ptrdiff_t ld, double *A, const double *u, const double *v, const double *mask,
                  double *norms) {
    for (int i = 0; i < m; i++) {
        if (u[i] == 0) continue;
        /* Two rows at a time share the loads of v. A last single row is paired with itself. */
        int first = i, k = i + 1;
        while (k < m && u[k] == 0) k++;
        i = k;
        if (k == m) k = first;
        double *a = A + first * ld, *b = A + k * ld, e = u[first], f = u[k];
        if (norms) {
            vec s = {0}, t = {0};
            for (int j = 0; j < n; j += WIDTH) {
                vec z = AT(v + j), w = AT(mask + j), p = AT(a + j) + e * z, q = AT(b + j) + f * z;
                AT(a + j) = p, AT(b + j) = q;
                s += p * w * p, t += q * w * q;
            }
            norms[first] = total(s), norms[k] = total(t);
        } else {
            for (int j = 0; j < n; j += WIDTH) {
                vec z = AT(v + j), p = AT(a + j) + e * z, q = AT(b + j) + f * z;
                AT(a + j) = p, AT(b + j) = q;
            }
        }
    }
}

static void column_squares(int m, int n, ptrdiff_t ld, const double *A, double *squares) {
    for (int j = 0; j < n; j += WIDTH) AT(squares + j) = ALL(0.0);
    for (int i = 0; i < m; i++, A += ld)
        for (int j = 0; j < n; j += WIDTH) AT(squares + j) += AT(A + j) * AT(A + j);
}

static void maxima(int m, int n, ptrdiff_t ld, const double *A, const double *r, const double *c, double *rows,
                   double *columns) {
    OVER(n, PUT(columns, ALL(0.0)));
    for (int i = 0; i < m; i += 2) {
        int k = i + 1 < m ? i + 1 : i;
        const double *a = A + i * ld, *b = A + k * ld, e = r[i], f = r[k];
        vec s = {0}, t = {0};
        OVER(n, vec p = vabs(GET(a)) * GET(c) * e; vec q = vabs(GET(b)) * GET(c) * f; s = vmax(p, s); t = vmax(q, t);
             PUT(columns, vmax(vmax(p, q), GET(columns))));
        rows[i] = top(s), rows[k] = top(t);
    }
}

static double ratios(int n, const double *a, double sign, const double *x, const double *lo, const double *hi,
                     double slack, double tiny, double *steps) {
    vec best = ALL(INFINITY);
    for (int j = 0; j < n; j += WIDTH) {
        vec rate = sign * AT(a + j), speed = vabs(rate), inverse = 1 / vmax(speed, ALL(1e-300));
        vec gap = pick(rate > 0, AT(hi + j) - AT(x + j), AT(x + j) - AT(lo + j));
        gap = pick(speed > tiny, gap, ALL(INFINITY));
        AT(steps + j) = vmax(gap, ALL(0.0)) * inverse;
        best = vmin(vmax(gap + slack, ALL(0.0)) * inverse, best);
    }
    return -top(-best);
}

static int worst(int n, const double *x, const double *lo, const double *hi, const double *weight, double slack) {
    vec best = {0}, where = {0}, index;
    for (int k = 0; k < WIDTH; k++) index[k] = k;
    OVER(n, vec off = vmax(GET(lo) - GET(x), GET(x) - GET(hi)); vec score = off * off / (1 + GET(weight));
         bits better = (off > slack) & (score > best); best = pick(better, score, best);
         where = pick(better, index, where); index += WIDTH);
    double most = top(best);
    return most > 0 ? (int)-top(pick(best == most, -where, ALL(-INFINITY))) : -1;
}

typedef float eight __attribute__((vector_size(32), aligned(4), may_alias));

static double mix(int m, ptrdiff_t ld, const float *C, const float *diagonal, float *V, float *y) {
    eight *v = (eight *)V;
    double sum = 0;
    for (int i = 0; i < m; i++, C += ld) {
        eight g = {0}, h = {0}, k = {0}, l = {0}, p = {0}, q = {0}, r = {0}, s = {0};
        for (int j = 0; j < m; j += 8) {
            g += C[j] * v[j], h += C[j + 1] * v[j + 1], k += C[j + 2] * v[j + 2], l += C[j + 3] * v[j + 3];
            p += C[j + 4] * v[j + 4], q += C[j + 5] * v[j + 5], r += C[j + 6] * v[j + 6], s += C[j + 7] * v[j + 7];
        }
        g = ((g + h) + (k + l)) + ((p + q) + (r + s));
        h = g * g;
        float length = __builtin_sqrtf(((h[0] + h[1]) + (h[2] + h[3])) + ((h[4] + h[5]) + (h[6] + h[7])));
        if (length < diagonal[i]) length = diagonal[i];
        if (length > 1e-18f) v[i] = g * (-1 / length);
        sum += y[i] = length - diagonal[i];
    }
    return sum;
}

const PivotLoops TABLE = {axpy,  dot,           largest, scaled, thinned, matvec, combine,
                          rank1, column_squares, maxima,  ratios, worst,   mix};
