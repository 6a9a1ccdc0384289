"""The complete search: it finds a solution of any LCP, or proves that there is none."""

from itertools import chain

import numpy as np

from pivot._core.yardstick import roundings
from pylcp._lcp.dense import checker_for, first_solution
from pylcp._lcp.precise import Candidate, refined
from pylcp._problems import LCP, as_lpcc, box, plain_pairs
from pylcp._results import LCPResult, Status
from pylcp._run import Run
from pylcp._search.form import MESSAGES
from pylcp._search.nearest import nearest_first
from pylcp._search.pairs import branch_on_pairs
from pylcp._search.presolve import Presolved, without_objective


def solve_completely(problem: LCP, run: Run) -> LCPResult:
    (lb, ub), plain = box(problem), plain_pairs(problem)
    presolved = Presolved(as_lpcc(problem))
    part = run.part()
    part.threads, part.executor = run.threads, run.executor
    run.stats.enter("complete")
    ending = nearest_first(
        presolved.form,
        lambda form: branch_on_pairs(without_objective(form), part, certify=True, first=True, heuristics=False),
    )
    run.stats.add(part.stats)
    status, z = ending.status, np.clip(np.zeros(len(lb)), lb, ub)
    if ending.point is not None:
        others = np.count_nonzero(~plain)
        z[~plain], z[plain] = ending.point[:others], ending.point[others : len(z)]
        points = list(roundings(z, lb, ub, np.full(len(z), np.abs(z).max(initial=0))))
        candidates = chain(
            map(Candidate, points), refined(problem, points[0], (lb < points[0]) & (points[0] < ub), run)
        )
        if (solved := first_solution(problem, candidates, "complete", run)) is not None:
            return solved
        status = Status.INCONCLUSIVE
    checker = checker_for(problem, run.tol)
    checker.is_solution(z)
    result = LCPResult(
        status, MESSAGES[status], "complete", run.stats, z, checker.w, (lb < z) & (z < ub), checker.error
    )
    if status == Status.INFEASIBLE:
        result.certificate = presolved.proof(ending)
        result.message = "a complete search proved that there is no solution"
    return result
