"""A large sparse convex QP, by block pivots on its optimality conditions."""

from typing import NamedTuple

from pylcp._base.types import Vector
from pylcp._forms.far import FarSides
from pylcp._forms.kkt import conditions
from pylcp._forms.program import program_of
from pylcp._lcp.precise import Candidate
from pylcp._problems import QP, polyhedron
from pylcp._qp.answers import give_up, primal_dual
from pylcp._qp.optimum import Optimality
from pylcp._results import QPResult, Result
from pylcp._run import Run


class _Attempt(NamedTuple):
    """Where the pivots ended, and the check of the problem that they were given."""

    last: Candidate
    solved: bool
    method: str
    optimality: Optimality


def by_block_pivots(problem: QP, run: Run, start: Result | None) -> QPResult:
    """The first guesses come from an interior-point method, which a far side would lead astray. So those wait."""
    X = polyhedron(problem)
    far = FarSides(program_of(problem))
    guess = primal_dual(start).unknowns if isinstance(start, QPResult) and start.z is not None else None
    while True:
        near = QP(problem.P, problem.q, *far.polyhedron(X)) if far else problem
        attempt = _pivot(near, run, guess)
        restored = far.restore(attempt.last.z[: problem.n]) if attempt.solved else far.restore_all()
        if not restored or run.limits.exhausted:
            break
    optimality = attempt.optimality if near is problem else Optimality(problem, run.tol)
    result = optimality.first([attempt.last], attempt.method, run.stats) if attempt.solved else None
    if result is not None:
        return result
    optimality.holds(attempt.last.z)  # which evaluates the point for `result`
    return give_up(optimality.result(attempt.last.z, attempt.method, run.stats), run)


def _pivot(problem: QP, run: Run, guess: Vector | None) -> _Attempt:
    from pylcp._lcp.sparse import SparsePivots

    optimality = Optimality(problem, run.tol)
    lcp = conditions(problem, problem.P, problem.q, sparse=True)
    pivots = SparsePivots(lcp, run, optimality.holds, optimality.checker)
    last = pivots.solve(guess, cold_first=run.method == "pivot")
    return _Attempt(last, pivots.solved, pivots.method.replace("block", "pivot"), optimality)
