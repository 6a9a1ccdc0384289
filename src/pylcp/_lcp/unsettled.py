"""Certificates that pass their check, on data whose rounding could have made them."""

import numpy as np

from pivot._core.checker import exact_residual
from pylcp._base.types import Matrix, Vector
from pylcp._forms.convexity import may_bend_back
from pylcp._problems import LCP, LP, QP
from pylcp._results import LCPResult, QPResult, Ray, Status

_MESSAGE = "the matrix is singular but for rounding, and the slope along its flat direction is too slight to settle"


def _may_bend_back(M: Matrix, d: Vector, q: Vector) -> bool:
    zero = np.zeros(len(d))
    return may_bend_back(M, d, exact_residual(M, zero, d, zero), q)


def is_unsettled(problem: LCP | LP | QP, result: LCPResult | QPResult) -> bool:
    certificate = result.certificate
    if isinstance(problem, LCP):
        return isinstance(certificate, np.ndarray) and _may_bend_back(problem.M, certificate, problem.q)
    if isinstance(problem, QP) and isinstance(certificate, Ray):
        return _may_bend_back(problem.P, certificate.ray, problem.q)
    return False


def withdraw_if_unsettled(problem: LCP | LP | QP, result: LCPResult | QPResult) -> None:
    if is_unsettled(problem, result):
        result.status = Status.INCONCLUSIVE
        result.message = _MESSAGE
        result.certificate = None
        if isinstance(result, QPResult) and isinstance(problem, QP) and result.x is not None:
            result.objective = problem.objective(result.x)
