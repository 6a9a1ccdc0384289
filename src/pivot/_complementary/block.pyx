"""Block principal pivoting (Judice and Pires), with Murty's single pivot as its safeguard.

Each step factors the basic block afresh, in the tableau's memory, so no tableau is kept.
"""

from libc.math cimport fabs
from libc.string cimport memcpy
from scipy.linalg.cython_lapack cimport dgetrf, dgetrs, dpotrf, dpotrs

from pivot._complementary.answer cimport accept
from pivot._complementary.basis cimport AT_LOWER, AT_UPPER, BASIC, resting_value, set_state
from pivot._core.budget cimport INACCURATE, LIMIT, SOLVED, STALLED, WRONG_CLASS, spend
from pivot._core.cycling cimport Watch, note, stalled, watch_for
from pivot._core.vector cimport loops
from pivot._core.workspace cimport symmetric_within

cdef enum:
    PATIENCE = 3  # block steps allowed without a new lowest count of infeasibilities

ctypedef struct Factor:
    int size
    bint symmetric  # then it is a Cholesky factor, and the rows take the column scales
    int* members
    int* swaps
    double* A


cdef bint decompose(Lcp* s, Factor* f) noexcept nogil:
    cdef int i, j, info = 0, k = 0
    cdef const double* source
    cdef double* target
    cdef double scale
    for i in range(s.n):
        f.members[k] = i
        s.work[k] = s.col_scale[i]
        k += s.state[i] == BASIC
    f.size = k
    if k == 0:
        return True
    for i in range(k):
        source, target = s.data.M + <Py_ssize_t>f.members[i] * s.n, f.A + <Py_ssize_t>i * k
        scale = s.work[i] if f.symmetric else s.row_scale[f.members[i]]
        for j in range(i if f.symmetric else 0, k):
            target[j] = scale * source[f.members[j]] * s.work[j]
    s.factorisations += 1
    if f.symmetric:
        dpotrf("L", &k, f.A, &k, &info)
        if info != 0:
            f.symmetric = False
            return decompose(s, f)
    else:
        dgetrf(&k, &k, f.A, &k, f.swaps, &info)
    for i in range(k):
        if not fabs(f.A[<Py_ssize_t>i * k + i]) > (1e-7 if f.symmetric else 1e-13):
            return False
    return True


cdef void evaluate(Lcp* s) noexcept nogil:
    """w = M z + q at the scaled iterate."""
    loops.scaled(s.n, 1, s.x, s.col_scale, s.z)
    if loops.largest(s.n, s.z) != 0:
        loops.matvec(s.n, s.n, s.n, s.data.M, s.z, s.w, NULL)
        loops.axpy(s.n, 1, s.data.q, s.w)
    else:
        memcpy(s.w, s.data.q, s.n * sizeof(double))


cdef void newton_step(Lcp* s, Factor* f) noexcept nogil:
    """Move the basic z so that their w vanish."""
    cdef int i, info, one = 1
    cdef const double* scale = s.col_scale if f.symmetric else s.row_scale
    if f.size == 0:
        return
    for i in range(f.size):
        s.work[i] = scale[f.members[i]] * s.w[f.members[i]]
    if f.symmetric:
        dpotrs("L", &f.size, &one, f.A, &f.size, s.work, &f.size, &info)
    else:
        dgetrs("T", &f.size, &one, f.A, &f.size, f.swaps, s.work, &f.size, &info)
    for i in range(f.size):
        s.x[f.members[i]] -= s.work[i]
    evaluate(s)


cdef int wanted_state(Lcp* s, int i, double slack) noexcept nogil:
    cdef double w = s.w[i] * s.row_scale[i]
    if s.state[i] == BASIC:
        return AT_LOWER if s.x[i] < s.floor[i] - slack else AT_UPPER if s.x[i] > s.ceiling[i] + slack else BASIC
    return s.state[i] if s.floor[s.n + i] - slack <= w <= s.ceiling[s.n + i] + slack else BASIC


cdef Outcome block_principal(Lcp* s, bint persist, Budget* budget) noexcept nogil:
    """Swap every infeasible pair at once while that makes progress.

    When it stops doing so, `persist` goes on with single pivots; otherwise the best states seen are left for
    another method.
    """
    # Rounding may separate the triangles: refinement uses M itself.
    cdef Factor f = Factor(0, symmetric_within(s.data.M, s.n, 1e-13), s.t.index, s.t.reference, s.t.T)
    cdef int i, count, last = 0, fewest = s.n + 1, patience = PATIENCE
    cdef double slack, relative = 1e-12
    cdef Watch watch = watch_for(1LL << 62)
    cdef Outcome outcome = LIMIT
    s.factored = False
    memcpy(s.marks, s.state, s.n)
    for i in range(s.n):
        s.x[i] = resting_value(s, i)
    while spend(budget, 0.1 * s.n * s.n * s.n):
        if not decompose(s, &f):
            outcome = WRONG_CLASS
            break
        for i in range(s.n):
            s.x[i] = resting_value(s, i)
        evaluate(s)
        s.unit = 0
        for i in range(s.n):
            if s.state[i] == BASIC or wanted_state(s, i, 0) == BASIC:
                s.unit = max(s.unit, fabs(s.w[i] * s.row_scale[i]))
        newton_step(s, &f)
        slack, count = relative * s.unit, 0
        for i in range(s.n):
            if wanted_state(s, i, slack) != s.state[i]:
                count, last = count + 1, i
        if count == 0:
            newton_step(s, &f)
            if accept(s):
                return SOLVED
            if relative < 1e-17:
                return INACCURATE
            relative *= 1e-3
            continue
        if count < fewest:
            fewest, patience = count, PATIENCE
            memcpy(s.marks, s.state, s.n)
        else:
            patience -= 1
        if stalled(&watch) or (patience < 0 and not persist):
            outcome = STALLED
            break
        for i in range(0 if patience >= 0 else last, last + 1):
            if wanted_state(s, i, slack) != s.state[i]:
                set_state(s, i, wanted_state(s, i, slack))
                note(&watch, i)
    if outcome != LIMIT:
        for i in range(s.n):
            set_state(s, i, s.marks[i])
    return outcome
