"""The logical Benders algorithm of Hu's thesis, Section 3.4, with no big-M.

A cut says that not all of some literals hold. Those of a point cut or a ray cut are the literals whose multipliers
in an LP, or in its Farkas vector, are not zero. The relaxation's optimal basis is dual feasible for every LP, so
each starts from it.
"""

from typing import NamedTuple

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pylcp._base.input import InputError, dense
from pylcp._base.types import Vector
from pylcp._lpcc.cuts import simple_cut
from pylcp._lpcc.master import Master
from pylcp._results import Status
from pylcp._run import Run
from pylcp._search.form import Ending, Leaf, Paired, SimpleCut
from pylcp._search.pairs import MOST_NODE_ENTRIES, Recovery, objective_unit
from pylcp._search.sparse import violations

#: A cut is split further while its LP exceeds the upper bound by this much of the gap left by Step 0.
DELTA = 0.02

#: Simple cuts stop once this many in a row have raised the bound by less than this share of its whole rise.
_LATEST_CUTS, _LEAST_GAIN = 5, 0.005


class Value(NamedTuple):
    """The LP with some literals held. `cut` has those that its `value` depends on; `x` is its point, if it has one."""

    value: float
    cut: Leaf | None
    x: Vector | None


class Stop(Exception):
    """The run is over before the master problem is empty."""


def _tails_off(bounds: list[float]) -> bool:
    """Whether the latest cuts have gained too small a share of what all of them did to pay for their rows."""
    return len(bounds) > _LATEST_CUTS and bounds[-1] - bounds[-1 - _LATEST_CUTS] < _LEAST_GAIN * (
        bounds[-1] - bounds[0]
    )


