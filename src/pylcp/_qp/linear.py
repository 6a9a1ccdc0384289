"""Linear programs, and the two that explain why a QP has no optimum."""

from typing import Any

import numpy as np

from pylcp._input import InputError, Matrix, Vector
from pylcp._kkt import SOLVED, has_sparse, quadratic_part, stacked
from pylcp._problems import LP, QP, Constrained, Polyhedron, polyhedron
from pylcp._results import STATUS_OF, Farkas, QPResult, Ray, Status
from pylcp._run import Run
from pylcp._simplex import SparseSimplex, simplex_for
from pylcp._verify.convex import check_ray
from pylcp._verify.report import Report

UNSTABLE = "no answer passed its check, because the problem is too ill-conditioned; try a larger tol, or rescale it"
MESSAGES = {
    Status.SOLVED: SOLVED,
    Status.INFEASIBLE: "a Farkas vector proves that no point is feasible",
    Status.UNBOUNDED: "the objective has no bound along a feasible ray",
    Status.LIMIT: "a limit stopped the run",
    Status.INCONCLUSIVE: UNSTABLE,
}


def start_basis(start: Any, size: int) -> np.ndarray | None:
    if not isinstance(start, QPResult) or (start.basis is not None and np.shape(start.basis) != (size,)):
        raise InputError("start must be the result of an LP or QP with the same numbers of variables and rows")
    return None if start.basis is None else np.ascontiguousarray(start.basis, np.int8)


def kernel_for(X: Polyhedron, c: Vector, spare_rows: int = 0) -> Any:
    lo, hi = np.concatenate([X.lb, np.full(len(X.h), -np.inf), X.b]), np.concatenate([X.ub, X.h, X.b])
    return simplex_for(stacked([X.G, X.A], has_sparse(X.G, X.A)), c, lo, hi, spare_rows)


def minimise(X: Polyhedron, c: Vector, run: Run, basis: np.ndarray | None = None) -> QPResult:
    kernel, n, m = kernel_for(X, c), len(c), len(X.h)
    if basis is not None and not isinstance(kernel, SparseSimplex):
        kernel.load(basis)
    status = STATUS_OF[kernel.solve(run.limits, tol=run.tol)]
    run.stats.pivots += kernel.pivots
    run.stats.lps += 1
    values, duals = kernel.values, 0.0 - kernel.duals
    method = "sparse-simplex" if isinstance(kernel, SparseSimplex) else "pivot"
    result = QPResult(status, MESSAGES[status], method, run.stats)
    if status == Status.INFEASIBLE:
        result.objective, result.certificate = np.inf, Farkas(duals[n + m :], duals[n : n + m], duals[:n])
        return result
    result.x, result.objective, result.slack, result.basis = (
        values[:n],
        kernel.objective,
        X.h - values[n : n + m],
        kernel.state,
    )
    if status == Status.SOLVED:
        held = np.where(duals[:n] > 0, X.ub, X.lb) == result.x  # elsewhere a reduced cost is noise
        result.y, result.z, result.z_box = duals[n + m :], duals[n : n + m], np.where(held, duals[:n], 0.0)
    elif status == Status.UNBOUNDED:
        result.objective, result.certificate = -np.inf, Ray(result.x, kernel.ray[:n])
    return result


def feasible_point(p: Constrained, run: Run) -> QPResult:
    return minimise(polyhedron(p), np.zeros(p.n), run)


def recession_cone(X: Polyhedron, flat: Matrix = None) -> Polyhedron:
    """The directions that stay feasible, and with `flat` lie in its null space."""
    A = X.A if flat is None else stacked([X.A, flat], has_sparse(X.A, flat))
    lb, ub = np.where(X.lb > -np.inf, 0, -np.inf), np.where(X.ub < np.inf, 0, np.inf)
    return Polyhedron(X.G, np.zeros(len(X.h)), A, np.zeros(A.shape[0]), lb, ub)


def explain(p: LP | QP, run: Run) -> QPResult | None:
    """The result of a convex problem if it is infeasible or unbounded, or if a limit stops the search for why."""
    point, (P, q) = feasible_point(p, run), quadratic_part(p)
    if point.status != Status.SOLVED:
        return None if point.status == Status.INCONCLUSIVE else point
    descent = minimise(recession_cone(polyhedron(p), P), q, run)
    if descent.ray is None:
        return None
    ray, report = Ray(point.x, descent.ray), Report()
    check_ray(p, ray, report, run.tol)
    status = Status.UNBOUNDED
    return QPResult(status, MESSAGES[status], "pivot", run.stats, point.x, -np.inf, certificate=ray) if report else None
