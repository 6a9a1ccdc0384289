"""Linear programs, and the two that explain why a QP has no optimum."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pylcp._base.input import InputError
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Matrix, Vector
from pylcp._forms.kkt import SOLVED, has_sparse, quadratic_part, stacked
from pylcp._forms.program import program_of, program_over
from pylcp._forms.rounded import note_move
from pylcp._lp.simplex import MOST_SIMPLEX_ENTRIES, checker_for, shortfall, simplex_for, sparse_simplex_for
from pylcp._problems import LP, QP, Constrained, Polyhedron, polyhedron
from pylcp._results import STATUS_OF, Farkas, QPResult, Ray, Status
from pylcp._run import Run

UNSTABLE = "no answer passed its check, because the problem is too ill-conditioned; try a larger tol, or rescale it"
MESSAGES = {
    Status.SOLVED: SOLVED,
    Status.INFEASIBLE: "a Farkas vector proves that no point is feasible",
    Status.UNBOUNDED: "the objective has no bound along a feasible ray",
    Status.LIMIT: "a limit stopped the run",
    Status.INCONCLUSIVE: UNSTABLE,
}
#: The largest tableau, in entries, that is built of a sparse LP when `method="pivot"` asks for one.
LARGEST_BY_NAME = 25_000_000


def start_basis(start: Any, size: int) -> np.ndarray | None:
    if not isinstance(start, QPResult) or (start.basis is not None and np.shape(start.basis) != (size,)):
        raise InputError("start must be the result of an LP or QP with the same numbers of variables and rows")
    return None if start.basis is None else np.ascontiguousarray(start.basis, np.int8)


def minimise(X: Polyhedron, c: Vector, run: Run, basis: np.ndarray | None = None, by_highs: bool = False) -> QPResult:
    program, n, m = program_over(X, c), len(c), len(X.h)
    largest = LARGEST_BY_NAME if run.method == "pivot" else MOST_SIMPLEX_ENTRIES
    kernel = sparse_simplex_for(program) if by_highs else simplex_for(program, largest)
    on_tableau = isinstance(kernel, SimplexKernel)
    if basis is not None and isinstance(kernel, SimplexKernel):
        kernel.load(basis)
    status = STATUS_OF[kernel.solve(run.limits, tol=run.tol)]
    run.stats.pivots += kernel.pivots
    run.stats.lps += 1
    run.stats.enter("simplex" if on_tableau else "highs")
    values, duals = kernel.values, 0.0 - kernel.duals
    result = QPResult(status, MESSAGES[status], "pivot" if on_tableau else "sparse-simplex", run.stats)
    if status == Status.INFEASIBLE:
        result.objective, result.certificate = np.inf, Farkas(duals[n + m :], duals[n : n + m], duals[:n])
        return result
    result.x, result.objective = values[:n], kernel.objective
    result.slack, result.basis = X.h - values[n : n + m], kernel.state
    if status == Status.SOLVED:
        result.y, result.z, result.z_box = duals[n + m :], duals[n : n + m], duals[:n]
        if kernel.error > EXACT:
            note_move(result, shortfall(program, result.x, run))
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


def unbounded_along(p: LP | QP, point: QPResult, directions: Iterable[Vector], run: Run) -> QPResult | None:
    """The result for the first of these directions that is a ray from a feasible point."""
    checker = checker_for(program_of(p), run.tol)
    for direction in directions if point.success else ():
        if checker.is_ray(point.x, direction):
            status, ray = Status.UNBOUNDED, Ray(point.x, direction)
            return QPResult(status, MESSAGES[status], point.method, run.stats, point.x, -np.inf, certificate=ray)
    return None


def explain(p: LP | QP, point: QPResult, run: Run) -> QPResult | None:
    """The result of a convex problem if it is infeasible or unbounded. `point` is that of `feasible_point`."""
    if point.status != Status.SOLVED:
        return None if point.status == Status.INCONCLUSIVE else point
    P, q = quadratic_part(p)
    descent = minimise(recession_cone(polyhedron(p), P), q, run)
    result = None if descent.ray is None else unbounded_along(p, point, [descent.ray], run)
    if result is not None and descent.method != "pivot":
        result.method = descent.method
    return result
