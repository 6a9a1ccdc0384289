"""Every one-parameter problem as a dense parametric LCP, and the value of a basis of it. NumPy and SciPy only.

A stretch with no solution is witnessed by the bases of further parametric LCPs, those of the LPs that find a Farkas
vector, a ray or a feasible point.
"""

import warnings
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from pylcp._base.input import dense
from pylcp._base.types import Vector
from pylcp._forms.convexity import Curvature, allowance, curvature, exceeds, lifted
from pylcp._forms.far import has_far_sides, near_sides
from pylcp._forms.kkt import conditions, saddle, stacked
from pylcp._forms.units import Units, is_even, own_units
from pylcp._problems import LCP, LP, QP, ParametricLCP, ParametricQP, Problem, box, order, polyhedron
from pylcp._results import Farkas, LCPResult, QPResult, Ray, Stats, Status

AnyProblem = TypeVar("AnyProblem", bound=Problem)
#: Degenerate zeros come out as noise. Each of these thresholds, relative to the largest entry, is tried in turn.
_ROUNDINGS = (1e-15, 1e-13, 0, 1e-11)
#: The witnesses of paths in format version 1 left out bounds of this size.
_FAR_IN_VERSION_1 = 1e15


def convexified(problem: AnyProblem) -> AnyProblem:
    """The problem itself, or if rounding made its constant P indefinite, the one with that lifted."""
    P = getattr(problem, "P", None)
    if P is None or getattr(problem, "dP", None) is not None or exceeds(P, allowance(P.shape[0])):
        return problem
    if curvature(P) != Curvature.ROUNDED:
        return problem
    convex = copy(problem)
    convex.__dict__["P"] = lifted(P)
    return convex


def _or_zero(change: Any, base: Any) -> Vector:
    return np.zeros(base.shape) if change is None else dense(change)


def as_lcp(p: ParametricLCP | ParametricQP, objective: bool = True) -> ParametricLCP:
    """The result has dense data, both bounds, a `dq`, and a `dM` only if that is not zero."""
    if isinstance(p, ParametricLCP):
        M, q, dM, dq, (lb, ub) = dense(p.M), p.q, p.dM, _or_zero(p.dq, p.q), box(p)
    else:
        X, base = polyhedron(p), conditions(p, p.P if objective else None, p.q * objective, False)
        dM = saddle(p.dP if objective else None, stacked([_or_zero(p.dG, X.G), _or_zero(p.dA, X.A)], False))
        dq = np.concatenate([_or_zero(p.dq, p.q) * objective, _or_zero(p.dh, X.h), _or_zero(p.db, X.b)])
        M, q, (lb, ub) = base.M, base.q, box(base)
    dM = dense(dM) if dM is not None and abs(dM).sum() else None
    return ParametricLCP(M, q, dM=dM, dq=dq, interval=p.interval, lb=lb, ub=ub)


def _scaled(p: ParametricLCP, units: Units) -> ParametricLCP:
    rows, columns = units
    lb, ub = np.array(box(p)) / columns
    dM = None if p.dM is None else rows[:, None] * p.dM * columns
    M = rows[:, None] * p.M * columns
    return ParametricLCP(M, rows * p.q, dM=dM, dq=rows * np.asarray(p.dq), interval=p.interval, lb=lb, ub=ub)


def magnitudes(p: ParametricLCP, theta: float = 1.0) -> Vector:
    """The size of each entry of the matrix, for a parameter of this size."""
    return np.abs(p.M) if p.dM is None else np.abs(p.M) + theta * np.abs(p.dM)


def units_of(p: ParametricLCP) -> Units:
    """The own units of an LCP from `as_lcp`, for a theta of ordinary size in its interval."""
    largest = max(abs(end) for end in p.interval)
    theta = largest if 0 < largest < np.inf else 1.0
    M = magnitudes(p, theta)
    forms = np.array([p.q, theta * np.asarray(p.dq)])
    if is_even(M, forms):
        return Units(*np.ones((2, len(M))))
    return own_units(M, forms, np.array(box(p)), symmetric=False)


