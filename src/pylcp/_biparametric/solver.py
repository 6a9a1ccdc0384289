"""Find the rectangle on which there is an optimum, and map its four quadrants."""

from copy import deepcopy
from functools import partial
from itertools import product
from typing import Any, Unpack

import numpy as np

from pylcp._base.tolerances import FEW_ULPS, ROUNDED_ZERO
from pylcp._base.types import Vector
from pylcp._biparametric.domain import Range, find_domain, side_changes
from pylcp._biparametric.explore import Quadrant
from pylcp._biparametric.far import stays_clear, without_far_sides
from pylcp._biparametric.merge import Atlas
from pylcp._biparametric.partition import Letters, Undecided
from pylcp._biparametric.result import BiparametricResult, Edge, Point
from pylcp._biparametric.units import in_own_units
from pylcp._forms.far import horizon
from pylcp._forms.kkt import conditions
from pylcp._forms.pencil import convexified
from pylcp._forms.rounded import allowing_for_rounding, as_a_map_sees_it
from pylcp._problems import LCP, BiparametricQP, polyhedron
from pylcp._qp.solver import convexity_note
from pylcp._results import Status
from pylcp._run import Options, Run

METHODS = ("auto", "pivot", "sweep")


def solve_biparametric_qp(
    P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None, *,
    dq: Any, dh: Any = None, db: Any = None, eps: Any = None, lam: Any = None, **options: Unpack[Options],
) -> BiparametricResult:  # fmt: skip
    """Map the convex QP with `q + lam dq`, `h + eps dh` and `b + eps db` into regions of one optimal partition.

    `eps` and `lam` are ranges, the whole line by default. `P=None` is an LP.

    Examples
    --------
    >>> result = solve_biparametric_qp([[1]], [0], [[1]], [0], dq=[-1], dh=[1])
    >>> [region.partition for region in result.regions], result.locate(2, 2).partition
    (['B', 'N'], 'T')
    """
    return solve_problem(BiparametricQP(P, q, G, h, A, b, lb, ub, dq=dq, dh=dh, db=db, eps=eps, lam=lam), **options)


def _frame(ends: Range, base: Vector, change: Vector, offset: float) -> tuple[float, float]:
    """An irregular point of the range, so that no edge runs along the axes through it, and a unit for the parameter."""
    ratios = np.abs(base[(change != 0) & (base != 0)] / change[(change != 0) & (base != 0)])
    ratios = ratios[(ratios > FEW_ULPS) & (ratios < horizon(ratios, 0))]
    unit = min(float(np.median(ratios)) if len(ratios) else 1.0, ends[1] - ends[0])
    near = min(max(0.0, ends[0]), ends[1])
    return (near + offset * unit if near + offset * unit < ends[1] - 0.1 * unit else near - offset * unit), unit


def _map_near_first(p: BiparametricQP, result: BiparametricResult, ranges: tuple[Range, Range], run: Run) -> bool:
    """The map without the far sides is the true one if it stays clear of them."""
    lcp = conditions(p, p.P, p.q, False)
    near = without_far_sides(p, lcp)
    if near is not None and _map(p, near, result, *ranges, run) and stays_clear(p, lcp, near, result.regions):
        return True
    return _map(p, lcp, result, *ranges, run)


