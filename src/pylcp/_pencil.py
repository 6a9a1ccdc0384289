"""Every one-parameter problem as a dense parametric LCP, and the value of a basis of it. NumPy and SciPy only.

A stretch with no solution is witnessed by the bases of further parametric LCPs, those of the LPs that find a Farkas
vector, a ray or a feasible point.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import LinAlgWarning, lu_factor, lu_solve

from pylcp._input import Vector, dense
from pylcp._kkt import conditions, saddle, solution, stacked
from pylcp._problems import LCP, ParametricLCP, ParametricQP, box, polyhedron
from pylcp._results import Farkas, LCPResult, QPResult, Ray, Stats, Status
from pylcp._tolerances import FAR
from pylcp._verify import convex, lcp
from pylcp._verify.report import Report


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


def _farkas_lp(p: ParametricLCP, allowed: np.ndarray) -> ParametricLCP:
    """Maximise the margin t by which y'(M z + q) < 0 throughout the box, over y in the unit box of the right signs.

    Its variables are y, then the positive part of M'y at each z with two bounds, then t.
    """
    (lb, ub), n = box(p), len(p.q)
    low, high = lb > -FAR, ub < FAR
    both, free, corner = np.flatnonzero(low & high), ~low & ~high, np.where(low, lb, np.where(high, ub, 0.0))
    blocks = []
    for M, q, constant in ((p.M, p.q, 1), (_or_zero(p.dM, p.M), _or_zero(p.dq, p.q), 0)):
        rows = np.zeros((n + 1, n + len(both) + 1))
        rows[:n, :n] = np.where(low, 1, -1)[:, None] * M.T
        rows[both, n + np.arange(len(both))] = -constant
        rows[n] = np.concatenate([q + M @ corner, constant * (ub - lb)[both], [constant]])
        blocks += [rows[np.append(~free, True)], rows[np.append(free, False)]]
    G, A, dG, dA = blocks
    size = np.abs(p.M).max(axis=1, initial=0) + np.abs(p.q) + np.abs(_or_zero(p.dq, p.q))
    reach = allowed / np.where(size > 0, size, 1)
    lo = np.concatenate([np.where(lb == -np.inf, -reach, 0), np.zeros(len(both) + 1)])
    hi = np.concatenate([np.where(ub == np.inf, reach, 0), np.full(len(both) + 1, np.inf)])
    cost, h, b = -np.eye(1, len(lo), len(lo) - 1)[0], np.zeros(len(G)), np.zeros(len(A))
    return as_lcp(ParametricQP(None, cost, G, h, A, b, lo, hi, dG=dG, dA=dA, interval=p.interval))


class Pencils(dict[str, ParametricLCP]):
    """The parametric LCPs of a problem by name, each built when it is first needed."""

    #: The LCPs whose bases prove each status.
    FOR = {Status.SOLVED: ("solution",), Status.INFEASIBLE: ("farkas",), Status.UNBOUNDED: ("ray", "point")}

    def __init__(self, problem: ParametricLCP | ParametricQP) -> None:
        self.problem = problem

    def __missing__(self, name: str) -> ParametricLCP:
        p = self.problem
        if name in ("solution", "point"):
            self[name] = as_lcp(p, name == "solution")
        else:
            primal = np.arange(len(self["solution"].q)) < getattr(p, "n", 0)
            self[name] = _farkas_lp(self["solution"], primal if name == "ray" else ~primal)
        return self[name]

    def results(self, status: Status, unknowns: list[Vector], state: np.ndarray, theta: float) -> tuple[Any, Any]:
        """The ordinary problem at theta, and the unchecked result that these solutions of `FOR[status]` make."""
        here, z, size, message = self.problem.at(theta), unknowns[0], len(self["solution"].q), "from a stored basis"
        if isinstance(here, LCP):
            y, z = (None, z) if status == Status.SOLVED else (z[:size], np.clip(np.zeros(size), *box(here)))
            basis = state == 0 if y is None else np.zeros(size, bool)
            return here, LCPResult(
                status, message, "", Stats(), z, here.M @ z + here.q, basis, lcp.residual(here, z), y
            )
        if status == Status.SOLVED:
            return here, solution(here, z, state, "", Stats())
        X, n = polyhedron(here), here.n
        if status == Status.UNBOUNDED:
            ray = Ray(unknowns[1][:n], z[:n])
            return here, QPResult(status, message, "", Stats(), ray.point, -np.inf, certificate=ray)
        z, y = z[n : n + len(X.h)], z[n + len(X.h) : size]
        return here, QPResult(
            status, message, "", Stats(), None, np.inf, certificate=Farkas(y, z, -(X.G.T @ z + X.A.T @ y))
        )

    def evaluate(self, status: Status, states: list[np.ndarray], theta: float, tol: float, guess: Any = None) -> Any:
        """The checked result of these bases at theta, or None. `guess` is a solution to try before any solve."""
        for unknowns in _candidates([self[name] for name in self.FOR[status]], states, theta, guess):
            here, result = self.results(status, unknowns, states[0], theta)
            (lcp if isinstance(here, LCP) else convex).check(here, result, report := Report(), tol, 0)
            if report.ok:
                return result
        return None


def _candidates(
    pencils: list[ParametricLCP], states: list[np.ndarray], theta: float, guess: Any
) -> Iterator[list[Vector]]:
    if guess is not None:
        yield [np.clip(guess, *box(pencils[0]))]
    for unknowns in zip(*(basic_solutions(p.at(theta), state) for p, state in zip(pencils, states))):
        yield list(unknowns)


def basic_solutions(p: LCP, state: np.ndarray) -> Iterator[Vector]:
    """The z of these states, with noise at the bounds removed by ever coarser thresholds."""
    (lb, ub), basic = box(p), np.flatnonzero(state == 0)
    z, scale = np.where(state == -1, lb, np.where(state == 1, ub, 0.0)), np.ones(len(state))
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
        for rounding in (1e-15, 1e-13, 0, 1e-11):
            near = rounding * largest * scale * (state == 0)
            yield np.where(z - lb <= near, lb, np.where(ub - z <= near, ub, np.where(abs(z) <= near, 0.0, z)))
