# cython: boundscheck=False, wraparound=False
"""An extension that is no part of the package."""

from cython.parallel cimport prange, threadid

from pivot.embed cimport solve_lcp, workspace_bytes

import numpy as np


def solve_rows(double[:, ::1] M, double[:, ::1] q):
    cdef int i, n = M.shape[0]
    cdef unsigned char[:, ::1] work = np.empty((2, workspace_bytes(n)), np.uint8)
    cdef double[:, ::1] z = np.empty_like(q), w = np.empty_like(q)
    cdef int[::1] outcomes = np.empty(q.shape[0], np.intc)
    for i in prange(q.shape[0], nogil=True, num_threads=2):
        outcomes[i] = solve_lcp(n, &M[0, 0], &q[i, 0], NULL, NULL, 1e-8, -1, &work[threadid(), 0], &z[i, 0], &w[i, 0])
    return np.asarray(z), np.asarray(outcomes)
