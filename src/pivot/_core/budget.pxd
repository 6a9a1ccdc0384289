"""How a kernel ends, and the one condition on which it stops early."""


cpdef enum Outcome:
    """How a kernel ended. The C interface returns these as integers.

    Attributes
    ----------
    SOLVED, INFEASIBLE, UNBOUNDED
        The answer, or its certificate, passed its check.
    LIMIT
        The iterations or the time ran out, or the run was halted.
    RAY
        The path left on a ray that proves nothing.
    WRONG_CLASS
        A pivot that the method relies on has the wrong sign or is missing.
    STALLED
        A basis repeated, or the method met its own cap on steps.
    INACCURATE
        The method ended, but its answer failed the check.
    CUTOFF
        The objective is proved to be no lower than the caller's cutoff.
    RUNNING
        The method has not ended yet. Only single steps return this.

    Examples
    --------
    >>> from pivot import Outcome
    >>> Outcome(1).name
    'INFEASIBLE'
    """
    SOLVED = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    LIMIT = 3
    RAY = 4
    WRONG_CLASS = 5
    STALLED = 6
    INACCURATE = 7
    CUTOFF = 8
    RUNNING = 9

cdef enum:
    POLL_WORK = 1_000_000  # operations between readings of the clock, which is about a millisecond or less
    STEP_WORK = 500  # charged to every step besides its own, so that tiny steps also come to read the clock

ctypedef struct Budget:
    long long left  # iterations
    double deadline  # on the clock `now`
    double work  # operations since the clock was last read
    double next_poll  # when to look for signals again
    int* halt  # shared by every thread of one run, or NULL
    void* owner  # the Limits that keeps a signal's exception, or NULL never to take the GIL


# Seconds on a monotonic clock.
cdef double now() noexcept nogil

# A budget that never touches Python. A negative count or an infinite time means no limit.
cdef Budget budget_of(long long iterations, double seconds) noexcept nogil

# Read the clock, and look for signals if that is due. False once time is up or the run was halted.
cdef bint poll(Budget* budget) noexcept nogil


cdef inline bint tick(Budget* budget, double work) noexcept nogil:
    """Account for about `work` operations. False once time is up or the run was halted."""
    budget.work += work + <double>STEP_WORK
    return budget.work < <double>POLL_WORK or poll(budget)


cdef inline bint spend(Budget* budget, double work) noexcept nogil:
    """Account for one iteration of about `work` operations. False when it may not run."""
    if budget.left <= 0:
        return False
    budget.left -= 1
    return tick(budget, work)


cdef class Limits:
    cdef Budget budget
    cdef int halted  # where `budget.halt` points, unless it is the parent's
    cdef double started
    cdef object error  # what a signal handler raised, until `reraise`
    cdef object parent  # keeps a shared halt flag alive
    cpdef int reraise(self) except -1