def _map(p: BiparametricQP, lcp: LCP, result: BiparametricResult, feasible: Range, bounded: Range, run: Run) -> bool:
    """Fill in the result, and say whether it is complete. A range of one value is widened with nothing changing."""
    X, letters = polyhedron(p), Letters(p)
    changes = np.array([np.concatenate([0 * p.q, *side_changes(p, X)]), np.concatenate([p.dq, 0 * X.h, 0 * X.b])])
    base, ranges = lcp.q, [feasible, bounded]
    for k, (lo, hi) in enumerate(ranges):
        if lo == hi:
            total = base + lo * changes[k]
            base, changes[k], ranges[k] = total * (np.abs(total) > 1e-13 * np.abs(base)), 0, (-1.0, 1.0)
    origin, units = zip(*(_frame(*frame) for frame in zip(ranges, (base, base), changes, (0.3183098862, 0.2718281828))))
    lcp, scaled, z_units = in_own_units(lcp, np.vstack([base, changes]), units)
    base, changes = scaled[0], scaled[1:]
    atlas, complete, count = Atlas(p, np.array(units)), True, 0
    for signs in product((1, -1), repeat=2):
        steps = signs[0] * units[0], signs[1] * units[1]
        across, up = ((ends[step > 0] - start) / step for ends, start, step in zip(ranges, origin, steps))
        forms = np.array([base + np.array(origin) @ changes, steps[0] * changes[0], steps[1] * changes[1]])
        inverse = np.array(
            [[1, -origin[0] / steps[0], -origin[1] / steps[1]], [0, 1 / steps[0], 0], [0, 0, 1 / steps[1]]]
        )
        quadrant = Quadrant(lcp, forms, (across, up), letters, run)
        for count, cell in enumerate(quadrant.cells(), count + 1):  # noqa: B020
            atlas.add(cell._replace(z=cell.z * z_units), origin, steps, inverse)
            if count % 200 == 1:
                run.report(count)
        complete = complete and quadrant.complete
    result.regions, run.stats.nodes = atlas.regions(), count
    result.edges = atlas.edges(result.regions)
    result.points = atlas.lone_points(result.edges)
    if feasible[0] == feasible[1] or bounded[0] == bounded[1]:
        _flatten(result, np.array([feasible, bounded]))
    return complete


def _flatten(result: BiparametricResult, ranges: Vector) -> None:
    """Undo the widening: regions become edges, or a point, and edges become points."""
    thin, axis = ranges[:, 0] == ranges[:, 1], int(ranges[0, 0] == ranges[0, 1])

    def squeezed(shape: Any) -> Vector:
        ends = shape.vertices[[shape.vertices[:, axis].argmin(), shape.vertices[:, axis].argmax()]]
        return np.where(thin, ranges[:, 0], ends)

    result.points = [
        Point(s.partition, *squeezed(s)[0].tolist()) for s in (result.regions if thin.all() else result.edges)
    ]
    lines = [] if thin.all() else result.regions
    result.edges = [
        Edge(r.partition, squeezed(r)[: 1 if len(r.rays) else 2], np.unique(r.rays.round(), axis=0), []) for r in lines
    ]
    result.regions = []


def _as_given(problem: BiparametricQP, run: Run) -> BiparametricResult:
    result = BiparametricResult(Status.SOLVED, "", "pivot", run.stats, problem, [], [], [], None, None, run.tol)
    convex = convexified(as_a_map_sees_it(problem))
    try:
        result.feasible, result.bounded, result.certificate = find_domain(convex, run)
        if result.feasible is None:
            result.status, result.message = Status.INFEASIBLE, "no eps in the range is feasible"
        elif result.bounded is None:
            result.status, result.message = Status.UNBOUNDED, "wherever it is feasible, the problem is unbounded"
        elif _map_near_first(convex, result, (result.feasible, result.bounded), run):
            result.message = "the regions cover every point that has an optimum"
        else:
            raise Undecided
    except Undecided:
        result.status = Status.LIMIT if run.limits.exhausted else Status.INCONCLUSIVE
        result.message = "the map is incomplete: " + (
            "a limit stopped the run" if run.limits.exhausted else "some bases are too ill-conditioned"
        )
    return result


def _lacks_a_point(result: BiparametricResult) -> bool:
    return result.status == Status.INCONCLUSIVE or result.feasible != result.problem.eps


def _gains_a_point(first: BiparametricResult, second: BiparametricResult) -> bool:
    if second.status == Status.INCONCLUSIVE or second.feasible is None:
        return False
    if first.status == Status.INCONCLUSIVE or first.feasible is None:
        return True
    return not np.allclose(first.feasible, second.feasible, rtol=first.tol, atol=ROUNDED_ZERO)


def solve_problem(problem: BiparametricQP, **options: Unpack[Options]) -> BiparametricResult:
    run, problem = Run(METHODS, options), deepcopy(problem)
    note = "" if problem.P is None else convexity_note(problem.P)
    as_given = partial(_as_given, run=run)
    try:
        result = allowing_for_rounding(problem, as_given(problem), as_given, _lacks_a_point, _gains_a_point)
    finally:
        run.close()
    result.problem = problem
    result.message += note
    return result
