"""Memory for the kernels, and the checked passage from NumPy arrays to pointers.

A kernel has one layout function that takes each of its arrays from an `Arena`. That function runs twice: over NULL,
to add up the size, and then over a block of that size. So no loop allocates, and the caller may own the memory.
"""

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
    # Under AddressSanitizer a poisoned gap follows each piece, so that an overrun into the next one is caught.
    size_t PIVOT_FENCE
    void pivot_fence(void* start, size_t size) noexcept nogil

cdef enum:
    LANES = 8  # the doubles in the widest vector register
    ALIGNMENT = 64  # its bytes, which are also those of a cache line

# Hands out aligned pieces of one caller-owned block. With a NULL base it only adds up their sizes.
ctypedef struct Arena:
    char* base
    size_t used


cdef inline int padded(int n) noexcept nogil:
    """The length n, rounded up to whole vector registers."""
    cdef int spare = LANES - 1
    return (n + spare) & ~spare


cdef inline Arena arena_at(void* memory) noexcept nogil:
    """An arena over `memory`, at any address, which must hold the `used` of a dry run over NULL."""
    cdef size_t alignment = ALIGNMENT
    return Arena(base=<char*>memory, used=alignment - <size_t>memory % alignment)


cdef inline void* take(Arena* arena, size_t size) noexcept nogil:
    """The next `size` bytes, aligned and not cleared; NULL in a dry run."""
    cdef size_t start = arena.used
    cdef size_t spare = ALIGNMENT - 1
    size = (size + spare) & ~spare
    arena.used += size + PIVOT_FENCE
    if arena.base == NULL:
        return NULL
    pivot_fence(arena.base + start, size)
    return arena.base + start


cdef inline double* take_doubles(Arena* arena, size_t count) noexcept nogil:
    return <double*>take(arena, count * sizeof(double))


cdef inline int* take_ints(Arena* arena, size_t count) noexcept nogil:
    return <int*>take(arena, count * sizeof(int))


# `malloc` that raises MemoryError. The caller frees the block.
cdef void* allocate(size_t size) except NULL

# The length of an array along this axis. Raises ValueError if it is no array, or has too few axes.
cdef Py_ssize_t extent(object array, int axis) except -1

# The data of a C-contiguous float64, int32 or int8 array of exactly `size` entries, or NULL for None.
# Anything else raises ValueError. The caller keeps the array alive.
cdef double* doubles(object array, Py_ssize_t size) except? NULL
cdef int* ints(object array, Py_ssize_t size) except? NULL
cdef signed char* flags(object array, Py_ssize_t size) except? NULL

# A new float64 vector: a copy of `source`, or zeros for NULL.
cdef object new_doubles(const double* source, Py_ssize_t size)

# A new int8 copy of `source`, or with `boolean` the mask of its zeros.
cdef object new_flags(const signed char* source, Py_ssize_t size, bint boolean=*)

cdef bint all_finite(const double* x, Py_ssize_t size) noexcept nogil

# Whether the two triangles of M agree to `tolerance` times the diagonal.
cdef bint symmetric_within(const double* M, Py_ssize_t n, double tolerance) noexcept nogil
