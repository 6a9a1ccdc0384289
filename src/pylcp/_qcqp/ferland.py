"""Ferland's algorithm, from "A linear programming problem with an additional quadratic constraint".

It minimises the ellipsoid's quadratic over the polyhedron cut by c'x <= z* + tau, and raises tau from the LP's
optimum z* until that minimum falls to d. The last unknown of each LCP is pi, the multiplier of the cut.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pivot._complementary.lcp import Method
from pivot._core.budget import Outcome
from pivot._parametric.path import PathKernel
from pylcp._base.input import dense
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Vector
from pylcp._forms.far import FarSides
from pylcp._forms.kkt import saddle, stacked
from pylcp._forms.program import program_over
from pylcp._problems import QCQP, polyhedron
from pylcp._qcqp.endings import inside_ellipsoid, level, offset, on_ellipsoid, unfinished
from pylcp._qp.linear import minimise
from pylcp._qp.pivoting import kernel_for, run_kernel
from pylcp._results import QPResult, Status
from pylcp._run import Run

#: The tolerance of the points along the path. Its multipliers are huge at first, and only its end is an answer.
_ON_THE_WAY = 1e-5
#: For an unbounded LP, z* falls by at least this share of the objective's terms: doubling would not move a zero.
_LEAST_DROP = 1e-3


class System(NamedTuple):
    """The LCP (3.1) with z* = 0. `x` is affine in its unknowns, and `basis` translates its states for the QP."""

    M: Vector
    q: Vector
    lb: Vector
    ub: Vector
    x: Callable[[Vector], Vector]
    basis: Callable[[np.ndarray], np.ndarray]


def variant_1(p: QCQP, center: Vector) -> System:
    """Section 2: bounds are rows, and x is eliminated."""
    G, h, A, b, lb, ub = polyhedron(p)
    low, high, unit, m = np.flatnonzero(lb > -np.inf), np.flatnonzero(ub < np.inf), np.eye(p.n), len(h) + len(b)
    rows = stacked([G, A, -unit[low], unit[high], p.c[None]], False)
    q = np.concatenate([h, b, -lb[low], ub[high], [0]]) - rows @ center
    response, floor = cho_solve(cho_factor(dense(p.P)), rows.T), np.zeros(len(q))
    floor[len(h) : m] = -np.inf

    def basis(state: np.ndarray) -> np.ndarray:
        active, sides = state == 0, np.zeros(p.n)
        sides[low[active[m : m + len(low)]]], sides[high[active[m + len(low) : -1]]] = -1, 1
        return np.concatenate([sides, active[:m]]).astype(np.int8)

    return System(rows @ response, q, floor, np.full(len(q), np.inf), lambda t: center - response @ t, basis)


def variant_2(p: QCQP, center: Vector) -> System:
    """Section 4: x stays among the unknowns, with its bounds."""
    G, h, A, b, lb, ub = polyhedron(p)
    M, n = saddle(p.P, stacked([G, A, p.c[None]], False)), p.n
    floor = np.concatenate([lb, np.zeros(len(h)), np.full(len(b), -np.inf), [0]])
    ceiling = np.concatenate([ub, np.full(len(M) - n, np.inf)])

    def basis(state: np.ndarray) -> np.ndarray:
        return np.concatenate([state[:n], state[n:-1] == 0]).astype(np.int8)

    return System(M, np.concatenate([-(p.P @ center), h, b, [0]]), floor, ceiling, lambda t: t[:n], basis)


class Piece(NamedTuple):
    """The unknowns are t + (tau - its start) dt, for a `length` of tau."""

    t: Vector
    dt: Vector
    length: float
    state: np.ndarray


def step_1_point_on_ray(p: QCQP, relaxed: QPResult, center: Vector) -> float:
    """For an unbounded LP, z* at a point outside the ellipsoid and below its center, so that doubling lowers it."""
    ray, step = relaxed.ray, 1.0
    assert ray is not None
    while step < 1e300 and (level(p, x := relaxed.x + step * ray) <= p.d or p.c @ offset(p, x) >= 0):
        step *= 2
    return float(p.c @ x)


def step_2_start(path: PathKernel, z: float, margin: float, run: Run) -> Piece | None:
    """Solve by Lemke's method at tau = 0. There the cut only touches the polyhedron, and rounding may part them."""
    for slack in (0, 1e-14, 1e-12, 1e-10):
        started = path.start(z + slack * margin, Method.LEMKE, _ON_THE_WAY, run.limits) == Outcome.SOLVED
        if started and (piece := steps_3_to_5_next_piece(path, run)):
            return piece
    return None


def steps_3_to_5_next_piece(path: PathKernel, run: Run, last: Piece | None = None) -> Piece | None:
    """The diagonal or 2 x 2 pivot at the last breakpoint, and the ratio test for the next.

    If rounding has built up so far that the piece fails its check, the tableau is rebuilt from the `last` basis.
    """
    start = path.theta
    outcome, t, dt, state = path.piece(np.inf, run.limits)
    if outcome and last and path.start(start, Method.LEMKE, _ON_THE_WAY, run.limits, last.state) == Outcome.SOLVED:
        return steps_3_to_5_next_piece(path, run)
    return None if outcome else Piece(t, dt, path.theta - start, state)


