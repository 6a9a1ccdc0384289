"""Choose the vector loops for this processor. ``PYLCP_VECTOR`` forces a lower level."""

import os


cdef extern from *:
    """
    extern const PivotLoops pivot_loops_baseline, pivot_loops_avx2, pivot_loops_avx512;
    static const PivotLoops *pivot_loops_at(int level) {
    #ifdef __x86_64__
        if (level == 2)
            return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") ? &pivot_loops_avx512 : 0;
        if (level == 1) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &pivot_loops_avx2 : 0;
    #endif
        return level == 0 ? &pivot_loops_baseline : 0;
    }
    """
    const PivotLoops* pivot_loops_at(int level)


available = tuple([name for k, name in enumerate(("baseline", "avx2", "avx512")) if pivot_loops_at(k) != NULL])
level = os.environ.get("PYLCP_VECTOR") or available[len(available) - 1]
if level not in available:
    raise ImportError(f"PYLCP_VECTOR={level}: this processor offers {', '.join(available)}")
loops = pivot_loops_at(available.index(level))[0]
