"""The checked result that stored bases give at one value of the parameter."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from pylcp._base.types import Vector
from pylcp._forms.pencil import Pencils, resting
from pylcp._forms.program import program_of, row_multipliers
from pylcp._lcp.dense import checker_for as lcp_checker_for
from pylcp._lcp.dense import first_solution
from pylcp._lcp.precise import Candidate, refined
from pylcp._lcp.unsettled import is_unsettled
from pylcp._lp.simplex import checker_for
from pylcp._problems import LCP, LP, QP
from pylcp._qp.optimum import Optimality
from pylcp._results import Farkas, LCPResult, QPResult, Ray, Status
from pylcp._run import Run

_MESSAGE = "from a stored basis"


def _solved(
    pencils: Pencils, state: np.ndarray, theta: float, guess: Vector | None, run: Run
) -> LCPResult | QPResult | None:
    here = pencils.problem.at(theta)
    plain = (Candidate(unknowns[0]) for unknowns in pencils.unknowns(Status.SOLVED, [state], theta, guess))

    def with_more_digits() -> Iterator[Candidate]:
        conditions = pencils["solution"].at(theta)
        yield from refined(conditions, resting(conditions, state), state == 0, run)

    candidates = chain(plain, with_more_digits())
    if isinstance(here, LCP):
        solution = first_solution(here, candidates, "", run)
        if solution is not None:
            solution.basis = state == 0
        return solution
    optimum = Optimality(here, run.tol).first(candidates, "", run.stats)
    if optimum is not None:
        optimum.basis = np.concatenate([state[: here.n], state[here.n :] == 0]).astype(np.int8)
        if pencils.problem is not pencils.given and isinstance(given := pencils.given.at(theta), QP):
            optimum.objective = given.objective(optimum.x)
    return optimum


def _proves(here: LCP | LP | QP, result: LCPResult | QPResult, run: Run) -> bool:
    certificate = result.certificate
    if is_unsettled(here, result):
        return False
    if isinstance(here, LCP):
        return isinstance(certificate, np.ndarray) and lcp_checker_for(here, run.tol).proves_infeasible(certificate)
    checker = checker_for(program_of(here), run.tol)
    if isinstance(certificate, Farkas):
        return checker.proves_empty(row_multipliers(certificate.z, certificate.y))
    return isinstance(certificate, Ray) and checker.is_ray(certificate.point, certificate.ray)


def evaluate(
    pencils: Pencils, status: Status, states: list[np.ndarray], theta: float, tol: float, guess: Vector | None = None
) -> LCPResult | QPResult | None:
    """None if the bases fail their check there. `guess` is a solution to try before any solve."""
    run = Run((), {})
    run.tol = tol
    if not pencils.behind(status, states):
        return None
    if status == Status.SOLVED:
        result = _solved(pencils, states[0], theta, guess, run)
    else:
        here = pencils.problem.at(theta)
        results = (pencils.without_solution(here, status, found) for found in pencils.unknowns(status, states, theta))
        result = next((result for result in results if _proves(here, result, run)), None)
    if result is not None:
        result.message = _MESSAGE
    return result
