"""Branching on the ranges of the variables, for a nonconvex QP over any polytope.

Each node tightens its box by LPs, takes a semidefinite bound, and shrinks the box by that bound's multipliers.
"""

import heapq
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pivot._core.budget import Limits, Outcome
from pylcp._base.types import Vector
from pylcp._forms.program import program_over
from pylcp._globalqp.local import LocalSearch
from pylcp._globalqp.model import Model, target
from pylcp._globalqp.semidefinite import Bound, Splitting
from pylcp._lp.simplex import simplex_for
from pylcp._problems import Polyhedron
from pylcp._results import Status
from pylcp._run import Run
from pylcp._run.executor import Errand
from pylcp._search.form import Ending
from pylcp._search.rounds import TASKS

#: A node is split once this many looks at its bound have closed less than this share of the gap.
WINDOW, STALL = 8, 0.15
#: A range this narrow beside its own middle is one value. So is one whose square would underflow.
_FIXED_WIDTH, _LEAST_WIDTH = 1e-12, 1e-100


def ranges(X: Polyhedron, limits: Limits) -> tuple[Vector, Vector] | None:
    """The least and greatest value of each variable, or None if X is empty. An undecided end keeps its bound."""
    n, lo, hi = len(X.lb), X.lb.copy(), X.ub.copy()
    lp, attained = simplex_for(program_over(X)), np.zeros((2, n), bool)
    for side, j in np.ndindex(2, n if len(X.h) + len(X.b) else 0):
        if attained[side, j]:
            continue
        lp.set_cost(np.eye(1, n, j)[0] * (1 - 2 * side))
        outcome = lp.solve(limits)
        if outcome == Outcome.INFEASIBLE:
            return None
        if outcome == Outcome.SOLVED:
            attained |= [(x := lp.x) <= X.lb, x >= X.ub]
            (hi if side else lo)[j] = x[j]
    return np.minimum(lo, hi), np.maximum(lo, hi)


class Node(NamedTuple):
    bound: float
    lo: Vector
    hi: Vector
    start: Any = None  # moments of (1, x), and multipliers on the products of the unscaled slacks


