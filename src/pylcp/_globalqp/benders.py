"""The Benders loop on the stationary points of a QP, with the additions of Sections 4.3 and 4.4 of Hu's thesis."""

import numpy as np

from pylcp._base.types import Vector
from pylcp._globalqp.cuts import cuts_of
from pylcp._globalqp.local import LocalSearch
from pylcp._globalqp.model import Model
from pylcp._globalqp.products import ProductRelaxation
from pylcp._globalqp.stationary import stationary_points
from pylcp._lpcc.benders import Benders, Value
from pylcp._run import Run
from pylcp._search.form import Leaf

#: The ray cuts taken from one infeasible piece.
RAY_CUTS = 3


class QuadraticBenders(Benders):
    def __init__(self, m: Model, run: Run, second_order: bool, heuristics: bool) -> None:
        super().__init__(stationary_points(m), run)
        self.model, self.second_order, self.local = m, second_order, LocalSearch(m, run.tol) if heuristics else None
        boxed = np.isfinite(m.X.ub - m.X.lb).all() and len(m.X.h) <= 1 and not len(m.X.b)
        self.products = ProductRelaxation(m, second_order) if boxed else None

    def recover_feasibility(self, x: Vector) -> None:
        """A local search. The point is padded to the LPCC's size, with no claim on its multipliers."""
        n = len(self.model.q)
        value, point = self.local(x[:n], self.run.unmetered()) if self.local else (np.inf, None)
        if point is not None:
            self.improve(value, np.append(point, np.zeros(len(self.form.cost) - n)))

    def step_0_preprocess(self) -> None:
        m, X = self.model, self.model.X
        low, high = X.lb > -np.inf, X.ub < np.inf
        for lower, upper in zip((np.cumsum(low) - 1)[low & high], (low.sum() + np.cumsum(high) - 1)[low & high]):
            self.master.forbid([2 * lower, 2 * upper])  # cuts (A)
        for cut in cuts_of(m, 3 if len(m.q) <= 150 else 2) if self.second_order else ():
            self.master.forbid(2 * np.array(cut) + 1)
            self.run.stats.cuts += 1
        self.recover_feasibility(np.clip(np.zeros(len(m.q)), X.lb, X.ub))
        if self.products is None:
            self.ending.bound = self.solve_lp(np.zeros(0, np.intp)).value
            return
        for start in self.random.uniform(X.lb, X.ub, (10, len(m.q))):
            self.recover_feasibility(start)
        self.ending.bound = self.test(np.zeros(0, np.intp))

    def test(self, literals: np.ndarray) -> float:
        """Add the cut on these literals if relaxation (4.30) proves it, and otherwise let it wait."""
        assert self.products is not None
        value, x = self.products.bound(self.master.implied(literals), self.target, self.run)
        found = Value(value, Leaf(literals, np.zeros(0), False), None)
        if x is not None:
            self.recover_feasibility(x)
        (self.add_cut if value >= self.target else self.waiting.append)(found)
        return value

    def sparsification(self, literals: np.ndarray) -> None:
        if self.products is None:
            super().sparsification(literals)

    def special_sparsification(self, cut: Leaf) -> None:
        """Keep the literals on multipliers and on the row, and the bounds that make up half of the Farkas vector."""
        literals, weights = cut.literals, np.abs(cut.duals[self.form.entry[cut.literals]])
        optional = (literals % 2 == 0) & (literals < 4 * len(self.model.q))
        order = np.argsort(-weights[optional])
        bounds, shares = literals[optional][order], np.cumsum(weights[optional][order])
        count = int(np.searchsorted(shares, 0.5 * shares[-1])) + 1 if len(bounds) else 0
        step = 0
        while 0 <= count < len(bounds):  # go on to fewer bounds after a success, and to more after a failure
            candidate = np.sort(np.concatenate([literals[~optional], bounds[:count]]))
            if candidate.tobytes() in self.tried:
                return
            self.tried.add(candidate.tobytes())
            way = -1 if self.test(candidate) >= self.target else 1
            if way == -step:
                return
            step, count = way, count + way * max(1, len(bounds) // 6)

    def steps_3_and_4_cut_off(self, piece: np.ndarray) -> None:
        """For a box, further ray cuts come from releasing the literal that the master's cuts use most."""
        if self.products is None:
            super().steps_3_and_4_cut_off(piece)
            return
        for number in range(RAY_CUTS):
            found = self.solve_lp(piece)
            if found.cut is None and number == 0:
                self.lost = -np.inf
                self.master.forbid(piece)
            if found.cut is None or (number and not found.cut.infeasible):
                return
            self.add_cut(found)
            self.special_sparsification(found.cut)
            multipliers = found.cut.literals[found.cut.literals % 2 == 1]
            if not (found.cut.infeasible and len(multipliers)):
                return
            piece = piece[piece != multipliers[self.master.counts[multipliers].argmax()]]