def _farkas_lp(p: ParametricLCP, allowed: np.ndarray, near_only: bool, version_1: bool) -> ParametricLCP:
    """Maximise the margin t by which y'(M z + q) < 0 throughout the box, over y in the unit box of the right signs.

    Each z is measured from a bound that is near, or else from zero. The variables are y, then for each other bound the
    part of M'y that points to it, then t. With `near_only`, far sides get no weight, and one idle variable more tells
    the states of this LP from those of the whole one. Format version 1 took each far bound as absent.
    """
    (lb, ub), n = box(p), len(p.q)
    low, high, near_rows = near_sides(magnitudes(p), p.q, lb, ub)
    has_lower, has_upper = lb > -np.inf, ub < np.inf
    if version_1:
        low, high = has_lower, has_upper = lb > -_FAR_IN_VERSION_1, ub < _FAR_IN_VERSION_1
    free, corner = ~low & ~high, np.where(low, lb, np.where(high, ub, 0.0))
    onward = np.flatnonzero(np.where(low | free, has_upper, has_lower))
    backward = np.flatnonzero(free & has_lower)
    distances = np.concatenate([np.where(low | free, ub - corner, corner - lb)[onward], -lb[backward]])
    both = np.concatenate([onward, backward])
    signs = np.append(np.where(free[onward], 1, -1), -np.ones(len(backward)))
    size = np.abs(p.M).max(axis=1, initial=0) + np.abs(p.q) + np.abs(_or_zero(p.dq, p.q))
    reach = (allowed & (near_rows | (not near_only))) / np.where(size > 0, size, 1)
    usable = np.concatenate([reach > 0, (low & high)[both] | (not near_only), np.zeros(int(near_only), bool), [True]])
    blocks = []
    for M, q, constant in ((p.M, p.q, 1), (_or_zero(p.dM, p.M), _or_zero(p.dq, p.q), 0)):
        rows = np.zeros((n + 1, len(usable)))
        rows[:n, :n] = np.where(low, 1, -1)[:, None] * M.T
        rows[both, n + np.arange(len(both))] = constant * signs
        rows[n, : n + len(both)] = np.append(q + M @ corner, constant * distances)
        rows[n, -1] = constant
        rows[:, ~usable] = 0
        blocks += [rows[np.append(~free, True)], rows[np.append(free, False)]]
    G, A, dG, dA = blocks
    lo = np.append(np.where(lb == -np.inf, -reach, 0), np.zeros(len(usable) - n))
    hi = np.append(np.where(ub == np.inf, reach, 0), np.where(usable[n:], np.inf, 0))
    cost, h, b = -np.eye(1, len(lo), len(lo) - 1)[0], np.zeros(len(G)), np.zeros(len(A))
    return as_lcp(ParametricQP(None, cost, G, h, A, b, lo, hi, dG=dG, dA=dA, interval=p.interval))


