from pivot._core.budget cimport Budget
from pivot._search.pool cimport Node, Pool


cdef class TreeSearch:
    cdef readonly Pool pool
    cdef Budget budget
    cdef Node** stack
    cdef Node* child  # the deferred node that continues from the state that `visit` left, or NULL
    cdef int height, tallest, plunge
    cdef bint busy, halted
    cdef int prepare(self, Pool pool, int tallest, int plunge) except -1
    cdef void visit(self, Node* node) noexcept nogil
    cdef void defer(self, Node* node) noexcept nogil
    cdef void work(self) noexcept nogil
