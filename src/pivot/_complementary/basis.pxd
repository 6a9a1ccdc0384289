from pivot._core.budget cimport Budget, Outcome
from pivot._core.check cimport Verdict
from pivot._core.lcp_check cimport LcpCheck, LcpData
from pivot._core.scaling cimport Scaling
from pivot._core.tableau cimport Tableau
from pivot._core.workspace cimport Arena


cpdef enum State:
    AT_LOWER = -1
    BASIC = 0
    AT_UPPER = 1
    LOOSE = 2  # a z with no bound near that could not enter: it rests at zero, and its w must stay zero

# A complementary basis of an LCP. Variable i is z[i], n + i is w[i], and 2n is the artificial variable
# or parameter, which starts in column 0. The tableau holds z / col_scale and w * row_scale.
ctypedef struct Lcp:
    LcpData data
    LcpCheck check
    # Unless NULL, this checks `z` and sets `w` in place of the LCP's own check, for the problem that it stands for.
    Verdict (*judge)(void* owner) noexcept nogil
    void* owner
    Tableau t
    int n
    signed char* state
    signed char* marks  # scratch, by variable
    double* row_scale
    double* col_scale
    double* floor  # by variable: its scaled bounds in the current state
    double* ceiling
    double* x  # scaled z, neither clipped nor rounded
    double* z  # the answer, in the caller's units
    double* w
    double* certificate
    double* work  # 5n
    double tol, residual
    bint passed  # z passed its check
    double unit  # the size of the scaled values that the solution depends on
    double far  # no z starts on a scaled bound beyond this, though such a bound blocks like any other
    bint even  # the scales depend on M alone
    bint scaled, factored, eliminating
    int ray_row, ray_column  # where a method found no way on, or -1
    double ray_direction
    int target  # a basic variable being driven to its bound from outside, or -1
    long long factorisations, age  # `age` is the pivot count at the last factorisation

cdef void lcp_layout(Lcp* s, Arena* arena, int n) noexcept nogil
cdef void rescale(Lcp* s, Scaling how) noexcept nogil
cdef void set_state(Lcp* s, int i, int state) noexcept nogil
cdef bint move_bounds(Lcp* s) noexcept nogil
cdef double needed_size(Lcp* s) noexcept nogil
cdef void start_from(Lcp* s, const signed char* state) noexcept nogil
cdef double resting_value(Lcp* s, int i) noexcept nogil
cdef Outcome factor(Lcp* s, bint exactly, Budget* budget) noexcept nogil
cdef void respond(Lcp* s, double* r, double* rows, double* dz) noexcept nogil
cdef void slope(Lcp* s, const double* dq, double* dz, int steps) noexcept nogil
cdef void gather(Lcp* s) noexcept nogil
cdef void correct(Lcp* s) noexcept nogil
cdef void settle(Lcp* s, int variable) noexcept nogil
cdef void pivot_out(Lcp* s, int row, int column) noexcept nogil


cdef inline int complement(Lcp* s, int variable) noexcept nogil:
    return variable + s.n if variable < s.n else variable - s.n


cdef inline int partner_column(Lcp* s, int row) noexcept nogil:
    """The column of the variable complementary to this row's."""
    return s.t.slot[complement(s, s.t.variable[row])] - s.t.first