class Benders:
    """With `first`, the run ends at the first point better than `cutoff`."""

    def __init__(
        self, form: Paired, run: Run, recover: Recovery | None = None, *, sparsify: bool = True, first: bool = False,
        cutoff: float = np.inf,
    ) -> None:  # fmt: skip
        if np.prod(form.rows.shape) > MOST_NODE_ENTRIES:
            raise InputError('the problem is too large for the dense tableau of "benders"; use "branch"')
        self.form, self.run, self.recover, self.sparsify, self.first = form, run, recover, sparsify, first
        self.pairs, self.unit = len(form.entry) // 2, objective_unit(form.cost, form.lo)
        self.lp = SimplexKernel(np.ascontiguousarray(dense(form.rows)), form.cost, form.lo, form.hi, self.pairs // 3)
        self.master, self.random = Master(self.pairs), np.random.default_rng(0)
        self.ending, self.upper = Ending(Status.LIMIT, None, np.inf, -np.inf), cutoff
        self.waiting: list[Value] = []
        self.tried: set[bytes] = set()
        self.relaxed = self.form.cost * 0
        self.root: np.ndarray | None = None
        self.closed = self.lost = np.inf

    @property
    def target(self) -> float:
        """A bound that reaches this closes its part."""
        return self.upper - 0.9 * self.run.gap * max(self.unit, abs(self.upper)) if self.upper < np.inf else np.inf

    @property
    def delta(self) -> float:
        return DELTA * (self.upper - self.ending.bound if self.upper - self.ending.bound < np.inf else self.unit)

    def solve_lp(self, literals: np.ndarray) -> Value:
        """The relaxed LP with these literals held. A complementary optimum is an incumbent; a ray ends the run."""
        form, lp, run, size = self.form, self.lp, self.run, len(self.form.lo)
        lo, hi = lp.bounds
        hi[:size] = form.holding(literals)
        lp.set_bounds(lo, hi)
        if self.root is not None:
            lp.load(self.root)
        outcome = lp.solve(run.unmetered(), self.upper + 5 * self.delta, run.tol)
        run.stats.lps += 1
        run.stats.pivots += lp.pivots
        if outcome == Outcome.LIMIT:
            raise Stop
        if outcome in (Outcome.SOLVED, Outcome.UNBOUNDED):
            ray = lp.ray if outcome == Outcome.UNBOUNDED else None
            apart = violations(form, lp.values, ray, run.tol)
            apart[literals >> 1] = 0
            if not apart.any():
                self.improve(lp.objective, lp.x, ray)
        if outcome not in (Outcome.SOLVED, Outcome.CUTOFF, Outcome.INFEASIBLE):
            return Value(-np.inf, None, lp.x)
        duals, empty = lp.duals, outcome == Outcome.INFEASIBLE
        cut = Leaf(literals[duals[form.entry[literals]] < 0], duals, empty)
        return Value(np.inf if empty else lp.objective, cut, lp.x if outcome == Outcome.SOLVED else None)

    def improve(self, objective: float, x: Vector, ray: Vector | None = None) -> None:
        if ray is not None:
            self.ending = Ending(Status.UNBOUNDED, x, -np.inf, -np.inf, ray[: len(x)])
            raise Stop
        if objective < self.upper:
            self.ending.point, self.ending.objective, self.upper = x, objective, objective
            if self.first:
                self.ending.status = Status.SOLVED
                raise Stop

    def add_cut(self, found: Value) -> None:
        """Put a valid cut into the working pool."""
        assert found.cut is not None
        self.master.forbid(found.cut.literals)
        self.ending.leaves.append(found.cut)
        self.closed = min(self.closed, found.value)
        self.run.stats.cuts += 1

    def recover_feasibility(self, x: Vector) -> None:
        """Solve the LP of a piece near x, which gives a better incumbent or a cut."""
        point = self.recover(x) if self.recover else None
        piece = self.form.piece(self.form.values(x if point is None else point))
        if piece.tobytes() not in self.tried:
            self.tried.add(piece.tobytes())
            if (found := self.solve_lp(piece)).cut:
                self.add_cut(found)

    def halves(self, literals: np.ndarray) -> list[np.ndarray]:
        return np.array_split(self.random.permutation(literals), 2) if len(literals) > 1 else []

    def sparsification(self, literals: np.ndarray) -> None:
        """Section 3.3.2: try the halves of a valid cut, and the halves of those that are valid with room to spare."""
        candidates = self.halves(literals) if self.sparsify else []
        while candidates:
            candidate = np.sort(candidates.pop())
            if candidate.tobytes() in self.tried:
                continue
            self.tried.add(candidate.tobytes())
            found = self.solve_lp(candidate)
            if found.cut and found.value >= self.target:
                self.add_cut(found)
                candidates += self.halves(found.cut.literals) if found.value > self.upper + self.delta else []
                continue
            if found.cut:
                self.waiting.append(found)
            if found.x is not None:
                self.recover_feasibility(found.x)

    def step_0_preprocess(self) -> None:
        """Tighten the relaxation by simple cuts, and recover a first incumbent."""
        rows, none, lps = dense(self.form.rows), np.zeros(0, np.intp), self.run.stats.lps
        cuts: list[SimpleCut] = self.ending.cuts
        bounds: list[float] = []
        while (root := self.solve_lp(none)).x is not None and root.cut and len(cuts) < self.pairs // 3:
            bounds.append(root.value)
            if _tails_off(bounds):
                break
            apart = violations(self.form, self.lp.values, None, self.run.tol)
            tries = (simple_cut(self.lp, rows, self.form.entry, int(i)) for i in np.argsort(-apart)[:5] if apart[i])
            if (cut := next(filter(None, tries), None)) is None:
                break
            cuts.append(cut)
            rows = np.vstack([rows, cut.row])
            self.lp.add_row(cut.row, cut.rhs, np.inf)
        self.run.stats.cuts += len(cuts)
        self.run.stats.lps = lps + 1  # as in the thesis's tables, the LPs of the simple cuts are not counted
        self.ending.bound = min(root.value, self.upper)
        if root.cut:
            self.waiting.append(root)
        if root.x is not None:
            self.relaxed, self.root = root.x, self.lp.state
            self.recover_feasibility(root.x)

    def step_1_master(self) -> np.ndarray | None:
        if not self.run.limits.spend():
            raise Stop
        self.run.stats.master_solves += 1
        self.master.prefer(
            self.form.piece(self.form.values(self.relaxed if self.ending.point is None else self.ending.point))
        )
        piece = self.master.solve(self.run.limits)
        if piece is True:
            raise Stop
        return None if piece is False else piece

    def step_2_terminate(self) -> None:
        ending = self.ending
        if self.lost < self.target:
            ending.status = Status.INCONCLUSIVE
        else:
            ending.status = Status.INFEASIBLE if ending.point is None else Status.SOLVED
            ending.bound = min(self.closed, ending.objective)

    def steps_3_and_4_cut_off(self, piece: np.ndarray) -> None:
        """Solve the piece's LP, add its point cut or ray cut, and sparsify that. An unbounded LP ends the run."""
        found = self.solve_lp(piece)
        if found.cut is None:
            self.lost = -np.inf
            self.master.forbid(piece)
            return
        self.add_cut(found)
        if found.value > self.upper + self.delta or found.cut.infeasible:
            self.sparsification(found.cut.literals)

    def step_5_promote(self) -> None:
        """Move each waiting cut that the upper bound has made valid into the working pool."""
        while ready := [found for found in self.waiting if found.value >= self.target]:
            self.waiting = [found for found in self.waiting if found.value < self.target]
            for found in ready:
                self.add_cut(found)
                if found.cut and found.value > self.upper + self.delta:
                    self.sparsification(found.cut.literals)

    def report(self) -> None:
        self.run.report(self.run.stats.master_solves, self.ending.objective, self.ending.bound)

    def solve(self, start: Vector | None = None) -> Ending:
        self.run.stats.enter("benders")
        try:
            self.step_0_preprocess()
            if start is not None:
                self.recover_feasibility(start)
            self.step_5_promote()
            while (piece := self.step_1_master()) is not None:
                upper = self.upper
                self.steps_3_and_4_cut_off(piece)
                if self.upper < upper:
                    self.step_5_promote()
                self.report()
            self.step_2_terminate()
        except Stop:
            pass
        finally:
            self.master.close()
        self.ending.bound = min(self.ending.bound, self.ending.objective)
        self.report()
        return self.ending
