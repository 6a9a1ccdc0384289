"""Minimise c'x over a polyhedron and an ellipsoid, by root finding on the weight of c.

x(weight) minimises (x - center)'P(x - center)/2 + weight c'x over the polyhedron. It is piecewise linear, and
moves outwards. Each step jumps to where the current piece would meet the ellipsoid, and pivots from there.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memset

from pivot._complementary.basis cimport BASIC
from pivot._core.budget cimport INACCURATE, SOLVED, Limits
from pivot._core.ratio cimport harris
from pivot._core.vector cimport loops
from pivot._core.workspace cimport doubles, new_doubles, padded


cdef double length_of_piece(QpKernel k) noexcept nogil:
    """How much the weight can grow before the basis changes, from the response just computed."""
    cdef double limit
    cdef int i, m = k.s.t.m
    for i in range(padded(m)):
        k.s.t.column[i] = k.s.work[k.s.n + i] if i < m else 0
    harris(
        m, k.s.t.column, 1, k.s.t.x, k.s.t.lo, k.s.t.hi, 0, 1e-11 * loops.largest(m, k.s.t.column), k.s.t.steps, &limit)
    return limit


cdef Outcome follow_weight(
    QpKernel k, const double* c, const double* center, double d, double tol, double* weight, double* work,
    Budget* budget,
) noexcept nogil:
    """SOLVED leaves a weight at which x lies on the ellipsoid; or 0 if x(0) is not inside it; or infinity if x stops
    inside it. `work` holds 4n."""
    cdef int j, _step, n = k.n
    cdef double* pull = work
    cdef double* u = work + n
    cdef double* image = work + 2 * n
    cdef double* dx = work + 3 * n
    cdef double excess, noise, slope, bend, root, next, lo = -1, hi = INFINITY, at = 0
    cdef Outcome outcome
    memset(pull, 0, n * sizeof(double))
    if center != NULL:
        loops.matvec(n, n, n, k.hessian, center, pull, NULL)
    for j in range(n):
        at += c[j] * c[j] / k.hessian[<Py_ssize_t>j * n + j]
    at = sqrt(2 * d / at) if at > 0 and d > 0 else 0
    for _step in range(300):
        for j in range(n):
            k.q[k.place[j]] = at * c[j] - pull[j]
            if _step == 0 and k.lb[k.place[j]] < -k.q[k.place[j]] / k.hessian[<Py_ssize_t>j * n + j] < k.ub[k.place[j]]:
                k.start[k.place[j]] = BASIC
        weight[0], outcome = at, k.run(tol, budget)
        if outcome != SOLVED:
            return outcome
        for j in range(n):
            u[j] = k.s.z[k.place[j]] - (center[j] if center != NULL else 0)
        loops.matvec(n, n, n, k.hessian, u, image, NULL)
        excess, noise = 0.5 * loops.dot(n, u, image) - d, 0
        for j in range(n):
            noise += 5e-16 * fabs(image[j] * k.s.z[k.place[j]])
        if fabs(excess) <= (1e-3 if _step < 30 else 0.5) * tol * d + noise or (at == 0 and excess > 0):
            return SOLVED
        lo, hi = (at, hi) if excess < 0 else (lo, at)
        k.respond(c)
        for j in range(n):
            dx[j] = k.dz[k.place[j]]
        slope = loops.dot(n, dx, image)
        loops.matvec(n, n, n, k.hessian, dx, image, NULL)
        bend = loops.dot(n, dx, image)
        root, next = slope * slope - 2 * bend * excess, -1
        if bend * at * at > 1e-20 * d or (at == 0 and bend > 0):
            if root >= 0 and _step % 8 != 7:
                next = at - 2 * excess / (slope + sqrt(root))
        elif hi == INFINITY:
            next = at + length_of_piece(k)
            if next == INFINITY:
                weight[0] = INFINITY
                return SOLVED
            next = 2 * next if next > 0 else 1
        if not max(lo, 0.0) < next < hi:
            next = 0 if lo < 0 else 4 * at if hi == INFINITY else 0.5 * (lo + hi) if lo > 0.1 * hi else 0.2 * hi
        at = min(next, 1e3 * at) if at > 0 else next
    return INACCURATE


def meet_ellipsoid(QpKernel kernel not None, c not None, center, double d, h, b, lb, ub, double tol,
                   Limits limits not None):
    """The outcome and the weight. The kernel's P is the ellipsoid's, and it holds the point afterwards."""
    cdef double weight = 0
    cdef Outcome outcome
    kernel.load(c, h, b, lb, ub, None)
    scratch = new_doubles(NULL, 4 * kernel.n)
    cdef double* work = doubles(scratch, 4 * kernel.n)
    cdef const double* cost = doubles(c, kernel.n)
    cdef const double* middle = doubles(center, kernel.n)
    with nogil:
        outcome = follow_weight(kernel, cost, middle, d, tol, &weight, work, &limits.budget)
    limits.reraise()
    return <int>outcome, weight
