"""Ferland, "A linear programming problem with an additional quadratic constraint solved by parametric linear
complementarity". The steps and the numbers of equations are those of the paper.

The algorithm minimises the ellipsoid's level over the polyhedron cut by c'x <= z* + tau, and raises tau from the LP's
optimum z* until that minimum falls to d. The multiplier pi of the cut is the weight of x(weight).
"""

from typing import NamedTuple

import numpy as np

from pivot._complementary.lcp import Method
from pivot._core.budget import Outcome
from pivot._parametric.path import PathKernel
from pylcp._base.tolerances import EXACT
from pylcp._base.types import States, Vector
from pylcp._forms.far import FarSides
from pylcp._forms.program import program_over
from pylcp._problems import QCQP, polyhedron
from pylcp._qcqp.endings import inside_ellipsoid, on_ellipsoid, unfinished
from pylcp._qcqp.quadratics import AIMED_SHARE, level, offset
from pylcp._qcqp.variants import System, Variant1, Variant2
from pylcp._qp.answers import point_of
from pylcp._qp.kernels import kernel_for, run_kernel
from pylcp._qp.linear import minimise
from pylcp._results import QPResult, Status
from pylcp._run import Run

#: The tolerance of the points along the path. Its multipliers are huge at first, and only its end is an answer.
_ON_THE_WAY = 1e-5
#: Step 1 goes no further along a ray than this, which is near the largest double.
_END_OF_RAY = 1e300
#: The paper starts at tau = 0. There the cut only touches the polyhedron, and rounding may part them, so Step 2 takes
#: the first of these shares of the objective's terms at which it finds a solution.
_FIRST_TAUS = (0, 1e-14, 1e-12, 1e-10)
#: The paper's Step 2 stops if the level equals d. Here it may be lower, as when the LP has several optima, or higher by
#: this share, for rounding.
_LEVEL_ROUNDING = 1e-12
#: The paper doubles z*, which would not move a zero. So it falls by at least this share of the objective's terms.
_LEAST_DROP = 1e-3
#: The most Newton steps that correct the final pi.
_MOST_CORRECTIONS = 5


class Path(NamedTuple):
    """The solutions of (3.1) as tau rises. The kernel's parameter is z* + tau."""

    problem: QCQP
    center: Vector
    system: System
    kernel: PathKernel
    run: Run


class Piece(NamedTuple):
    """One system (3.2). Its unknowns are t + step dt, while tau rises by a step of up to `length`."""

    t: Vector
    dt: Vector
    length: float
    states: States


def by_ferland(problem: QCQP, run: Run) -> QPResult:
    """The LP's optimum would go to a far side, and the path lose its digits on the way back, so those wait."""
    X = polyhedron(problem)
    center = np.zeros(problem.n) if problem.center is None else problem.center
    radius = np.sqrt(2 * max(problem.d, 0) / problem.P.diagonal()).max(initial=0)
    far = FarSides(program_over(X), radius + np.abs(center).max(initial=0))
    while True:
        near = QCQP(problem.c, problem.P, problem.d, *far.polyhedron(X), center=problem.center) if far else problem
        result = steps_1_to_6(near, center, run)
        if not far.restore(result.x if result.success else None):
            break
    if far and result.x is not None:
        result.slack = X.h - X.G @ result.x
    result.method = run.method
    return result


def steps_1_to_6(problem: QCQP, center: Vector, run: Run) -> QPResult:
    relaxed = step_1_solve_lp(problem, run)
    if relaxed.status not in (Status.SOLVED, Status.UNBOUNDED):
        return relaxed
    if relaxed.success and level(problem, point_of(relaxed)) <= problem.d:
        return inside_ellipsoid(problem, relaxed, point_of(relaxed), run)
    system: System = Variant1(problem, center) if run.method == "ferland" else Variant2(problem, center)
    # Only the last basis matters, and that is checked. So a rough path, which refines no slopes, mostly does.
    for rough in (True, False):
        path = Path(problem, center, system, _path_kernel(system, rough), run)
        result = steps_2_to_6(path, relaxed)
        run.stats.pivots += path.kernel.pivots
        if result.status != Status.INCONCLUSIVE:
            break
    return result


def steps_2_to_6(path: Path, relaxed: QPResult) -> QPResult:
    problem = path.problem
    piece = step_2_start(path, relaxed)
    if piece is not None and _starts_inside(path, piece):
        return inside_ellipsoid(problem, relaxed, path.system.x(piece.t), path.run)
    while piece is not None:
        if step_3_is_last(piece) or step_4_level_at_breakpoint(path, piece) <= problem.d:
            pi = step_6_meet_ellipsoid(path, piece)
            return _on_callers_data(path, path.system.basis(piece.states), pi)
        piece = step_5_pivot(path, piece)
    return unfinished(problem, path.run)


def step_1_solve_lp(problem: QCQP, run: Run) -> QPResult:
    """The relaxed problem (2.1). The paper's flag FL is 1 if it is unbounded."""
    relaxed = minimise(polyhedron(problem), problem.c, run)
    run.stats.enter(run.method)
    return relaxed


