"""The one stop condition of every kernel: an iteration count, a deadline, a halt flag and Ctrl-C."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

# Looking for signals takes the GIL, so it is done only this often.
cdef double SIGNAL_SECONDS = 0.03


cdef double now() noexcept nogil:
    cdef timespec clock
    clock_gettime(CLOCK_MONOTONIC, &clock)
    return clock.tv_sec + 1e-9 * clock.tv_nsec


cdef Budget budget_of(long long iterations, double seconds) noexcept nogil:
    """A budget that never touches Python. A negative count or an infinite time means no limit."""
    return Budget(
        LLONG_MAX if iterations < 0 else iterations,
        now() + seconds if seconds < INFINITY else INFINITY,
        INFINITY if seconds < INFINITY else 0.0, 0.0, NULL, NULL)


cdef void catch_signals(Limits limits) noexcept:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        limits.error = error
        limits.budget.halt[0] = True


cdef bint poll(Budget* budget) noexcept nogil:
    cdef double time = now()
    if budget.owner != NULL and time >= budget.next_poll:
        budget.next_poll = time + SIGNAL_SECONDS
        with gil:
            catch_signals(<Limits>budget.owner)
    if time >= budget.deadline or (budget.halt != NULL and budget.halt[0]):
        return False
    budget.work = 0
    return True


@cython.final
cdef class Limits:
    """The limits of one run, shared by every kernel call that belongs to it."""

    def __init__(self, max_iter=None, time_limit=None):
        self.started = now()
        self.budget = budget_of(
            -1 if max_iter is None else min(max_iter, LLONG_MAX), INFINITY if time_limit is None else time_limit)
        self.budget.next_poll = self.started + SIGNAL_SECONDS
        self.budget.halt = &self.halted
        self.budget.owner = <void*>self

    cpdef int reraise(self) except -1:
        """Raise what a signal handler raised while a kernel ran, such as KeyboardInterrupt."""
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        return 0

    def __reduce__(self):
        """Another process gets what is left of the limits."""
        return Limits, (self.iterations_left, self.seconds_left)

    def unmetered(self, max_iter=None):
        """Limits that share this deadline and halt flag, but not its count of iterations."""
        cdef Limits other = Limits()
        other.budget, other.started, other.parent = self.budget, self.started, self
        other.budget.left = LLONG_MAX if max_iter is None else min(max_iter, LLONG_MAX)
        other.budget.owner = <void*>other
        return other

    def halt(self):
        """Ask every kernel under these limits to stop soon. Any thread may call this."""
        if self.budget.halt != NULL:
            self.budget.halt[0] = True

    def spend(self, long long iterations=1):
        """Account for iterations made in Python. False when they may not run."""
        allowed = not self.exhausted
        self.budget.left -= iterations if allowed else 0
        return allowed

    @property
    def exhausted(self):
        return self.budget.left <= 0 or self.seconds_left == 0

    @property
    def seconds(self):
        return now() - self.started

    @property
    def seconds_left(self):
        return 0.0 if self.budget.halt == NULL or self.budget.halt[0] else max(0.0, self.budget.deadline - now())

    @property
    def iterations_left(self):
        return max(self.budget.left, 0)
