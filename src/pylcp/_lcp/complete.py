"""The complete search: it finds a solution of any LCP, or proves that there is none."""

import numpy as np

from pylcp._lcp.dense import MESSAGES
from pylcp._problems import LCP, as_lpcc, box, plain_pairs
from pylcp._results import LCPResult, Status
from pylcp._run import Run
from pylcp._search import form
from pylcp._search.pairs import branch_on_pairs
from pylcp._search.presolve import Presolved, without_objective
from pylcp._verify.lcp import residual


def solve_completely(problem: LCP, run: Run) -> LCPResult:
    (lb, ub), plain, presolved = box(problem), plain_pairs(problem), Presolved(as_lpcc(problem))
    part = run.part()
    part.threads, part.executor = run.threads, run.executor
    ending = branch_on_pairs(without_objective(presolved.form), part, certify=True, first=True, heuristics=False)
    run.stats.add(part.stats)
    status, z, others = ending.status, np.clip(np.zeros(len(lb)), lb, ub), np.count_nonzero(~plain)
    if ending.point is not None:
        z[~plain], z[plain] = ending.point[:others], ending.point[others : len(z)]
        near = 1e-12 * np.abs(z).max(initial=0)
        rounded = np.where(z - lb <= near, lb, np.where(ub - z <= near, ub, z))
        z = min(z, rounded, key=lambda point: residual(problem, point))
        status = Status.SOLVED if residual(problem, z) <= run.tol else Status.INCONCLUSIVE
    message = MESSAGES[0] if status == Status.SOLVED else form.MESSAGES[status]
    result = LCPResult(
        status, message, "complete", run.stats, z, problem.M @ z + problem.q, (lb < z) & (z < ub), residual(problem, z)
    )
    if status == Status.INFEASIBLE:
        result.certificate, result.message = (
            presolved.proof(ending),
            "a complete search proved that there is no solution",
        )
    return result
