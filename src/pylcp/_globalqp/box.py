"""The branching search for a box with at most one row, one connected component at a time."""

from functools import partial

import numpy as np

from pivot._search.box import BoxSearch
from pivot._search.pool import Pool
from pylcp._base.types import Vector
from pylcp._globalqp.model import Model
from pylcp._results import Status
from pylcp._run import Run
from pylcp._search.form import Ending
from pylcp._search.rounds import Rounds

#: Up to this many variables, finding the components costs more than it saves.
_WHOLE_UP_TO = 24
#: A row that cuts deep leaves the bound weak. After this many nodes the general method takes over.
_NODES_WITH_A_ROW = 1_000_000


def _components(P: Vector) -> list[np.ndarray]:
    linked, left, found = P != 0, np.ones(len(P), bool), []
    while left.any():
        member = new = np.arange(len(P)) == left.argmax()
        while (new := linked[new].any(axis=0) & ~member).any():
            member = member | new
        found.append(member)
        left &= ~member
    return sorted(found, key=np.count_nonzero)


def _kernel(C: Vector, heuristics: bool, row: Vector | None, equality: bool, pool: Pool) -> BoxSearch:
    return BoxSearch(pool, C, heuristics, row, equality)


class Cube:
    """The search of one model, in the variables s = (x - middle) / radius."""

    def __init__(self, m: Model, run: Run, unit: float, heuristics: bool, start: Vector | None) -> None:
        self.model, self.middle, self.radius = m, 0.5 * m.X.lb + 0.5 * m.X.ub, 0.5 * m.X.ub - 0.5 * m.X.lb
        C = np.empty((len(m.q) + 1,) * 2)
        C[0, 0], C[1:, 1:] = m.value(self.middle), 0.5 * m.P * self.radius * self.radius[:, None]
        C[0, 1:] = C[1:, 0] = 0.5 * self.radius * (m.q + m.P @ self.middle)
        row, side = np.append(m.X.G, m.X.A), np.append(m.X.h, m.X.b)
        scaled = np.append(row @ self.middle - side, row * self.radius) if len(side) else None
        self.rounds = Rounds(partial(_kernel, C, heuristics, scaled, bool(len(m.X.b))), len(C), unit, run)
        self.pool, self.rounds.bound = self.rounds.pool, C[0, 0] + abs(C[0, 0]) - np.abs(C).sum()
        self.pool.adopt([self.rounds.workers[0].root()])
        if start is not None:
            self.pool.improve(m.value(start), np.append(1, (start - self.middle) / self.radius))

    def point(self) -> Vector:
        """The incumbent, with its interior variables made exactly stationary."""
        m, s = self.model, np.zeros(len(self.middle)) if self.pool.point is None else self.pool.point[1:]
        x, inner = np.where(s <= -1, m.X.lb, np.where(s >= 1, m.X.ub, self.middle + self.radius * s)), np.abs(s) < 1
        if not m.is_box:
            return np.clip(x, m.X.lb, m.X.ub)
        if inner.any():
            exact = x.copy()
            exact[inner] -= np.linalg.lstsq(m.P[np.ix_(inner, inner)], (m.q + m.P @ x)[inner], rcond=None)[0]
            x = min(np.clip(exact, m.X.lb, m.X.ub), np.clip(x, m.X.lb, m.X.ub), key=m.value)
        return x

    def is_mostly_interior(self) -> bool:
        """Branching on interior variables gains little, so such a problem needs another bound."""
        inside = 0 if self.pool.point is None else int(np.count_nonzero(np.abs(self.pool.point) < 1))
        return inside > max(7, len(self.middle) / 8)


def branch_on_box(m: Model, run: Run, heuristics: bool, start: Vector | None, split: bool = True) -> Ending:
    """An `inconclusive` ending hands the problem, with its incumbent, to the general method."""
    n, x = len(m.q), np.clip(np.zeros(len(m.q)), m.X.lb, m.X.ub)
    run.stats.enter("branch")
    parts = _components(m.P) if split and n > _WHOLE_UP_TO and m.is_box else []
    if len(parts) <= 1:
        parts, cubes, offset = [np.ones(n, bool)], [Cube(m, run, m.unit, heuristics, start)], 0.0
    else:  # the objectives may cancel in their sum, so each takes a much smaller gap
        share, offset = run.part(), m.value(x)
        share.gap, share.threads, share.executor, share.stats = 1e-3 * run.gap, run.threads, run.executor, run.stats
        models = [m.restricted(part, x) for part in parts]
        starts = [None if start is None else start[part] for part in parts]
        cubes = [
            Cube(one._replace(offset=one.offset - offset), share, m.unit, heuristics, s)
            for one, s in zip(models, starts)
        ]
    status, bound = Status.SOLVED, offset + sum(cube.rounds.bound for cube in cubes)
    for cube in cubes:
        nodes, rounds = 200, cube.rounds
        while not (rounds.done or run.limits.exhausted or status == Status.INCONCLUSIVE):
            rounds.step(nodes)
            nodes = min(2 * nodes, int(3e7 / (len(cube.middle) + 20) ** 2) + 1)
            weak = cube.is_mostly_interior() or (not m.is_box and cube.pool.nodes > _NODES_WITH_A_ROW)
            if cube.pool.nodes > 1000 and weak and not rounds.done:
                status = Status.INCONCLUSIVE
            if cube is cubes[-1] or not rounds.done:
                bound = offset + sum(other.rounds.bound for other in cubes)
                run.report(run.stats.nodes, offset + sum(other.pool.objective for other in cubes), bound)
        status = status if rounds.done or status == Status.INCONCLUSIVE else Status.LIMIT
    if not m.is_box and cubes[0].pool.point is None:
        return Ending(Status.LIMIT if status == Status.LIMIT else Status.INCONCLUSIVE, None, np.inf, -np.inf)
    for part, cube in zip(parts, cubes):
        x[part] = cube.point()
    value, bound = m.value(x), offset + sum(cube.rounds.bound for cube in cubes)
    if status == Status.SOLVED and abs(value - bound) > max(run.gap, 1e-13) * max(m.unit, abs(value)):
        return (
            branch_on_box(m, run, heuristics, x, False)
            if len(cubes) > 1
            else Ending(Status.INCONCLUSIVE, x, value, -np.inf)
        )
    return Ending(status, x, value, min(bound, value))
