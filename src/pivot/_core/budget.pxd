cpdef enum Outcome:
    SOLVED = 0
    INFEASIBLE = 1
    UNBOUNDED = 2
    LIMIT = 3
    RAY = 4  # the path left on a ray that proves nothing
    WRONG_CLASS = 5  # a pivot that the method relies on has the wrong sign or is missing
    STALLED = 6  # a basis repeated, or the method's own cap on steps was met
    INACCURATE = 7  # the method ended, but its answer failed the check
    CUTOFF = 8  # the objective is proved to be no lower than the caller's cutoff
    RUNNING = 9

ctypedef struct Budget:
    long long left  # iterations
    double deadline  # on the clock `now`
    double work  # arithmetic since the clock was last read
    double next_poll
    int* halt  # shared by every thread of one run, or NULL
    void* owner  # the Limits that keeps a signal's exception, or NULL never to take the GIL

cdef double now() noexcept nogil
cdef Budget budget_of(long long iterations, double seconds) noexcept nogil
cdef bint poll(Budget* budget) noexcept nogil


cdef inline bint tick(Budget* budget, double work) noexcept nogil:
    """Account for about `work` operations. False once time is up or the run was halted."""
    budget.work += work + 500
    return budget.work < 1e6 or poll(budget)


cdef inline bint spend(Budget* budget, double work) noexcept nogil:
    """Account for one iteration. False when it may not run."""
    if budget.left <= 0:
        return False
    budget.left -= 1
    return tick(budget, work)


cdef class Limits:
    cdef Budget budget
    cdef int halted
    cdef double started
    cdef object error, parent
    cpdef int reraise(self) except -1
