"""Notice that a sequence of pivots has begun to repeat."""

from libc.stdint cimport uint64_t


# Brent's cycle detection on a hash of the pivots made. Rounding can defeat any anti-cycling rule.
ctypedef struct Watch:
    uint64_t hash, saved
    long long steps, cap, next_save
    int repeats


cdef inline Watch watch_for(long long cap) noexcept nogil:
    return Watch(0, 0, 0, cap, 1, 0)


cdef inline void note(Watch* watch, int variable) noexcept nogil:
    """Record that this variable entered or left the basis."""
    cdef uint64_t key = (<uint64_t>variable + 1) * 0x9E3779B97F4A7C15ULL
    watch.hash ^= (key ^ (key >> 29)) * 0xBF58476D1CE4E5B9ULL


cdef inline bint stalled(Watch* watch) noexcept nogil:
    """Count a step. Bounds let one basis come up with several vertices, so only many returns make a cycle."""
    watch.steps += 1
    if watch.steps == watch.next_save:
        watch.saved, watch.repeats = watch.hash, 0
        watch.next_save *= 2
    elif watch.hash == watch.saved:
        watch.repeats += 1
    return watch.repeats > 50 + watch.steps // 1000 or watch.steps > watch.cap
