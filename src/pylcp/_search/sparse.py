"""The branching search for problems too large for a tableau: each node is one sparse dual simplex solve."""

import heapq
from collections.abc import Callable

import numpy as np

from pivot._core.budget import Outcome
from pylcp._base.types import Vector
from pylcp._lp.highs import SparseSimplex
from pylcp._results import Status
from pylcp._run import Run
from pylcp._search.form import Ending, Leaf, Paired


def violations(form: Paired, values: Vector, ray: Vector | None, tol: float) -> Vector:
    """For each pair, how far a point, moved along a ray, is from being complementary; zero if it is."""
    n, distances = len(form.cost), np.maximum(form.distances(values), 0).ravel()
    close = np.flatnonzero((form.entry >= n) & (distances > 0) & (distances <= 1e1 * tol))
    terms = abs(form.rows[form.entry[close] - n]) @ np.abs(values[:n])
    distances[close[distances[close] <= 0.1 * tol * terms]] = 0
    return (distances if ray is None else distances + 1e6 * ray[form.entry]).reshape(-1, 2).prod(axis=1)


def branch_without_tableau(
    form: Paired, run: Run, first: bool, cutoff: float, recover: Callable[[Vector], Vector | None] | None,
    start: Vector | None,
) -> Ending:  # fmt: skip
    lp, n = SparseSimplex(form.rows, form.cost, form.lo, form.hi), len(form.cost)
    run.stats.enter("branch", "highs")
    ending, closed, lost = Ending(Status.LIMIT, None, np.inf, -np.inf), np.inf, np.inf

    def solve(literals: np.ndarray) -> tuple[int, Vector]:
        lp.set_bounds(form.lo, form.holding(literals))
        outcome = lp.solve(run.unmetered(), tol=run.tol)
        run.stats.lps += 1
        run.stats.pivots += lp.pivots
        apart = violations(form, lp.values, lp.ray if outcome == Outcome.UNBOUNDED else None, run.tol)
        apart[literals >> 1] = 0
        if outcome == Outcome.SOLVED and not apart.any() and lp.objective < min(ending.objective, cutoff):
            ending.point, ending.objective = lp.x.copy(), lp.objective
        return outcome, apart

    if start is not None:
        solve(form.piece(form.values(start)))
    # The least bound goes first, and among equals the deepest, which makes a dive until there is an incumbent.
    nodes: list[tuple[float, int, float, list[int]]] = [(0.0, 0, -np.inf, [])]
    while nodes and not (first and ending.point is not None) and run.limits.spend():
        *_, bound, path = heapq.heappop(nodes)
        literals = np.array(path, np.intp)
        outcome, apart = solve(literals)
        run.stats.nodes += 1
        best = min(ending.objective, cutoff)
        bound = max(bound, lp.objective) if outcome == Outcome.SOLVED else bound
        if outcome == Outcome.UNBOUNDED and not apart.any():
            return Ending(Status.UNBOUNDED, lp.x, -np.inf, -np.inf, lp.ray[:n])
        if outcome == Outcome.INFEASIBLE or (
            outcome == Outcome.SOLVED and (not apart.any() or bound >= best - 0.9 * run.gap * abs(best))
        ):
            closed = min(closed, bound if outcome == Outcome.SOLVED else np.inf)
            ending.leaves.append(Leaf(literals, lp.duals, outcome == Outcome.INFEASIBLE))
        elif outcome in (Outcome.SOLVED, Outcome.UNBOUNDED):
            near, relaxed = int(form.piece(lp.values)[apart.argmax()]), lp.x.copy()
            for order, literal in enumerate((near ^ 1, near)):
                key = bound if best < np.inf else 0.0
                heapq.heappush(nodes, (key, -2 * run.stats.nodes - order, bound, [*path, literal]))
            if run.stats.nodes.bit_count() == 1:
                point = recover(relaxed) if recover else None
                solve(form.piece(form.values(relaxed if point is None else point)))
        else:
            lost = min(lost, bound)
        ending.bound = min([closed, lost, ending.objective, *(node[2] for node in nodes)])
        run.report(run.stats.nodes, ending.objective, ending.bound)
    if first and ending.point is not None:
        ending.status = Status.SOLVED
    elif not nodes and lost >= ending.objective:
        ending.status = Status.INFEASIBLE if ending.point is None else Status.SOLVED
    elif not run.limits.exhausted:
        ending.status = Status.INCONCLUSIVE
    return ending
