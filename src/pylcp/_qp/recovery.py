"""What may still decide an LP or a convex QP once pivoting has found no optimum."""

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.kkt import conditions, has_sparse, quadratic_part
from pylcp._forms.program import program_of
from pylcp._lcp.precise import LARGEST_WIDE, WidePath, refined, with_slight_curvature
from pylcp._lp.simplex import checker_for
from pylcp._problems import LP, QP, order, polyhedron
from pylcp._qp.linear import MESSAGES, explain, feasible_point, unbounded_along
from pylcp._qp.optimum import Optimality
from pylcp._results import Farkas, QPResult, Status
from pylcp._run import Run


def _basic(p: LP | QP, result: QPResult) -> np.ndarray:
    """Which unknowns of the optimality conditions are."""
    return np.concatenate([result.basis[: p.n] == 0, np.abs(result.basis[p.n :]) == 1])


def polished(p: QP, solved: QPResult, run: Run) -> QPResult | None:
    """A more accurate optimum, if slight curvature was taken for none."""
    if not p.P.diagonal().all():  # P is plainly singular, so a flat direction is no surprise
        return None
    unknowns = np.concatenate([solved.x, solved.z, solved.y])
    candidates = with_slight_curvature(conditions(p, p.P, p.q, False), unknowns, _basic(p, solved), run)
    return Optimality(p, run.tol).first(candidates, solved.method, run.stats)


def _by_refinement(p: LP | QP, failed: QPResult, run: Run) -> QPResult | None:
    """The last basis may be the right one, and its solution only short of digits."""
    if failed.basis is None:
        return None
    (P, q), basic = quadratic_part(p), _basic(p, failed)
    unknowns = np.concatenate([failed.x, np.zeros(len(basic) - p.n)])
    candidates = refined(conditions(p, P, q, has_sparse(P, p.G, p.A)), unknowns, basic, run)
    return Optimality(p, run.tol).first(candidates, failed.method, run.stats)


def _infeasible_by(p: LP | QP, multipliers: list[Vector], run: Run) -> QPResult | None:
    checker = checker_for(program_of(p), run.tol)
    for weights in multipliers:
        if checker.proves_empty(-weights):
            z, y = np.split(weights, [len(polyhedron(p).h)])
            status, farkas = Status.INFEASIBLE, Farkas(y, z, 0.0 - checker.reduced)
            return QPResult(status, MESSAGES[status], "pivot", run.stats, objective=np.inf, certificate=farkas)
    return None


def _by_wide_lemke(p: LP | QP, point: QPResult, run: Run) -> QPResult | None:
    if order(p) > LARGEST_WIDE:
        return None
    path = WidePath(conditions(p, *quadratic_part(p), False), run)
    if (solved := Optimality(p, run.tol).first(path, "pivot", run.stats)) is not None:
        return solved
    rays = list(path.rays())
    infeasible = _infeasible_by(p, [ray[p.n :] for ray in rays], run)
    return infeasible or unbounded_along(p, point, [ray[: p.n] for ray in rays], run)


def recover(p: LP | QP, failed: QPResult, run: Run) -> QPResult | None:
    """Prove that there is no optimum, or else find it with more digits."""
    point = feasible_point(p, run)
    return explain(p, point, run) or _by_refinement(p, failed, run) or _by_wide_lemke(p, point, run)
