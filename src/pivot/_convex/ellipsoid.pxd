from pivot._core.budget cimport Budget, Outcome
from pivot._convex.quadratic cimport QpKernel


cdef Outcome follow_weight(
    QpKernel k, const double* c, const double* center, double d, double tol, double* weight, double* work,
    Budget* budget) noexcept nogil
