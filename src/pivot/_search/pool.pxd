from cpython.pythread cimport PyThread_type_lock
from libc.stddef cimport size_t


# An open subproblem. `size` bytes of the search's own follow the header.
ctypedef struct Node:
    double bound
    size_t size

ctypedef struct Heap:
    Node** nodes
    Py_ssize_t count, room


cdef class Pool:
    cdef PyThread_type_lock lock
    cdef Heap heap
    cdef size_t bytes, most_bytes
    cdef int working, hungry
    cdef readonly bint finished, out_of_memory
    cdef readonly double objective, closed, lost
    cdef readonly long long nodes
    cdef long long quota
    cdef public double cutoff
    cdef double gap, unit
    cdef double* best
    cdef int n
    cdef bint push(self, Node* node) noexcept nogil
    cdef Node* take(self) noexcept nogil
    cdef void rest(self) noexcept nogil
    cdef void offer(self, double objective, const double* point) noexcept nogil
    cdef void close(self, double bound, bint proved) noexcept nogil
    cdef bint count_node(self) noexcept nogil
    cdef Node* new_node(self, double bound, size_t size) noexcept nogil


cdef inline void* body(Node* node) noexcept nogil:
    return node + 1