class Frame:
    """Coordinates u in which the node's box, cut by the equalities, lies in a ball: (1, x) = lift @ (1, u)."""

    def __init__(self, m: Model, lo: Vector, hi: Vector) -> None:
        (G, h, A, b, _, _), n = m.X, len(lo)
        middle, radius = 0.5 * (lo + hi), 0.5 * (hi - lo)
        wide = radius > _FIXED_WIDTH * np.abs(middle) + _LEAST_WIDTH
        # A row that hardly varies on the box is mostly rounding, and it is safe to relax.
        varying = np.abs(A) @ (radius * wide) > 1e-7 * (np.abs(A) @ np.abs(middle) + np.abs(b))
        A, b, h = A[varying], b[varying], h + 1e-13 * (np.abs(G) @ np.abs(middle) + np.abs(h))
        rows, sides, basis, nearest = (A * radius)[:, wide], b - A @ middle, np.eye(int(wide.sum())), 0.0
        if rows.any():
            lengths = np.maximum(np.linalg.norm(rows, axis=1), 1e-300)
            left, values, right = np.linalg.svd(rows / lengths[:, None])
            rank = np.count_nonzero(values > 1e-7)
            nearest, basis = right[:rank].T @ (left[:, :rank].T @ (sides / lengths) / values[:rank]), right[rank:].T
        self.lift = np.zeros((n + 1, basis.shape[1] + 1))
        self.lift[:, 0], self.radius2 = np.append(1, middle), max(len(basis) - np.sum(nearest**2), 0) + 1e-9
        self.lift[1:, 0][wide] += radius[wide] * nearest
        self.lift[1:, 1:][wide] = radius[wide, None] * basis
        self.slacks = np.block(
            [[1, np.zeros(n)], [-lo[:, None], np.eye(n)], [hi[:, None], -np.eye(n)], [h[:, None], -G]]
        )
        self.kept = np.concatenate([[True], wide, wide, h - G @ middle < (1 - 1e-9) * (np.abs(G) @ (radius * wide))])
        self.widths = np.maximum(self.slacks @ self.lift[:, 0] + np.abs(self.slacks[:, 1:]) @ radius, 1e-300)
        self.widths[1 : 2 * n + 1] = np.tile(2 * radius, 2)
        self.slacks = self.slacks[self.kept] / self.widths[self.kept, None]
        objective = np.block([[m.offset, 0.5 * m.q], [0.5 * m.q[:, None], 0.5 * m.P]])
        self.C, self.S = self.lift.T @ objective @ self.lift, self.slacks @ self.lift
        self.wide, self.lo, self.hi = wide, lo, hi

    def splitting(self, start: Any) -> Splitting:
        if start is not None:
            widths = self.widths[self.kept]
            products = np.clip(self.slacks @ start[0] @ self.slacks.T, 0, 1)
            start = products, start[1][np.ix_(self.kept, self.kept)] * widths * widths[:, None]
        return Splitting(self.C, self.S, self.radius2, start)

    def start_from(self, bound: Bound) -> tuple[Vector, Vector]:
        multipliers, widths = np.zeros((len(self.kept),) * 2), self.widths[self.kept]
        multipliers[np.ix_(self.kept, self.kept)] = bound.multipliers / widths / widths[:, None]
        return self.lift @ (bound.moments / max(bound.moments[0, 0], 1e-9)) @ self.lift.T, multipliers

    def shrunk(self, bound: Bound, room: float) -> tuple[Vector, Vector]:
        """The box outside which the objective exceeds the bound by more than `room`."""
        k, N, width = np.count_nonzero(self.wide), bound.multipliers, self.hi - self.lo
        center, reach = (
            (self.lift @ np.append(1, bound.center))[1:],
            np.linalg.norm(self.lift[1:, 1:] @ bound.root, axis=1),
        )
        reach = np.where(self.wide, 1.001 * np.sqrt(room) * reach + 1e-7 * width, np.inf)
        lo, hi = np.maximum(self.lo, center - reach), np.minimum(self.hi, center + reach)
        # A variable's two slacks add up to 1, so the products with both put a price on any other slack.
        shared = np.minimum(N[1 : 2 * k + 1, 1 : k + 1], N[1 : 2 * k + 1, k + 1 : 2 * k + 1])
        shared[np.arange(2 * k), np.tile(np.arange(k), 2)] = 0
        most = (room / np.maximum(2 * (N[1 : 2 * k + 1, 0] + shared.sum(axis=1)), room) + 1e-7).reshape(2, k) * width[
            self.wide
        ]
        hi[self.wide] = np.minimum(hi[self.wide], self.lo[self.wide] + most[0])
        lo[self.wide] = np.maximum(lo[self.wide], self.hi[self.wide] - most[1])
        return lo, hi


class Visit(NamedTuple):
    children: list[Node]
    closed: float  # the least bound of what was discarded
    objective: float
    point: Vector | None


def _spread(m: Model, lo: Vector, hi: Vector) -> float:
    """How far the quadratic term can vary on a box."""
    return float((hi - lo) @ np.abs(m.P) @ (hi - lo))