def step_6_root(p: QCQP, x: Vector, dx: Vector) -> float:
    """The least step at which x + step dx is on the ellipsoid, or as near it as it gets."""
    excess, image = level(p, x) - p.d, p.P @ dx
    slope, bend = float(offset(p, x) @ image), float(dx @ image)
    return 2 * excess / (np.sqrt(max(slope**2 - 2 * bend * excess, 0)) - slope) if slope < 0 < excess else 0.0


def _final_weight(p: QCQP, system: System, piece: Piece) -> float:
    """pi where the last piece meets the ellipsoid. On an endless piece the cut is slack."""
    if piece.length == np.inf:
        return 0.0
    x = system.x(piece.t)
    step = step_6_root(p, x, system.x(piece.t + piece.dt) - x)
    weight = piece.t[-1] + min(step, piece.length) * piece.dt[-1]
    return weight if weight > EXACT * piece.t[-1] else 0.0


def _evaluate(p: QCQP, basis: np.ndarray, weight: float, center: Vector, run: Run) -> QPResult:
    """The final basis, solved on the caller's data at pi = weight. Newton steps remove the path's rounding."""
    kernel, pull = kernel_for(p.P, p.G, p.A), p.P @ center
    for step in range(6):
        result = run_kernel(kernel, (weight * p.c - pull, p.h, p.b, p.lb, p.ub), run, None if step else basis)
        if not result.success:
            return unfinished(p, run, result.x)
        excess, slope = level(p, result.x) - p.d, float(kernel.slope(p.c) @ (p.P @ offset(p, result.x)))
        if weight == 0 or step == 5 or abs(excess) <= 1e-3 * run.tol * p.d or not slope * weight > max(excess, 0):
            break
        weight -= excess / slope
    return on_ellipsoid(p, result, weight, run)


def by_ferland(p: QCQP, run: Run) -> QPResult:
    """The LP's optimum would go to a far side, and the path lose its digits on the way back, so those wait."""
    X = polyhedron(p)
    center = np.zeros(p.n) if p.center is None else p.center
    radius = np.sqrt(2 * max(p.d, 0) / p.P.diagonal()).max(initial=0)
    far = FarSides(program_over(X), radius + np.abs(center).max(initial=0))
    while True:
        near = QCQP(p.c, p.P, p.d, *far.polyhedron(X), center=p.center) if far else p
        result = _steps_1_to_6(near, center, run)
        if not far.restore(result.x if result.success else None):
            break
    if far and result.x is not None:
        result.slack = X.h - X.G @ result.x
    result.method = run.method
    return result


def _steps_1_to_6(p: QCQP, center: Vector, run: Run) -> QPResult:
    relaxed = minimise(polyhedron(p), p.c, run)
    run.stats.enter(run.method)
    if relaxed.status not in (Status.SOLVED, Status.UNBOUNDED):
        return relaxed
    if relaxed.success and level(p, relaxed.x) <= p.d:
        return inside_ellipsoid(p, relaxed, relaxed.x, run)
    system = (variant_1 if run.method == "ferland" else variant_2)(p, center)
    result = _steps_2_to_6(p, center, relaxed, system, run, rough=True)
    return _steps_2_to_6(p, center, relaxed, system, run, rough=False) if result.status == "inconclusive" else result


def _steps_2_to_6(p: QCQP, center: Vector, relaxed: QPResult, system: System, run: Run, rough: bool) -> QPResult:
    """Only the last basis matters, and that is checked. So a `rough` path, which refines no slopes, mostly does."""
    path = PathKernel(system.M, system.q, np.eye(1, len(system.q), len(system.q) - 1)[0], system.lb, system.ub)
    path.rough = rough
    z = relaxed.objective if relaxed.success else step_1_point_on_ray(p, relaxed, center)
    margin = float(np.abs(p.c) @ (np.abs(relaxed.x) + np.abs(center))) or 1.0
    while (piece := step_2_start(path, z, margin, run)) and level(p, x := system.x(piece.t)) <= p.d * (1 + 1e-12):
        if relaxed.success:
            run.stats.pivots += path.pivots
            return inside_ellipsoid(p, relaxed, x, run)
        z -= max(float(p.c @ center) - z, _LEAST_DROP * margin)
    while piece and piece.length < np.inf and level(p, system.x(piece.t + piece.length * piece.dt)) > p.d:
        piece = steps_3_to_5_next_piece(path, run, piece)
    run.stats.pivots += path.pivots
    if piece is None:
        return unfinished(p, run)
    return _evaluate(p, system.basis(piece.state), _final_weight(p, system, piece), center, run)
