from pivot._core.budget cimport Budget, Outcome
from pivot._complementary.lcp cimport LcpKernel
from pivot._core.cycling cimport Watch


cdef class PathKernel:
    cdef LcpKernel kernel
    cdef object arrays
    cdef const double* base
    cdef const double* change
    cdef double* q
    cdef double rate  # theta for each unit of the parameter's variable
    cdef int blocked
    cdef bint wary  # the path has met a pivot so uneven that no later slope is taken from the tableau on trust
    cdef public bint rough  # no slope is refined, so a breakpoint may be missed where slopes are slight
    cdef double* scratch
    cdef readonly double theta
    cdef readonly long long pivots
    cdef void move_to(self, double theta) noexcept nogil
    cdef void sharpen(self, int column) noexcept nogil
    cdef int next_blocker(self) noexcept nogil
    cdef Outcome cross_breakpoint(self, Watch* watch) noexcept nogil
    cdef Outcome leave_breakpoint(self, double limit, Budget* budget) noexcept nogil
    cdef bint finish_at(self, double end) noexcept nogil
    cdef bint carries_over(self) noexcept nogil
    cdef void write_line(self, double* z, double* dz, signed char* state) noexcept nogil
    cdef Outcome reach_breakpoint(self, double limit) noexcept nogil
    cdef void fit_line(self, const double* z, double* dz, double length) noexcept nogil
