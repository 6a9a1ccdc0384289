"""Solve a dense mixed LCP: run a method, check its answer, and retry more carefully if the check fails."""

cimport cython
from libc.math cimport INFINITY
from libc.stdlib cimport free

from pivot._complementary.answer cimport certify, finish, publish
from pivot._complementary.basis cimport correct, factor, gather, lcp_layout, needed_size, rescale, start_from
from pivot._complementary.block cimport block_principal
from pivot._core.budget cimport INACCURATE, INFEASIBLE, LIMIT, RAY, SOLVED, budget_of
from pivot._complementary.lemke cimport lemke
from pivot._complementary.principal cimport criss_cross, principal, steepest_diagonal
from pivot._core.scaling cimport OTHER, USUAL
from pivot._core.workspace cimport (
    Arena, allocate, arena_at, doubles, extent, flags, new_doubles, new_flags, take,
)
from pivot._core.yardstick cimport FAR_RATIO

cdef enum:
    ATTEMPTS = 5
    FROM_FAR = 3  # this attempt alone starts on far bounds, where the theory of each method has it start
    ROUNDS = 4  # refactorisations within one attempt
    BLOCK_FROM = 96  # below this size, single pivots beat a few factorisations

# By attempt: the smallest scaled pivot, and the slack on bounds relative to the values.
cdef double[ATTEMPTS] TINY = [1e-9, 1e-9, 1e-7, 1e-9, 1e-14]
cdef double[ATTEMPTS] SLACK = [1e-12, 1e-12, 1e-10, 1e-12, 1e-14]


cdef size_t lcp_bytes(int n) noexcept nogil:
    """The size of the workspace for an LCP of order n."""
    cdef Arena arena = arena_at(NULL)
    cdef Lcp s
    take(&arena, sizeof(Lcp))
    lcp_layout(&s, &arena, n)
    return arena.used


cdef Lcp* lcp_at(void* memory, int n) noexcept nogil:
    """Lay a solver out in `lcp_bytes(n)` bytes. Fill in its `data` next."""
    cdef Arena arena = arena_at(memory)
    cdef Lcp* s = <Lcp*>take(&arena, sizeof(Lcp))
    lcp_layout(s, &arena, n)
    s.data = LcpData(n, NULL, NULL, NULL, NULL, 0)
    return s


cdef Outcome pivot_to_answer(
    Lcp* s, Method method, const double* covering, long long cap, double slack, Budget* budget,
) noexcept nogil:
    """Run one tableau method. After drift it goes on from a fresh factorisation of the basis that it reached."""
    cdef Outcome outcome = INACCURATE
    cdef int _round
    for _round in range(ROUNDS):
        s.t.slack, s.ray_row, s.ray_column = slack * s.unit, -1, -1
        if method == LEMKE:
            outcome = lemke(s, covering, cap, budget)
        elif method == PRINCIPAL:
            outcome = principal(s, cap, budget)
        else:
            outcome = criss_cross(s, cap, budget)
        if outcome == INFEASIBLE or (outcome == RAY and certify(s)):
            return INFEASIBLE
        if outcome == LIMIT:
            gather(s)
            return LIMIT
        if s.factored and finish(s):
            return SOLVED
        if outcome == SOLVED:
            outcome = INACCURATE
            slack *= 1e-2
        elif s.t.pivots - s.age < 30:
            break  # too few pivots to blame on drift
        if factor(s, True, budget) == LIMIT:
            return LIMIT
    return outcome


cdef bint has_positive_diagonal(Lcp* s) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(s.n):
        if not s.data.M[i * s.n + i] > 0:
            return False
    return True


cdef bint has_far_bound(Lcp* s) noexcept nogil:
    cdef int i
    for i in range(s.n):
        if s.far < min(-s.floor[i], s.ceiling[i]) < INFINITY:
            return True
    return False