def _tighten(m: Model, frame: Frame, start: Any, goal: Any, limits: Limits) -> Bound:
    """Iterate while that closes a fair part of the gap, unless the box can already be made much smaller.

    `goal` gives the bound to reach, and may look at the iterate.
    """
    splitting, steps = frame.splitting(start), min(10 + len(frame.C) // 2, 25)
    splitting.iterate(steps, limits)
    best = splitting.bound()
    values = [best.value]
    while best.value < (wanted := goal(best, len(values))) and len(values) < 60 and limits.seconds_left > 0:
        if len(values) > WINDOW and not values[-1] - values[-1 - WINDOW] >= STALL * (wanted - values[-1 - WINDOW]):
            break
        if wanted < np.inf and _spread(m, *frame.shrunk(best, wanted - best.value)) < 0.1 * _spread(
            m, frame.lo, frame.hi
        ):
            break
        splitting.iterate(steps, limits)
        best = max(splitting.bound(), best, key=lambda bound: bound.value)
        values.append(best.value)
    return best


def visit(m: Model, heuristics: bool, objective: float, run: Run, node: Node) -> Visit:
    limits, point, unit, local = run.unmetered(), None, m.unit, LocalSearch(m, run.tol)
    if (box := ranges(m.X._replace(lb=node.lo, ub=node.hi), limits)) is None:
        return Visit([], np.inf, objective, None)
    frame = Frame(m, *box)

    def goal(bound: Bound | None, step: int) -> float:
        nonlocal objective, point
        if step in (1, 4, 12) and (heuristics or bound is None or step > 1):
            mean = frame.lift[:, 0] if bound is None else frame.lift @ bound.moments[0] / max(bound.moments[0, 0], 1e-9)
            value, x = local(mean[1:], limits, 25 if heuristics else 1)
            objective, point = (value, x) if value < objective else (objective, point)
        return target(objective, run.gap, unit)

    if frame.lift.shape[1] == 1:
        goal(None, 1)
        return Visit([], float(frame.C[0, 0]), objective, point)
    bound = _tighten(m, frame, node.start, goal, limits)
    value, wanted = max(bound.value, node.bound), target(objective, run.gap, unit)
    if value >= wanted:
        return Visit([], value, objective, point)
    lo, hi = frame.shrunk(bound, wanted - bound.value) if wanted < np.inf else box
    start, weights = frame.start_from(bound), np.abs(m.P)
    if (lo > hi).any():
        return Visit([], wanted, objective, point)
    if _spread(m, lo, hi) < 0.5 * _spread(m, *box):
        return Visit([Node(value, lo, hi, start)], wanted, objective, point)
    mean = start[0][0, 1:]
    error = (weights * np.abs(start[0][1:, 1:] - np.outer(mean, mean))).sum(axis=1) + 1e-6 * (hi - lo) * (
        weights @ (hi - lo)
    )
    j = int((error * (hi - lo) / np.maximum(box[1] - box[0], 1e-300)).argmax())
    below, above = hi.copy(), lo.copy()
    below[j] = above[j] = np.clip(mean[j], 0.8 * lo[j] + 0.2 * hi[j], 0.2 * lo[j] + 0.8 * hi[j])
    if not lo[j] < below[j] < hi[j]:
        return Visit([], value, objective, point)
    return Visit([Node(value, lo, below, start), Node(value, above, hi, start)], wanted, objective, point)


def _visit_on_errand(task: Callable[[Run, Node], Visit], run: Run, node: Node, errand: Errand) -> Visit:
    run.limits = errand.limits()
    return task(run, node)


def branch_on_ranges(m: Model, box: tuple[Vector, Vector], run: Run, heuristics: bool, best: Ending) -> Ending:
    """Improve on `best`, which holds any incumbent and bound so far."""
    nodes, closed, count = [(best.bound, 0, Node(best.bound, *box))], np.inf, 0
    run.stats.enter("branch")
    while nodes and not run.limits.exhausted:
        width = min(len(nodes), run.threads if run.executor is None else TASKS, run.limits.iterations_left)
        taken = [heapq.heappop(nodes)[2] for _ in range(width)]
        task = partial(visit, m, heuristics, best.objective)
        visits: Sequence[Visit | None]
        if run.executor is None or width == 1:
            visits = run.together([partial(task, run.part(), node) for node in taken])
        else:
            visits = run.spread(partial(_visit_on_errand, task, run.part()), taken)
        for node, found in zip(taken, visits):
            found = found or Visit([node], np.inf, np.inf, None)
            if found.point is not None and found.objective < best.objective:
                best.objective, best.point = found.objective, found.point
            closed = min(closed, found.closed)
            for count, child in enumerate(found.children, count + 1):  # noqa: B020
                crowded = child.start is not None and child.start[1].nbytes * len(nodes) > 5e8
                heapq.heappush(nodes, (child.bound, count, child._replace(start=None) if crowded else child))
        run.limits.spend(len(taken))
        run.stats.nodes += len(taken)
        if nodes and nodes[0][0] >= target(best.objective, run.gap, m.unit):
            closed, nodes = min(closed, nodes[0][0]), []
        best.bound = min(closed, best.objective, nodes[0][0] if nodes else np.inf)
        run.report(run.stats.nodes, best.objective, best.bound)
    proved = best.point is not None and best.objective - best.bound <= max(run.gap, 1e-12) * max(1, abs(best.objective))
    best.status = Status.LIMIT if nodes else Status.SOLVED if proved else Status.INCONCLUSIVE
    return best
