from pivot._core.tableau cimport Tableau as Condensed


cdef class Tableau:
    cdef void* memory
    cdef Condensed t
    cdef object original
    cdef int fill(self) except -1
    cdef int slot_of(self, Py_ssize_t variable, bint basic) except -1
    cdef int reach(self, object nonbasic) except -1