cdef Outcome attempt(Lcp* s, Request* request, Method asked, int k, Budget* budget) noexcept nogil:
    """The first attempt takes every short cut. Later ones start cold, with other scales and tolerances."""
    cdef bint choose = asked == AUTO or asked == MONOTONE
    cdef bint resumed = k == 0 and request.resume, warm = resumed or (k == 0 and request.state != NULL)
    cdef bint exactly = resumed or (warm and not request.hint)
    cdef Outcome outcome
    s.target, s.t.tiny = -1, TINY[k]
    if not resumed:
        if k > 0 or not s.scaled:
            rescale(s, OTHER if k % 2 else USUAL)
        s.far = INFINITY if k == FROM_FAR or s.data.lb == NULL else FAR_RATIO * needed_size(s)
        s.eliminating = k == 0
        start_from(s, request.state if warm else NULL)
    if asked == BLOCK or (choose and k == 0 and not resumed and s.n >= BLOCK_FROM and has_positive_diagonal(s)):
        request.method = BLOCK
        request.ran |= 1 << BLOCK
        outcome = block_principal(s, asked == BLOCK, budget)
        if asked == BLOCK or outcome == SOLVED or outcome == LIMIT:
            return outcome
        exactly = True
    request.method = asked
    if choose:
        request.method = PRINCIPAL if k == 0 and (asked == MONOTONE or resumed) else LEMKE
    if s.factored:
        correct(s)
    elif factor(s, exactly, budget) == LIMIT:
        return LIMIT
    if asked == AUTO and k == 0 and request.covering == NULL and has_positive_diagonal(s):
        s.t.slack = SLACK[0] * s.unit
        request.ran |= 1 << PRINCIPAL
        if steepest_diagonal(s, s.n + 8, budget) and finish(s):
            request.method = PRINCIPAL
            return SOLVED
    request.ran |= 1 << request.method
    return pivot_to_answer(
        s, request.method, request.covering, 1000 + 50LL * s.n if choose else 1LL << 62, SLACK[k], budget)


cdef Outcome lcp_solve(Lcp* s, Request* request, Budget* budget) noexcept nogil:
    """Solve `s.data` without allocating or taking the GIL. SOLVED and INFEASIBLE have passed their checks.

    The answer is in `s.z`, `s.w`, `s.residual` and `s.state`, or in `s.certificate`.
    Clear `s.scaled` whenever M changes.
    """
    cdef Method asked = request.method
    cdef Outcome outcome, first = SOLVED
    cdef int k
    s.tol = s.check.rows.tol = request.tol
    s.unit = 0
    for k in range(ATTEMPTS):
        if k == FROM_FAR and not has_far_bound(s):
            continue
        outcome = attempt(s, request, asked, k, budget)
        if outcome == SOLVED:
            return SOLVED
        if k == 0:
            first = outcome
        if outcome == INFEASIBLE or outcome == LIMIT:
            first = outcome
            break
    publish(s, 0)
    return first


@cython.final
cdef class LcpKernel:
    """The workspace of one matrix and its bounds, which it reads in place. It keeps its basis between solves."""

    def __init__(self, M, lb=None, ub=None):
        self.bind(M, lb, ub)

    def __dealloc__(self):
        free(self.memory)

    cdef int bind(self, object M, object lb, object ub) except -1:
        cdef Py_ssize_t n = extent(M, 0)
        if self.memory != NULL:
            raise RuntimeError("the kernel is already initialised")
        cdef LcpData data = LcpData(n, doubles(M, n * n), NULL, doubles(lb, n), doubles(ub, n), 0)
        self.memory = allocate(lcp_bytes(n))
        self.s = lcp_at(self.memory, n)
        self.s.data = data
        self.M, self.lb, self.ub = M, lb, ub
        return 0

    cdef int run(self, object q, Request* request, Limits limits) except -1:
        cdef Lcp* s = self.s
        cdef Outcome outcome
        if self.busy:
            raise RuntimeError("the kernel is in use by another thread")
        extent(q, 0)
        s.data.q = doubles(q, s.n)
        self.q = q
        request.resume = request.resume and self.used
        cdef long long pivots = s.t.pivots, factorisations = s.factorisations
        self.busy = True
        with nogil:
            outcome = lcp_solve(s, request, &limits.budget)
        self.busy, self.used = False, True
        self.method, self.ran = request.method, request.ran
        self.pivots, self.factorisations = s.t.pivots - pivots, s.factorisations - factorisations
        limits.reraise()
        return outcome

    cdef int need_tableau(self) except -1:
        cdef Budget budget = budget_of(-1, INFINITY)
        if not self.used or self.busy:
            raise RuntimeError("the kernel has no basis yet")
        if not self.s.factored:
            factor(self.s, True, &budget)
        return 0

    def solve(
        self, q, Method method, double tol, Limits limits not None, state=None, bint resume=False, covering=None,
    ):
        """Solve for this q, from `state`, from the last basis if `resume`, or cold. Returns an Outcome's value."""
        cdef Request request = Request(
            method, tol, flags(state, self.s.n), False, resume and state is None, doubles(covering, self.s.n), 0)
        return self.run(q, &request, limits)

    def answer(self):
        """z, w, the mask of basic z, and the residual."""
        cdef Lcp* s = self.s
        return new_doubles(s.z, s.n), new_doubles(s.w, s.n), new_flags(s.state, s.n, True), s.residual

    @property
    def state(self):
        return new_flags(self.s.state, self.s.n)

    @property
    def certificate(self):
        return new_doubles(self.s.certificate, self.s.n)
