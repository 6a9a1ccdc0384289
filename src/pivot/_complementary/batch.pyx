"""A loop over stacked LCPs, without the GIL."""

from libc.math cimport fabs
from libc.stdlib cimport free
from libc.string cimport memcpy

from pivot._complementary.basis cimport Lcp
from pivot._complementary.lcp cimport Method, Request, cold_request, lcp_at, lcp_bytes, lcp_solve
from pivot._core.budget cimport INACCURATE, INFEASIBLE, LIMIT, Budget, Limits, Outcome, tick
from pivot._core.workspace cimport allocate, doubles, extent, flags

# Below this, y'q beside its terms may be too slight to settle. The caller's route for a single LCP decides that.
cdef double SLIGHT_MARGIN = 1e-6

# One argument of every problem: that of problem i starts at `first + i * step`.
ctypedef struct Stacked:
    const double* first  # NULL for bounds that are absent
    Py_ssize_t step  # zero if the problems share it

ctypedef struct Problems:
    Py_ssize_t count
    Stacked M, q, lb, ub

# The caller's arrays, with a row or an entry for each problem, and a bit for each Method.
ctypedef struct Answers:
    double* z
    double* w
    double* residuals
    signed char* outcomes
    int answered  # the methods that ran last on some problem
    int ran


cdef Stacked stacked(object array, int axes, Py_ssize_t size, Py_ssize_t count) except *:
    """An argument that has this many axes and entries for one problem, and may have a further axis for all."""
    if array is not None and array.ndim > axes:
        return Stacked(doubles(array, count * size), size)
    return Stacked(doubles(array, size), 0)


cdef inline const double* of_problem(Stacked argument, Py_ssize_t i) noexcept nogil:
    return argument.first + i * argument.step


cdef inline void load(Lcp* lcp, const Problems* problems, Py_ssize_t i) noexcept nogil:
    """Point the solver at problem i. It keeps its scales if they depend on M alone, and M is shared."""
    lcp.data.M = of_problem(problems.M, i)
    lcp.data.q = of_problem(problems.q, i)
    lcp.data.lb = of_problem(problems.lb, i)
    lcp.data.ub = of_problem(problems.ub, i)
    lcp.scaled = lcp.scaled and lcp.even and problems.M.step == 0


cdef bint has_slight_margin(Lcp* lcp) noexcept nogil:
    cdef double margin = 0
    cdef double terms = 0
    cdef int i
    for i in range(lcp.n):
        margin += lcp.certificate[i] * lcp.data.q[i]
        terms += fabs(lcp.certificate[i] * lcp.data.q[i])
    return fabs(margin) < SLIGHT_MARGIN * terms


cdef inline void store(Lcp* lcp, Outcome outcome, Answers* answers, Py_ssize_t i) noexcept nogil:
    answers.outcomes[i] = INACCURATE if outcome == INFEASIBLE and has_slight_margin(lcp) else outcome
    memcpy(answers.z + i * lcp.n, lcp.z, lcp.n * sizeof(double))
    memcpy(answers.w + i * lcp.n, lcp.w, lcp.n * sizeof(double))
    answers.residuals[i] = lcp.residual


cdef void solve_each(
    Lcp* lcp, const Problems* problems, Method method, double tol, Budget budget, Answers* answers,
) noexcept nogil:
    """Each problem gets the iterations of the whole budget, and all share its time."""
    cdef long long iterations = budget.left
    cdef Request request
    cdef Py_ssize_t i
    for i in range(problems.count):
        if not tick(&budget, <double>lcp.n * lcp.n):
            answers.outcomes[i] = LIMIT
            continue
        load(lcp, problems, i)
        budget.left = iterations
        request = cold_request(method, tol)
        store(lcp, lcp_solve(lcp, &request, &budget), answers, i)
        answers.answered |= 1 << request.method
        answers.ran |= request.ran


def solve_stack(
    M, q, lb, ub, Method method, double tol, Limits limits not None,
    z not None, w not None, residual not None, outcomes not None,
):
    """Solve each row of q with M, or with its own slice of M, and write its row of the last four arguments.

    Bounds are None, one vector, or one row a problem. The iteration limit holds for each problem.
    Returns the number of pivots, and a bit for each Method that gave an answer and for each that ran.
    """
    cdef Py_ssize_t count = extent(q, 0)
    cdef Py_ssize_t n = extent(q, 1)
    cdef Problems problems = Problems(
        count=count, M=stacked(M, 2, n * n, count), q=stacked(q, 1, n, count),
        lb=stacked(lb, 1, n, count), ub=stacked(ub, 1, n, count))
    cdef Answers answers = Answers(
        z=doubles(z, count * n), w=doubles(w, count * n), residuals=doubles(residual, count),
        outcomes=flags(outcomes, count), answered=0, ran=0)

    cdef void* memory = allocate(lcp_bytes(n))
    cdef Lcp* lcp = lcp_at(memory, n)
    with nogil:
        solve_each(lcp, &problems, method, tol, limits.budget, &answers)
    cdef long long pivots = lcp.tableau.pivots
    free(memory)
    limits.reraise()
    return pivots, answers.answered, answers.ran
