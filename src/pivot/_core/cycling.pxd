"""Notice that a sequence of pivots has begun to repeat, since rounding can defeat any rule against cycling.

The basis is hashed as in Zobrist, "A new hashing method with application for game playing". Each hash is compared
with one that is saved at every power of two, as in Brent, "An improved Monte Carlo factorization algorithm".
"""

from libc.stdint cimport uint64_t


# Bounds let one basis come up with several vertices, so only many returns to it make a cycle.
cdef enum:
    INNOCENT_RETURNS = 50
    STEPS_PER_FURTHER_RETURN = 1000

ctypedef struct Watch:
    uint64_t hash  # of the items that have changed sides an odd number of times
    uint64_t saved  # the hash at the last power of two
    long long steps
    long long cap  # the most steps allowed
    long long next_save
    int repeats  # returns to the saved hash


cdef inline Watch watch_for(long long cap) noexcept nogil:
    """A new watch that allows at most `cap` steps."""
    return Watch(hash=0, saved=0, steps=0, cap=cap, next_save=1, repeats=0)


cdef inline void note(Watch* watch, int item) noexcept nogil:
    """Record that this variable or pair changed sides. Its key is mixed with two multipliers of SplitMix64."""
    cdef uint64_t key = (<uint64_t>item + 1) * 0x9E3779B97F4A7C15ULL
    watch.hash ^= (key ^ (key >> 29)) * 0xBF58476D1CE4E5B9ULL


cdef inline bint stalled(Watch* watch) noexcept nogil:
    """Count a step, and say whether the method is cycling or has used up its steps."""
    watch.steps += 1
    if watch.steps == watch.next_save:
        watch.saved = watch.hash
        watch.repeats = 0
        watch.next_save *= 2
    elif watch.hash == watch.saved:
        watch.repeats += 1
    cdef long long allowed = INNOCENT_RETURNS + watch.steps // STEPS_PER_FURTHER_RETURN
    return watch.repeats > allowed or watch.steps > watch.cap
