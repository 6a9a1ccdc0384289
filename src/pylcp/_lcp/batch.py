"""Many LCPs of one size, on threads."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pivot.batch import solve_stack
from pivot.budget import Limits, Outcome
from pylcp._input import InputError, Vector, check_order, is_sparse, real_array, square
from pylcp._lcp.dense import KERNEL_METHOD, METHODS
from pylcp._lcp.solver import SMALL, decide
from pylcp._problems import LCP
from pylcp._results import STATUS_OF, BatchResult
from pylcp._run import Options, Run

_STATUSES = np.array(STATUS_OF, dtype=object)


def solve_lcp_batch(M: Any, q: Any, *, lb: Any = None, ub: Any = None, **options: Unpack[Options]) -> BatchResult:
    """Solve one LCP for each row of `q`, of shape (k, n).

    `M` has shape (n, n) or (k, n, n). Bounds are scalars or have shape (n,) or (k, n). `threads` splits the
    batch, `max_iter` holds for each problem and `time_limit` for all together.

    Examples
    --------
    >>> solve_lcp_batch([[2, 1], [1, 2]], [[-4, 1], [1, -2]]).z
    array([[2., 0.],
           [0., 1.]])
    """
    run, q = Run(METHODS, options), real_array(q, "q")
    if q.ndim != 2:
        raise InputError(f"q must have shape (k, n), not {q.shape}")
    if run.start is not None:
        raise InputError("a batch takes no start; LCPSolver solves a sequence warm")
    k, n = q.shape
    M = square(M, "M", n) if is_sparse(M) and n > SMALL else real_array(M, "M")
    if M.shape not in ((n, n), (k, n, n)):
        raise InputError(f"M must have shape {(n, n)} or {(k, n, n)}, not {M.shape}")
    lb, ub = _side(lb, "lb", k, n), _side(ub, "ub", k, n)
    check_order(np.zeros(n) if lb is None else lb, np.full(n, np.inf) if ub is None else ub)
    z, w, residual = np.zeros((k, n)), np.zeros((k, n)), np.full(k, np.inf)
    outcomes = np.full(k, Outcome.RAY, dtype=np.int8)

    def data(rows: slice | int) -> tuple[Any, Any, Any, Any]:
        lower, upper = (side if side is None or side.ndim == 1 else side[rows] for side in (lb, ub))
        return M[rows] if M.ndim == 3 else M, q[rows], lower, upper

    def solve_rows(rows: slice) -> int:
        outputs = z[rows], w[rows], residual[rows], outcomes[rows]
        return solve_stack(*data(rows), KERNEL_METHOD[run.method], run.tol, run.limits, *outputs)

    in_kernel = run.method != "complete" and not is_sparse(M)
    if in_kernel:
        ends = np.linspace(0, k, min(run.threads, k) + 1).astype(int)
        run.stats.pivots = sum(run.together([partial(solve_rows, slice(*e)) for e in zip(ends, ends[1:])]))
    for i in np.flatnonzero(outcomes > Outcome.LIMIT).tolist() if run.method == "auto" or not in_kernel else ():
        outcomes[i] = Outcome.LIMIT
        if run.limits.seconds_left > 0:
            M_i, q_i, lb_i, ub_i = data(i)
            part = run.part("complete" if in_kernel else run.method)
            part.limits = Limits(run.limits.iterations_left, run.limits.seconds_left)
            result = decide(LCP(M_i, q_i, lb=lb_i, ub=ub_i), part)
            z[i], w[i], residual[i], outcomes[i] = result.z, result.w, result.residual, STATUS_OF.index(result.status)
            run.stats.add(part.stats)
    counts = np.bincount(np.minimum(outcomes, Outcome.RAY))
    message = ", ".join(f"{count} {STATUS_OF[code]}" for code, count in enumerate(counts) if count) or "no problems"
    return BatchResult(_STATUSES[outcomes], message, run.method, run.close(), z, w, residual)


def _side(value: Any, name: str, k: int, n: int) -> Vector | None:
    if value is None:
        return None
    array = real_array(value, name, infinite=True)
    if array.shape not in ((), (n,), (k, n)):
        raise InputError(f"{name} must be a scalar or have shape {(n,)} or {(k, n)}, not {array.shape}")
    return np.full(n, array) if array.ndim == 0 else array
