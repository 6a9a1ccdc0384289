from pivot._core.tableau cimport Tableau as Condensed


cdef class Tableau:
    cdef void* memory
    cdef Condensed tableau
    cdef object M, q, lower, upper  # copies of the data, for `refactor`
    cdef int fill(self) except -1
    cdef int require(self, Py_ssize_t variable, bint basic) except -1
    cdef int row_of_basic(self, Py_ssize_t variable) except -1
    cdef int column_of_nonbasic(self, Py_ssize_t variable) except -1
    cdef object nonbasic_flags(self)
    cdef int reach_basis(self, object nonbasic) except -1
