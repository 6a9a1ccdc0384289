"""Many LCPs of one size, on threads."""

from functools import partial
from typing import Any, Unpack

import numpy as np

from pivot._complementary.batch import solve_stack
from pivot._core.budget import Outcome
from pylcp._base.input import InputError, is_sparse, real_array, square, uncrossed
from pylcp._base.tolerances import FEW_ULPS, ROUNDED_ZERO
from pylcp._base.types import Matrix, Vector
from pylcp._forms.rounded import about_move
from pylcp._lcp.dense import KERNEL_METHOD, METHODS, STAGES
from pylcp._lcp.solver import SMALL, decide
from pylcp._problems import LCP
from pylcp._results import STATUS_OF, BatchResult
from pylcp._run import Options, Run

_STATUSES = np.array(STATUS_OF, dtype=object)


def solve_lcp_batch(M: Any, q: Any, *, lb: Any = None, ub: Any = None, **options: Unpack[Options]) -> BatchResult:
    """Solve one LCP for each row of `q`, of shape (k, n).

    `M` has shape (n, n) or (k, n, n). Bounds are scalars or have shape (n,) or (k, n). `threads` splits the
    batch, `max_iter` holds for each problem and `time_limit` for all together. The result's `method` joins the
    names of those that gave an answer, as in "principal+lemke".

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
    lb, ub, moved = uncrossed(_side(lb, "lb", k, n), _side(ub, "ub", k, n), 0.0)
    z, w, residual = np.zeros((k, n)), np.zeros((k, n)), np.full(k, np.inf)
    outcomes = np.full(k, Outcome.RAY, dtype=np.int8)
    methods: set[str] = set()

    def data(rows: slice | int) -> tuple[Any, Any, Any, Any]:
        lower, upper = (side if side is None or side.ndim == 1 else side[rows] for side in (lb, ub))
        return M[rows] if M.ndim == 3 else M, q[rows], lower, upper

    def solve_rows(rows: slice) -> tuple[int, int, int]:
        outputs = z[rows], w[rows], residual[rows], outcomes[rows]
        return solve_stack(*data(rows), KERNEL_METHOD[run.method], run.tol, run.limits, *outputs)

    if run.method != "complete" and not is_sparse(M):
        ends = np.linspace(0, k, min(run.threads, k) + 1).astype(int)
        for pivots, answered, ran in run.together([partial(solve_rows, slice(*e)) for e in zip(ends, ends[1:])]):
            run.stats.pivots += pivots
            run.stats.enter(*STAGES[ran])
            methods.update(STAGES[answered])
    for i in _unfinished(outcomes, M, q, lb, ub):
        outcomes[i] = Outcome.LIMIT
        if run.limits.seconds_left > 0:
            M_i, q_i, lb_i, ub_i = data(i)
            part = run.part(run.method)
            part.limits = run.limits.unmetered(run.limits.iterations_left)
            result = decide(LCP(M_i, q_i, lb=lb_i, ub=ub_i), part)
            z[i], w[i], residual[i], outcomes[i] = result.z, result.w, result.residual, STATUS_OF.index(result.status)
            run.stats.add(part.stats)
            methods.update(result.method.split("+"))
            moved = max(moved, result.moved)
    counts = np.bincount(np.minimum(outcomes, Outcome.RAY))
    message = ", ".join(f"{count} {STATUS_OF[code]}" for code, count in enumerate(counts) if count) or "no problems"
    method = "+".join(stage for stage in run.stats.stages if stage in methods) or "none"
    return BatchResult(_STATUSES[outcomes], message + about_move(moved), method, run.close(), z, w, residual)


def _unfinished(outcomes: np.ndarray, M: Matrix, q: Vector, lb: Vector | None, ub: Vector | None) -> list[int]:
    """Those that need the whole route of `solve_lcp`: the undecided, and the infeasible perhaps by rounding."""
    again, infeasible = outcomes > Outcome.LIMIT, outcomes == Outcome.INFEASIBLE
    if infeasible.any():
        level = max(ROUNDED_ZERO, FEW_ULPS * np.abs(M).max())
        for side in (q, lb, ub):
            if side is not None:
                again |= infeasible & ((side != 0) & (np.abs(side) <= level)).any(axis=-1)
    return np.flatnonzero(again).tolist()


def _side(value: Any, name: str, k: int, n: int) -> Vector | None:
    if value is None:
        return None
    array = real_array(value, name, infinite=True)
    if array.shape not in ((), (n,), (k, n)):
        raise InputError(f"{name} must be a scalar or have shape {(n,)} or {(k, n)}, not {array.shape}")
    return np.full(n, array) if array.ndim == 0 else array
