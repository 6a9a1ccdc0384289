"""The parametric LP whose optimal bases witness that an LCP has no solution, and the certificates that they give.

It maximises the margin t by which y'(M z + q) < 0 throughout the box, over the y in a unit box that have the right
signs. For the optimality conditions of a QP, a y on the rows is a Farkas vector, and a y on the variables is a ray.

Each z is measured from a *corner*: a bound that is near, or else zero. The LP's variables are y, then for each other
bound the part of M'y that points to it, then t. Results store its states, so their number and order are a saved format.
"""

from typing import NamedTuple

import numpy as np

from pylcp._base.types import Dense, Indices, Mask, Vector
from pylcp._forms.far import near_sides
from pylcp._forms.parametric_lcp import Pencil, dense_or_zero, magnitudes
from pylcp._forms.units import Units
from pylcp._problems import LCP, LP, QP, ParametricQP, box, polyhedron
from pylcp._results import Farkas, LCPResult, QPResult, Ray, Stats, Status

#: The witnesses of format version 1 took bounds of this size as absent.
_FAR_IN_VERSION_1 = 1e15


class _Sides(NamedTuple):
    """Which bounds an LCP has, and which of its bounds and rows are near."""

    has_lower: Mask
    has_upper: Mask
    near_lower: Mask
    near_upper: Mask
    near_rows: Mask

    @property
    def free(self) -> Mask:
        """Where the corner is zero, for want of a near bound."""
        return ~self.near_lower & ~self.near_upper


class _OtherBounds(NamedTuple):
    """The bounds that are no corner: the pair of each, its distance from that, and its sign in the pair's row."""

    pairs: Indices
    distances: Vector
    signs: Vector


class _Layout(NamedTuple):
    """What the LP's rows at theta = 0 and their change have in common."""

    sides: _Sides
    corner: Vector
    others: _OtherBounds
    usable: Mask  # by variable; any other is fixed at zero


def _sides_of(pencil: Pencil, version_1: bool) -> _Sides:
    near_lower, near_upper, near_rows = near_sides(magnitudes(pencil), pencil.q, pencil.lb, pencil.ub)
    if version_1:
        has_lower = pencil.lb > -_FAR_IN_VERSION_1
        has_upper = pencil.ub < _FAR_IN_VERSION_1
        return _Sides(has_lower, has_upper, has_lower, has_upper, near_rows)
    return _Sides(pencil.lb > -np.inf, pencil.ub < np.inf, near_lower, near_upper, near_rows)


def _other_bounds(pencil: Pencil, sides: _Sides, corner: Vector) -> _OtherBounds:
    """First the bound that lies onward from each corner, and then the lower bounds of the free z."""
    free = sides.free
    upward = sides.near_lower | free
    onward = np.flatnonzero(np.where(upward, sides.has_upper, sides.has_lower))
    backward = np.flatnonzero(free & sides.has_lower)
    onward_distances = np.where(upward, pencil.ub - corner, corner - pencil.lb)[onward]
    return _OtherBounds(
        pairs=np.concatenate([onward, backward]),
        distances=np.concatenate([onward_distances, -pencil.lb[backward]]),
        signs=np.concatenate([np.where(free[onward], 1.0, -1.0), -np.ones(len(backward))]),
    )


def _layout(pencil: Pencil, sides: _Sides, usable_y: Mask, near_only: bool) -> _Layout:
    corner = np.where(sides.near_lower, pencil.lb, np.where(sides.near_upper, pencil.ub, 0.0))
    others = _other_bounds(pencil, sides, corner)
    if near_only:
        both_near = sides.near_lower & sides.near_upper
        idle = False  # one variable more tells the states of this LP from those of the whole one
        usable = np.concatenate([usable_y, both_near[others.pairs], [idle, True]])
    else:
        usable = np.concatenate([usable_y, np.ones(len(others.pairs) + 1, bool)])
    return _Layout(sides, corner, others, usable)


def _rows(layout: _Layout, M: Dense, q: Vector, constant: float) -> tuple[Dense, Dense]:
    """The inequalities and the equations: one for each z, then that of the margin. Their sides are zero.

    `constant` weighs the entries that do not depend on the parameter.
    """
    n = len(q)
    others = layout.others
    parts = n + np.arange(len(others.pairs))
    rows = np.zeros((n + 1, len(layout.usable)))
    rows[:n, :n] = np.where(layout.sides.near_lower, 1, -1)[:, None] * M.T
    rows[others.pairs, parts] = constant * others.signs
    rows[n, :n] = q + M @ layout.corner
    rows[n, parts] = constant * others.distances
    rows[n, -1] = constant
    rows[:, ~layout.usable] = 0
    is_equation = np.append(layout.sides.free, False)
    return rows[~is_equation], rows[is_equation]


def margin_lp(pencil: Pencil, allowed: Mask, *, near_only: bool, version_1: bool) -> ParametricQP:
    """The LP in which y may use the `allowed` rows. With `near_only`, far rows and bounds get no weight."""
    n = len(pencil.q)
    sides = _sides_of(pencil, version_1)
    if near_only:
        allowed = allowed & sides.near_rows
    row_sizes = np.abs(pencil.M).max(axis=1, initial=0) + np.abs(pencil.q) + np.abs(pencil.dq)
    reach = allowed / np.where(row_sizes > 0, row_sizes, 1)
    layout = _layout(pencil, sides, reach > 0, near_only)

    G, A = _rows(layout, pencil.M, pencil.q, constant=1)
    dG, dA = _rows(layout, dense_or_zero(pencil.dM, pencil.M), pencil.dq, constant=0)
    lb = np.zeros(len(layout.usable))
    ub = np.where(layout.usable, np.inf, 0)
    lb[:n] = np.where(pencil.lb == -np.inf, -reach, 0)
    ub[:n] = np.where(pencil.ub == np.inf, reach, 0)
    cost = np.zeros(len(lb))
    cost[-1] = -1
    h = np.zeros(len(G))
    b = np.zeros(len(A))
    return ParametricQP(None, cost, G, h, A, b, lb, ub, dG=dG, dA=dA, interval=pencil.interval)


def witnessed_result(here: LCP | LP | QP, status: Status, unknowns: list[Vector], units: Units) -> LCPResult | QPResult:
    """The unchecked result, infeasible or unbounded, that the witnesses' unknowns make for the ordinary problem.

    The first are those of a `margin_lp`. For a ray, the second are those of a feasible point.
    """
    weights = units.rows * unknowns[0][: len(units.rows)]
    if isinstance(here, LCP):
        z = np.clip(np.zeros(len(weights)), *box(here))
        no_basis = np.zeros(len(z), bool)
        return LCPResult(status, "", "", Stats(), z, here.M @ z + here.q, no_basis, np.inf, weights)
    if status == Status.UNBOUNDED:
        point = (units.columns * unknowns[1])[: here.n]
        return QPResult(status, "", "", Stats(), point, -np.inf, certificate=Ray(point, weights[: here.n]))
    G, h, A, _, _, _ = polyhedron(here)
    z, y = np.split(weights[here.n :], [len(h)])
    return QPResult(status, "", "", Stats(), None, np.inf, certificate=Farkas(y, z, -(G.T @ z + A.T @ y)))