class Pencils(dict[str, ParametricLCP]):
    """The parametric LCPs of a problem by name, each built when it is first needed.

    The witnesses are built in `units`. A solver leaves those to be found, and a result gives the ones that it used.
    """

    #: For each status, the ways to prove it: the LCPs whose bases are needed.
    PROOFS: ClassVar[dict[Status, list[tuple[str, ...]]]] = {
        Status.SOLVED: [("solution",)],
        Status.INFEASIBLE: [("farkas",), ("near farkas",)],
        Status.UNBOUNDED: [("ray", "point")],
    }

    def __init__(self, problem: ParametricLCP | ParametricQP, units: Units | None = None) -> None:
        self.given = problem
        self.known_units = units
        self.version_1 = False

    @classmethod
    def of_result(cls, problem: ParametricLCP | ParametricQP, units: Vector | None) -> "Pencils":
        """A result without units has no witnesses, or is of format version 1, which built them in the caller's."""
        size = order(problem) if isinstance(problem, ParametricQP) else len(problem.q)
        pencils = cls(problem, Units(*(np.ones((2, size)) if units is None else units)))
        pencils.version_1 = units is None
        return pencils

    @property
    def units(self) -> Units:
        if self.known_units is None:
            self.known_units = units_of(self["solution"])
        return self.known_units

    @cached_property
    def problem(self) -> ParametricLCP | ParametricQP:
        """The one that is solved."""
        return convexified(self.given)

    def __missing__(self, name: str) -> ParametricLCP:
        p = self.problem
        if name == "solution":
            self[name] = as_lcp(p)
        elif name == "scaled":
            self[name] = _scaled(self["solution"], self.units)
        elif name == "point":
            self[name] = _scaled(as_lcp(p, objective=False), self.units)
        else:
            primal = np.arange(len(self["solution"].q)) < getattr(p, "n", 0)
            allowed = primal if name == "ray" else ~primal
            self[name] = _farkas_lp(self["scaled"], allowed, name == "near farkas", self.version_1)
        return self[name]

    def ways(self, status: Status) -> list[tuple[str, ...]]:
        """The proofs that are worth trying, in order."""
        if status != Status.INFEASIBLE:
            return self.PROOFS[status]
        p = self["scaled"]
        return [("near farkas",), ("farkas",)] if has_far_sides(magnitudes(p), p.q, *box(p)) else [("farkas",)]

    def behind(self, status: Status, states: list[np.ndarray]) -> list[ParametricLCP]:
        """The LCPs that these are states of, if together they prove this status; else none."""
        for names in self.PROOFS[status]:
            if [state.shape for state in states] == [self[name].q.shape for name in names]:
                return [self[name] for name in names]
        return []

    def unknowns(
        self, status: Status, states: list[np.ndarray], theta: float, guess: Vector | None = None
    ) -> Iterator[list[Vector]]:
        """Unchecked solutions at theta of the LCPs that prove this status. `guess` comes before any solve."""
        pencils = self.behind(status, states)
        if guess is not None:
            yield [np.clip(guess, *box(pencils[0]))]
        for unknowns in zip(*(basic_solutions(p.at(theta), state) for p, state in zip(pencils, states))):
            yield list(unknowns)

    def without_solution(self, here: LCP | LP | QP, status: Status, unknowns: list[Vector]) -> LCPResult | QPResult:
        """The unchecked result, infeasible or unbounded, that these unknowns make for the ordinary problem."""
        first = self.units.rows * unknowns[0][: len(self["solution"].q)]
        if isinstance(here, LCP):
            z = np.clip(np.zeros(len(first)), *box(here))
            return LCPResult(status, "", "", Stats(), z, here.M @ z + here.q, np.zeros(len(z), bool), np.inf, first)
        X, n = polyhedron(here), here.n
        if status == Status.UNBOUNDED:
            ray = Ray((self.units.columns * unknowns[1])[:n], first[:n])
            return QPResult(status, "", "", Stats(), ray.point, -np.inf, certificate=ray)
        z, y = np.split(first[n:], [len(X.h)])
        return QPResult(status, "", "", Stats(), None, np.inf, certificate=Farkas(y, z, -(X.G.T @ z + X.A.T @ y)))


def resting(p: LCP | ParametricLCP, state: np.ndarray) -> Vector:
    """The nonbasic z of these states, and zero for the basic ones."""
    lb, ub = box(p)
    return np.where(state == -1, lb, np.where(state == 1, ub, 0.0))


def roundings_of(z: Vector, lb: Vector, ub: Vector, sizes: Vector) -> Iterator[Vector]:
    """z within its bounds, cleared of noise by each threshold in turn. `verify` shares this, so it needs no kernel."""
    for rounding in _ROUNDINGS:
        near = rounding * sizes
        inner = np.where(np.abs(z) <= near, np.clip(0, lb, ub), z)
        yield np.where((z - lb <= near) & (z - lb <= ub - z), lb, np.where(ub - z <= near, ub, inner))


def basic_solutions(p: LCP, state: np.ndarray) -> Iterator[Vector]:
    """The z of these states, cleared of noise by each threshold in turn."""
    basic = np.flatnonzero(state == 0)
    z, scale = resting(p, state), np.ones(len(state))
    rows, r = p.M[basic], np.ones(len(basic))
    block = rows[:, basic]
    with warnings.catch_warnings(action="ignore", category=LinAlgWarning), np.errstate(all="ignore"):
        for _ in range(3 if len(basic) else 0):
            size = np.abs(block) * r[:, None] * scale[basic]
            r, scale[basic] = r / np.sqrt(size.max(axis=1)), scale[basic] / np.sqrt(size.max(axis=0))
        if len(basic):
            factors = lu_factor(block * r[:, None] * scale[basic], check_finite=False)
            for _ in range(3):
                z[basic] -= scale[basic] * lu_solve(factors, r * (rows @ z + p.q[basic]), check_finite=False)
    if np.isfinite(z).all():
        largest = max(np.abs(z / scale)[basic].max(initial=0), np.abs(r * p.q[basic]).max(initial=0))
        yield from roundings_of(z, *box(p), largest * scale * (state == 0))
