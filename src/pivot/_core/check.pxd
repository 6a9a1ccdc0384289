from pivot._core.sums cimport Matrix
from pivot._core.workspace cimport Arena


# Minimise x'Px/2 + c'x with lo <= x <= hi and row_lo <= A x <= row_hi, all in the caller's own memory and units.
# A multiplier is positive on a lower side and negative on an upper one: at an optimum P x + c = A'u + reduced.
ctypedef struct Program:
    Matrix A
    Matrix P  # with no rows if the objective is linear
    const double* c  # NULL if there is no objective
    const double* lo
    const double* hi
    const double* row_lo
    const double* row_hi
    double tol
    # The largest entry of each row and column, found when first needed. Clear both flags whenever A changes.
    bint rows_measured, columns_measured
    double* row_norm
    double* column_norm
    double* hessian_norm
    # What the last check computed. An exact sum leaves its last digits in the array named `_low`.
    double* activity
    double* activity_low
    double* row_terms
    double* gradient
    double* gradient_low
    double* gradient_terms
    double* reduced
    double* reduced_low
    double* column_terms
    double objective
    double objective_size  # its linear and quadratic parts, each in absolute value
    double gap  # the duality gap
    double needed  # the size of x that the data call for
    # For the checks of a certificate.
    double* cancelled  # by column: how large an entry of A'u that is taken as zero may be
    double* row_size
    double* column_size
    double* scratch  # room for a row or a column

# A vector and, unless NULL, the digits of each entry that a double has no room for.
ctypedef struct Point:
    const double* head
    const double* tail

ctypedef struct Verdict:
    bint holds
    bint doubtful  # a careful check, with exact sums and the sizes of all the data, might say otherwise
    double error  # the largest of any sum, relative to its yardstick

cdef void program_layout(Program* p, Arena* arena, int m, int n) noexcept nogil
cdef void measure_rows(Program* p) noexcept nogil
cdef void measure_columns(Program* p) noexcept nogil
cdef void evaluate_rows(Program* p, Point x, bint exactly) noexcept nogil
cdef void evaluate_objective(Program* p, Point x, bint exactly) noexcept nogil
cdef void reduce_costs(Program* p, Point u, bint exactly) noexcept nogil
cdef double forced_size(Program* p) noexcept nogil
cdef double multiplier_size(Program* p) noexcept nogil
cdef double computed_terms(Program* p, int j) noexcept nogil
cdef Verdict judge_rows(Program* p, const double* x, const double* pressed, bint careful) noexcept nogil
cdef bint is_negligible(Program* p, const double* x, int i, double miss, double side) noexcept nogil
cdef Verdict check_point(Program* p, Point x, const double* pressed, bint optimal) noexcept nogil
cdef Verdict check_multipliers(Program* p, Point x, Point u) noexcept nogil
cdef Verdict check_evaluated(Program* p, const double* x, const double* u) noexcept nogil
cdef Verdict check_optimal(Program* p, Point x, Point u) noexcept nogil


cdef inline Point plain(const double* x) noexcept nogil:
    return Point(x, NULL)
