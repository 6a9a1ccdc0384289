"""Whether a feasible QP is bounded below: cheap tests first, then the LPCC (4.9) or (4.11)."""

from collections.abc import Callable

import numpy as np

from pylcp._base.types import Vector
from pylcp._globalqp.local import LocalSearch
from pylcp._globalqp.model import Model, inequalities
from pylcp._globalqp.stationary import descent_rays
from pylcp._lp.simplex import checker_for
from pylcp._problems import Polyhedron
from pylcp._qp.linear import minimise, recession_cone
from pylcp._qp.solver import is_convex
from pylcp._results import Ray, Status
from pylcp._run import Run
from pylcp._search.form import Ending
from pylcp._search.pairs import branch_on_pairs

#: An entry of P d within this of its terms is what the errors of d left of a zero.
_NO_BEND = 1e-11
#: The global minimum of a model over a polytope, to an absolute gap of 1e-7.
Minimise = Callable[[Model], Ending]


def split_free(m: Model) -> tuple[Model, Vector]:
    """The model with free variables split if a line would be feasible, and the matrix that maps its points back."""
    (G, h, A, b, lb, ub), n = m.X, len(m.q)
    free = (lb == -np.inf) & (ub == np.inf)
    rows = np.concatenate([G, A])[:, free]
    if not free.any() or (len(rows) and np.linalg.cond(rows) < 1e6 and len(rows) >= free.sum()):
        return m, np.eye(n)
    back = np.hstack([np.eye(n), -np.eye(n)[:, free]])
    lb, ub = np.append(np.where(free, 0, lb), np.zeros(free.sum())), np.append(ub, ub[free])
    return Model(back.T @ m.P @ back, m.q @ back, m.offset, Polyhedron(G @ back, h, A @ back, b, lb, ub)), back


class Directions:
    """The recession cone of a model with no feasible line, cut by the plane `normal @ d = 1`."""

    def __init__(self, m: Model, run: Run) -> None:
        cone, self.run = recession_cone(m.X), run
        lengths = np.sqrt(np.abs(m.P.diagonal()))
        lengths = np.where(lengths > 0, lengths, np.median(lengths[lengths > 0]) if lengths.any() else 1)
        C = inequalities(
            cone if (np.isinf(cone.lb) & np.isinf(cone.ub)).any() else cone._replace(G=cone.G[:0], h=cone.h[:0])
        )[0]
        self.normal = -(C / np.maximum(np.linalg.norm(C / lengths, axis=1), 1e-300)[:, None]).sum(axis=0)
        size = (
            np.abs(m.P / lengths / lengths[:, None])[np.ix_(cone.lb < cone.ub, cone.lb < cone.ub)].max(initial=0) or 1.0
        )
        X = cone._replace(A=np.vstack([cone.A, self.normal]), b=np.append(cone.b, 1))
        self.model, self.original = Model(m.P / size, 0 * m.q, 0.0, X), m

    def guesses(self) -> list[Vector]:
        """Directions of low curvature: the best along one or two axes, then local minima from those."""
        X, P, n = self.model.X, self.model.P, len(self.normal)
        signs, found = np.where(X.ub > 0, 1.0, np.where(X.lb < 0, -1.0, 0.0)), []
        axes, Q = np.flatnonzero(signs), P * signs * signs[:, None]
        root = np.sqrt(np.maximum(Q.diagonal()[axes], 0))
        found += [signs * np.eye(1, n, j)[0] for j in axes[root == 0][:50]]
        flat = (np.triu(Q[np.ix_(axes, axes)] + (1 - 1e-13) * np.outer(root, root), 1) < 0) & np.outer(
            root > 0, root > 0
        )
        for i, j in np.argwhere(flat)[:50]:
            found.append(
                signs
                * (np.eye(1, n, axes[i])[0] * Q[axes[j], axes[j]] - np.eye(1, n, axes[j])[0] * Q[axes[i], axes[j]])
            )
        return found

    def local_minima(self) -> list[Vector]:
        local, starts = (
            LocalSearch(self.model, self.run.tol),
            np.random.default_rng(0).normal(size=(6, len(self.normal))),
        )
        found = (local(start / np.abs(start * self.normal).sum(), self.run.unmetered()) for start in starts)
        return [d for value, d in found if d is not None and value < 1e-9]


def ray_along(m: Model, d: Vector, point: Vector, run: Run) -> Ray | None:
    """A checked ray in the direction d. Without curvature, it starts where an LP finds the steepest slope."""
    checker = checker_for(m.program(), run.tol)
    if checker.is_ray(point, d):
        return Ray(point, d)
    if not checker.recedes(d):
        return None
    bend = np.where(np.abs(m.P @ d) <= _NO_BEND * (np.abs(m.P) @ np.abs(d)), 0.0, m.P @ d)
    steepest = minimise(m.X, bend, run)
    if steepest.x is None:
        return None
    point = steepest.x
    if steepest.ray is not None:
        point = point + steepest.ray * 2 * (abs(m.q @ d + bend @ point) or 1.0) / -(bend @ steepest.ray)
    return Ray(point, d) if checker.is_ray(point, d) else None


def find_ray(m: Model, point: Vector, run: Run, least: Minimise, heuristics: bool) -> Ray | Status:
    """A ray from `point` or elsewhere; `solved` if the QP is proved bounded; or why neither is known."""
    pointed, back = split_free(m)
    directions = Directions(pointed, run)

    def first_ray(candidates: list[Vector]) -> Ray | None:
        return next(filter(None, (ray_along(m, back @ d, point, run) for d in candidates)), None)

    if heuristics and (ray := first_ray(directions.guesses()) or first_ray(directions.local_minima())):
        return ray
    moving = directions.model.X.lb < directions.model.X.ub
    signs = np.where(pointed.X.ub == np.inf, 1.0, -1.0) * moving
    one_sided = not (np.isinf(pointed.X.lb) & np.isinf(pointed.X.ub)).any()
    copositive = is_convex(pointed.P[np.ix_(moving, moving)]) or (
        one_sided and (pointed.P * signs * signs[:, None] >= 0).all()
    )
    if heuristics:
        lowest = least(directions.model)
        if lowest.status == Status.INFEASIBLE or lowest.bound > 1e-9:
            return Status.SOLVED
        if lowest.point is not None and (ray := first_ray([lowest.point])):
            return ray
    form, n = descent_rays(pointed, directions.normal, copositive), len(pointed.q)
    cutoff = -1e-9 * (np.abs(pointed.q).max() or 1.0) / np.abs(directions.normal).max(initial=1e-300)
    if run.method == "benders":
        from pylcp._lpcc.benders import Benders

        ending = Benders(form, part := run.part(), first=True, cutoff=cutoff).solve()
    else:
        ending = branch_on_pairs(form, part := run.part(), first=True, cutoff=cutoff)
    run.stats.add(part.stats)
    if ending.point is None or ending.objective >= cutoff:
        return Status.SOLVED if ending.status == Status.INFEASIBLE else ending.status
    v = ending.point if ending.ray is None else ending.point + ending.ray / -(form.cost @ ending.ray)
    return ray_along(m, back @ v[n : 2 * n], np.clip(back @ v[:n], m.X.lb, m.X.ub), run) or Status.INCONCLUSIVE
