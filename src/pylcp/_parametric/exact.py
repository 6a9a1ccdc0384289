"""The solution of one basis as exact rational functions of theta."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pylcp._base.input import dense, missing_extra
from pylcp._base.states import BASIC
from pylcp._base.types import Dense, States, Vector
from pylcp._forms.basic_solution import resting
from pylcp._forms.parametric_lcp import Pencil, dense_or_zero
from pylcp._forms.pencil import Pencils, Role
from pylcp._problems import ParametricLCP, ParametricQP

try:
    from flint import fmpq, fmpq_mat, fmpq_poly
except ImportError:
    raise missing_extra("exact", "formulas()") from None

#: A float is read as a fraction with a denominator up to this, if one rounds to it, and else as its shortest decimal.
_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True, repr=False)
class RationalFunction:
    """A quotient of two `flint.fmpq_poly` in lowest terms. A float gives a float; an int or Fraction, a Fraction."""

    numerator: fmpq_poly
    denominator: fmpq_poly

    def __call__(self, theta: float | Fraction | np.integer | np.floating) -> float | Fraction:
        number = theta.item() if isinstance(theta, np.generic) else theta
        point = fmpq(*Fraction(number).as_integer_ratio())
        value = self.numerator(point) / self.denominator(point)
        exact = Fraction(int(value.p), int(value.q))
        return float(exact) if isinstance(number, float) else exact

    def __repr__(self) -> str:
        numerator = str(self.numerator).replace("x", "theta")
        denominator = str(self.denominator).replace("x", "theta")
        return numerator if denominator == "1" else f"({numerator}) / ({denominator})"


#: A list for each vector of the ordinary result, and one function for its objective.
Formulas = dict[str, list[RationalFunction] | RationalFunction]


class _Cramer(NamedTuple):
    """A basic solution by Cramer's rule: the numerators of z and w, and the determinant that divides them all."""

    z: list[fmpq_poly]
    w: list[fmpq_poly]
    determinant: fmpq_poly

    def divided(self, numerators: list[fmpq_poly]) -> list[RationalFunction]:
        return [_in_lowest_terms(numerator, self.determinant) for numerator in numerators]


def formulas(pencils: Pencils, state: States) -> Formulas:
    problem = pencils.problem
    solution = _interpolated(pencils[Role.SOLUTION], state)
    if isinstance(problem, ParametricLCP):
        return {"z": solution.divided(solution.z), "w": solution.divided(solution.w)}
    variables = slice(problem.n)
    inequalities = slice(problem.n, problem.n + (0 if problem.h is None else len(problem.h)))
    equalities = slice(inequalities.stop, None)
    return {
        "x": solution.divided(solution.z[variables]),
        "z": solution.divided(solution.z[inequalities]),
        "y": solution.divided(solution.z[equalities]),
        "z_box": solution.divided([-numerator for numerator in solution.w[variables]]),
        "slack": solution.divided(solution.w[inequalities]),
        "objective": _objective(problem, solution.z[variables], solution.determinant),
    }


def _in_lowest_terms(numerator: fmpq_poly, denominator: fmpq_poly) -> RationalFunction:
    """The denominator is made monic."""
    common = numerator.gcd(denominator)
    common *= (denominator // common).leading_coefficient()
    return RationalFunction(numerator // common, denominator // common)


def _rational(value: float) -> fmpq:
    """A simple fraction that rounds to this float, so that 0.1 is 1/10; or else its decimal digits."""
    if value.is_integer():
        return fmpq(int(value))
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    if float(fraction) != value:
        fraction = Fraction(repr(value))
    return fmpq(*fraction.as_integer_ratio())


def _matrix(array: Dense) -> fmpq_mat:
    return fmpq_mat(*array.shape, [_rational(value) for value in array.ravel().tolist()])


def _column(vector: Vector) -> fmpq_mat:
    return _matrix(vector[:, None])


def _affine(base: float, change: float) -> fmpq_poly:
    return fmpq_poly([_rational(float(base)), _rational(float(change))])


def _cramer_values(M: fmpq_mat, q: fmpq_mat, at_rest: fmpq_mat, pick: fmpq_mat) -> list[fmpq] | None:
    """The fields of a `_Cramer` at one theta, in a row; None if the basis is singular. `pick` selects its columns."""
    block = pick.transpose() * M * pick
    determinant = block.det()
    if not determinant:
        return None
    z = at_rest - pick * block.solve(pick.transpose() * (M * at_rest + q))
    w = M * z + q
    return [*(z * determinant).entries(), *(w * determinant).entries(), determinant]


def _interpolated(pencil: Pencil, state: States) -> _Cramer:
    """Its polynomials have a known degree, so their values at enough integers determine them."""
    n = len(state)
    basic = np.flatnonzero(state == BASIC)
    at_rest = _column(resting(pencil, state))
    pick = _matrix(np.eye(n)[:, basic])
    M = _matrix(pencil.M)
    dM = _matrix(dense_or_zero(pencil.dM, pencil.M))
    q = _column(pencil.q)
    dq = _column(pencil.dq)
    degree = 1 if pencil.dM is None else 1 + len(basic)

    samples: dict[int, list[fmpq]] = {}
    theta = 0
    while len(samples) <= degree:
        theta += 1
        values = _cramer_values(M + dM * theta, q + dq * theta, at_rest, pick)
        if values is not None:
            samples[theta] = values
        elif theta - len(samples) > degree:  # the determinant has more roots than its degree allows
            raise ArithmeticError("in exact arithmetic this basis is singular for every theta")

    vandermonde = fmpq_mat([[theta**power for power in range(degree + 1)] for theta in samples])
    coefficients = vandermonde.solve(fmpq_mat(list(samples.values())))
    *numerators, determinant = map(fmpq_poly, coefficients.transpose().tolist())
    return _Cramer(numerators[:n], numerators[n:], determinant)


def _objective(problem: ParametricQP, x: list[fmpq_poly], denominator: fmpq_poly) -> RationalFunction:
    """x'Px/2 + q'x, from the numerators of x."""
    n = problem.n
    P = np.zeros((n, n)) if problem.P is None else dense(problem.P)
    dP = dense_or_zero(problem.dP, P)
    dq = dense_or_zero(problem.dq, problem.q)
    zero = fmpq_poly([0])
    total = zero
    for i in range(n):
        row_times_x = sum((_affine(P[i, j], dP[i, j]) * x[j] for j in range(n)), zero)
        total += x[i] * (row_times_x / 2 + denominator * _affine(problem.q[i], dq[i]))
    return _in_lowest_terms(total, denominator * denominator)
