from libc.stddef cimport size_t


cdef extern from *:
    """
    #ifdef __SANITIZE_ADDRESS__
    #include <sanitizer/asan_interface.h>
    #define PIVOT_FENCE 64
    #define pivot_fence(p, n) (ASAN_UNPOISON_MEMORY_REGION(p, n), ASAN_POISON_MEMORY_REGION((char *)(p) + (n), 64))
    #else
    #define PIVOT_FENCE 0
    #define pivot_fence(p, n) ((void)0)
    #endif
    """
    size_t PIVOT_FENCE
    void pivot_fence(void* start, size_t size) noexcept nogil

# Hands out aligned pieces of one caller-owned block. With a NULL base it only adds up their sizes.
ctypedef struct Arena:
    char* base
    size_t used


cdef inline int padded(int n) noexcept nogil:
    return (n + 7) & ~7


cdef inline Arena arena_at(void* memory) noexcept nogil:
    """An arena over `memory`, which must hold the `used` of a dry run over NULL."""
    return Arena(<char*>memory, 64 - <size_t>memory % 64)


cdef inline void* take(Arena* arena, size_t size) noexcept nogil:
    cdef size_t start = arena.used
    size = (size + 63) & ~(<size_t>63)
    arena.used += size + PIVOT_FENCE
    if arena.base == NULL:
        return NULL
    pivot_fence(arena.base + start, size)
    return arena.base + start


cdef inline double* take_doubles(Arena* arena, size_t count) noexcept nogil:
    return <double*>take(arena, count * sizeof(double))


cdef inline int* take_ints(Arena* arena, size_t count) noexcept nogil:
    return <int*>take(arena, count * sizeof(int))


cdef void* allocate(size_t size) except NULL
cdef Py_ssize_t extent(object array, int axis) except -1
cdef double* doubles(object array, Py_ssize_t size) except? NULL
cdef int* ints(object array, Py_ssize_t size) except? NULL
cdef signed char* flags(object array, Py_ssize_t size) except? NULL
cdef object new_doubles(const double* source, Py_ssize_t size)
cdef object new_flags(const signed char* source, Py_ssize_t size, bint boolean=*)
cdef bint all_finite(const double* x, Py_ssize_t size) noexcept nogil
cdef bint symmetric_within(const double* M, Py_ssize_t n, double tolerance) noexcept nogil