def step_1_z_star(problem: QCQP, relaxed: QPResult) -> float:
    """The LP's optimum, or else its value at a point of its ray outside the ellipsoid.

    That point must also be below the center, which the paper omits, or doubling would raise z*.
    """
    ray = relaxed.ray
    if ray is None:
        return relaxed.objective
    step = 1.0
    while step < _END_OF_RAY:
        x = point_of(relaxed) + step * ray
        if level(problem, x) > problem.d and problem.c @ offset(problem, x) < 0:
            break
        step *= 2
    return float(problem.c @ x)


def step_2_start(path: Path, relaxed: QPResult) -> Piece | None:
    """Solve (3.1) at tau = 0. For an unbounded LP, double z*, from the center's value, until x(0) is outside."""
    c = path.problem.c
    z_star = step_1_z_star(path.problem, relaxed)
    terms = float(np.abs(c) @ (np.abs(point_of(relaxed)) + np.abs(path.center))) or 1.0
    while True:
        piece = _first_piece(path, z_star, terms)
        if piece is None or relaxed.success or not _starts_inside(path, piece):
            return piece
        z_star -= max(float(c @ path.center) - z_star, _LEAST_DROP * terms)


def step_3_is_last(piece: Piece) -> bool:
    """Whether no basic variable falls as tau rises."""
    return piece.length == np.inf


def step_4_level_at_breakpoint(path: Path, piece: Piece) -> float:
    """The paper's `val`. The kernel made the ratio test when it gave the piece its length."""
    return level(path.problem, path.system.x(piece.t + piece.length * piece.dt))


def step_5_pivot(path: Path, last: Piece) -> Piece | None:
    """The diagonal or 2 x 2 pivot at the breakpoint, which gives the next piece.

    If rounding has built up so far that the piece fails its check, the tableau is rebuilt from the last basis.
    """
    at_breakpoint = path.kernel.theta
    return _next_piece(path) or _piece_from(path, at_breakpoint, last.states)


def step_6_meet_ellipsoid(path: Path, piece: Piece) -> float:
    """pi at tau*, the root of the quadratic equation level(x(tau)) = d that lies on this piece.

    On an endless piece the cut is slack, and pi is 0: the polyhedron misses the ellipsoid, or only touches it.
    The paper leaves that ending out.
    """
    if step_3_is_last(piece):
        return 0.0
    x = path.system.x(piece.t)
    dx = path.system.x(piece.t + piece.dt) - x
    step = min(_step_to_ellipsoid(path.problem, x, dx), piece.length)
    first_pi = piece.t[-1]
    pi = first_pi + step * piece.dt[-1]
    return pi if pi > EXACT * first_pi else 0.0


def _path_kernel(system: System, rough: bool) -> PathKernel:
    p = np.zeros(len(system.q))
    p[-1] = 1
    kernel = PathKernel(system.M, system.q, p, system.lb, system.ub)
    kernel.rough = rough
    return kernel


def _first_piece(path: Path, z_star: float, terms: float) -> Piece | None:
    for share in _FIRST_TAUS:
        piece = _piece_from(path, z_star + share * terms)
        if piece is not None:
            return piece
    return None


def _piece_from(path: Path, cut: float, states: States | None = None) -> Piece | None:
    """Solve by Lemke's method with z* + tau at this value, and return the piece that starts there."""
    outcome = path.kernel.start(cut, Method.LEMKE, _ON_THE_WAY, path.run.limits, states)
    return _next_piece(path) if outcome == Outcome.SOLVED else None


def _next_piece(path: Path) -> Piece | None:
    kernel = path.kernel
    start = kernel.theta
    outcome, t, dt, states = kernel.piece(np.inf, path.run.limits)
    return Piece(t, dt, kernel.theta - start, states) if outcome == Outcome.SOLVED else None


def _starts_inside(path: Path, piece: Piece) -> bool:
    return level(path.problem, path.system.x(piece.t)) <= path.problem.d * (1 + _LEVEL_ROUNDING)


def _step_to_ellipsoid(problem: QCQP, x: Vector, dx: Vector) -> float:
    """The least step at which x + step dx is on the ellipsoid, or as near it as it gets."""
    excess = level(problem, x) - problem.d
    image = problem.P @ dx
    slope = float(offset(problem, x) @ image)
    bend = float(dx @ image)
    if not slope < 0 < excess:
        return 0.0
    discriminant = max(slope**2 - 2 * bend * excess, 0)
    return 2 * excess / (np.sqrt(discriminant) - slope)


def _on_callers_data(path: Path, basis: States, pi: float) -> QPResult:
    """Solve for x(pi) from the final basis. Newton steps on pi remove the rounding of the path."""
    problem = path.problem
    run = path.run
    kernel = kernel_for(problem.P, problem.G, problem.A)
    pull = problem.P @ path.center
    for corrections in range(_MOST_CORRECTIONS + 1):
        vectors = (pi * problem.c - pull, problem.h, problem.b, problem.lb, problem.ub)
        result = run_kernel(kernel, vectors, run, None if corrections else basis)
        if not result.success:
            return unfinished(problem, run, result.x)
        x = point_of(result)
        excess = level(problem, x) - problem.d
        slope = float(kernel.slope(problem.c) @ (problem.P @ offset(problem, x)))
        is_close = abs(excess) <= AIMED_SHARE * run.tol * problem.d
        stays_positive = slope * pi > max(excess, 0)
        if is_close or not stays_positive or corrections == _MOST_CORRECTIONS:
            break
        pi -= excess / slope
    return on_ellipsoid(problem, result, pi, run)
