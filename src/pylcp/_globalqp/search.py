"""The choice of method for a nonconvex QP."""

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.far import FarSides
from pylcp._globalqp.bounded import find_ray
from pylcp._globalqp.box import branch_on_box
from pylcp._globalqp.local import LocalSearch
from pylcp._globalqp.model import Model
from pylcp._globalqp.presolve import tightened_by_objective, with_bounds_from_rows
from pylcp._globalqp.spatial import branch_on_ranges, ranges
from pylcp._globalqp.stationary import stationary_points
from pylcp._qp.linear import minimise
from pylcp._results import Ray, Status
from pylcp._run import Run
from pylcp._search.form import Ending
from pylcp._search.pairs import PairTree

#: Stationary points are searched first if there are at most this many variables, for at most this many nodes.
FEW_VARIABLES, FEW_NODES = 30, 5000
#: With no more variables than this, that search is quicker than any preparation for another.
VERY_FEW = 12
#: An objective whose terms are all below this is scaled up to 1.
_TINY_OBJECTIVE = 1e-3


class Search:
    def __init__(self, run: Run, heuristics: bool = True, second_order: bool = True) -> None:
        self.run, self.heuristics, self.second_order = run, heuristics, second_order

    def minimum(self, m: Model, start: Vector | None = None) -> Ending:
        """Far bounds and sides wait until they block, unless the objective brings a bound near."""
        m = with_bounds_from_rows(m)
        far, n = FarSides(m.program()), len(m.q)
        if far:
            m = tightened_by_objective(m, (far.lo[:n] != m.X.lb) | (far.hi[:n] != m.X.ub))
            far = FarSides(m.program())
            start = start if start is None or ((m.X.lb <= start) & (start <= m.X.ub)).all() else None
        while True:
            near = m
            if far:
                kept = far.hi[n : n + len(m.X.h)] < np.inf
                near = m._replace(X=m.X._replace(G=m.X.G[kept], h=m.X.h[kept], lb=far.lo[:n], ub=far.hi[:n]))
            ending = self._without_fixed(near, start)
            passed = far.restore(ending.point, ending.ray)
            if ending.status == Status.LIMIT:
                return Ending(Status.LIMIT, None, np.inf, ending.bound) if passed else ending
            if not (passed or (ending.status == Status.INCONCLUSIVE and far.restore_all())):
                return ending

    def _without_fixed(self, m: Model, start: Vector | None) -> Ending:
        moving = m.X.lb < m.X.ub
        if moving.all():
            return self._scaled(m, start)
        ending = self._scaled(m.restricted(moving, m.X.lb), None if start is None else start[moving])
        for name, rest in (("point", m.X.lb), ("ray", 0.0)):
            if getattr(ending, name) is not None:
                full = np.where(moving, 0.0, rest)
                full[moving] = getattr(ending, name)
                setattr(ending, name, full)
        return ending

    def _scaled(self, m: Model, start: Vector | None) -> Ending:
        """A box is scaled by its own search."""
        if m.is_box and self.run.method != "benders":
            return self._magnified(m, start)
        scaled, columns = m.equilibrated()
        ending = self._magnified(scaled, None if start is None else start / columns)
        ending.point, ending.ray = (None if v is None else v * columns for v in (ending.point, ending.ray))
        return ending

    def _magnified(self, m: Model, start: Vector | None) -> Ending:
        """An objective that is tiny throughout would pass for noise."""
        if m.unit > _TINY_OBJECTIVE:
            return self._decide(m, start)
        factor, run = float(np.exp2(-np.round(np.log2(m.unit)))), self.run
        sign, run.sign = run.sign, run.sign / factor
        try:
            ending = self._decide(Model(factor * m.P, factor * m.q, factor * m.offset, m.X), start)
        finally:
            run.sign = sign
        ending.objective, ending.bound = ending.objective / factor, ending.bound / factor
        return ending

    def _decide(self, m: Model, start: Vector | None) -> Ending:
        run, n = self.run, len(m.q)
        best = Ending(Status.LIMIT, start, np.inf if start is None else m.value(start), -np.inf)
        if m.is_box and n and run.method != "benders":
            best = branch_on_box(m, run, self.heuristics, start)
            return (
                best
                if best.status != Status.INCONCLUSIVE
                else branch_on_ranges(m, (m.X.lb, m.X.ub), run, self.heuristics, best)
            )
        feasible = minimise(m.X, np.zeros(n), part := run.part(metered=False))
        run.stats.add(part.stats)
        if not feasible.success:
            empty = feasible.status == Status.INFEASIBLE
            return Ending(feasible.status, None, np.inf, np.inf if empty else -np.inf)
        m = m.holding(feasible.x)
        if best.point is None and (self.heuristics or n == 0):
            best.point, best.objective = feasible.x, m.value(feasible.x)
        if n == 0:
            return Ending(Status.SOLVED, best.point, best.objective, best.objective)
        box = (
            (m.X.lb, m.X.ub) if np.isfinite(m.X.ub - m.X.lb).all() else ranges(m.X, run.unmetered()) or (m.X.lb, m.X.ub)
        )
        if not (compact := np.isfinite(box[1] - box[0]).all()):
            found = find_ray(m, feasible.x, run, self._least_curvature, self.heuristics)
            if isinstance(found, Ray):
                return Ending(Status.UNBOUNDED, found.point, -np.inf, -np.inf, found.ray)
            if found != Status.SOLVED:
                best.status = found
                return best
        if run.method == "benders":
            from pylcp._globalqp.benders import QuadraticBenders

            return self._better(m, best, QuadraticBenders(m, run, self.second_order, self.heuristics).solve(start))
        if n > VERY_FEW and len(m.X.h) + len(m.X.b) == 1 and np.isfinite(m.X.ub - m.X.lb).all():
            best = branch_on_box(m, run, self.heuristics, self._improved(m, best).point)
        elif n <= FEW_VARIABLES or not compact:
            best = self._stationary(m, best, FEW_NODES if compact else np.inf)
        if compact and best.status != Status.SOLVED:
            best = branch_on_ranges(m, box, run, self.heuristics, best)
        return self._stationary(m, best, np.inf) if compact and best.status == Status.INCONCLUSIVE else best

    def _least_curvature(self, m: Model) -> Ending:
        """The offset makes the relative gap an absolute one."""
        part = self.run.part(self.run.method)
        part.gap = 1e-7
        ending = Search(part).minimum(m._replace(offset=1.0))
        self.run.stats.add(part.stats)
        ending.bound -= 1
        return ending

    def _improved(self, m: Model, best: Ending) -> Ending:
        if self.heuristics and best.point is not None and len(m.q) > VERY_FEW:
            local, middle = LocalSearch(m, self.run.tol), best.point
            reach = np.nan_to_num(m.X.ub - m.X.lb, posinf=0)
            for step in np.random.default_rng(0).normal(size=(len(m.q) // 4, len(m.q))):
                value, x = local(middle, self.run.unmetered())
                best.objective, best.point = (value, x) if value < best.objective else (best.objective, best.point)
                middle = best.point + step * reach
        return best

    def _stationary(self, m: Model, best: Ending, nodes: float) -> Ending:
        best = self._improved(m, best)
        tree = PairTree(stationary_points(m), self.run, cutoff=best.objective, heuristics=False, first_round=200)
        ending = tree.search(nodes)
        tree.count()
        return self._better(m, best, ending)

    def _better(self, m: Model, best: Ending, ending: Ending) -> Ending:
        """Take in a search of the stationary points, of which a bounded QP has at least one."""
        if ending.point is not None and ending.ray is None and m.value(x := ending.point[: len(m.q)]) < best.objective:
            best.point, best.objective = x, m.value(x)
        best.bound = min(max(best.bound, ending.bound), best.objective)
        closed = best.objective - best.bound <= max(self.run.gap, 1e-12) * max(1, abs(best.objective)) < np.inf
        finished = ending.status in (Status.SOLVED, Status.INFEASIBLE) and ending.bound < np.inf
        best.status = (
            Status.SOLVED
            if finished and closed
            else Status.LIMIT
            if ending.status == Status.LIMIT
            else Status.INCONCLUSIVE
        )
        best.bound = best.bound if ending.bound < np.inf else -np.inf
        return best
