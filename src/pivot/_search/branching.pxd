from pivot._core.budget cimport Outcome
from pivot._convex.lp_basis cimport Lp
from pivot._search.pool cimport Node
from pivot._convex.simplex cimport SimplexKernel
from pivot._search.tree cimport TreeSearch


# The body of a node: this, then `depth` literals, then the states of the parent's basis.
ctypedef struct Branch:
    double parent  # the parent's objective, and how far the last literal was from holding there
    double distance
    long long depth


cdef class PairSearch(TreeSearch):
    cdef readonly SimplexKernel lp
    cdef Lp* s
    cdef object arrays
    cdef readonly list leaves
    cdef readonly object ray
    cdef readonly long long lps
    cdef int pairs, depth
    cdef bint certify, first_point, scouting
    cdef const int* index  # by literal: the variable that it holds at its lower bound
    cdef double* gains  # shared by threads; by literal, the sum of gains for each unit of distance, then their number
    cdef double* upper  # by literal: its variable's own upper bound
    cdef double* scores
    cdef int* path
    cdef int* candidates
    cdef signed char* held  # by literal
    cdef signed char* state
    cdef char* saved
    cdef void hold(self, int literal) noexcept nogil
    cdef void enter(self, Node* node) noexcept nogil
    cdef void keep(self, bint restore) noexcept nogil
    cdef double distance(self, int literal) noexcept nogil
    cdef void leaf(self, Outcome outcome) noexcept nogil
    cdef void learn(self, int literal, double gain, double distance) noexcept nogil
    cdef double probe(self, int literal) noexcept nogil
    cdef int violated(self, bint along_ray) noexcept nogil
    cdef int choose(self, int count, double* estimates) noexcept nogil
    cdef void branch(self, int literal, double bound, bint measured) noexcept nogil
    cdef void report_ray(self) noexcept nogil
