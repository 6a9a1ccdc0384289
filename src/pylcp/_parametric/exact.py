"""The solution of one basis as exact rational functions of theta."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from pylcp._base.input import dense, missing_extra
from pylcp._forms.pencil import Pencils, resting
from pylcp._problems import ParametricLCP

try:
    from flint import fmpq, fmpq_mat, fmpq_poly
except ImportError:
    raise missing_extra("exact", "formulas()") from None


@dataclass(frozen=True, repr=False)
class RationalFunction:
    """A quotient of two `flint.fmpq_poly` in lowest terms. A float gives a float; an int or Fraction, a Fraction."""

    numerator: Any
    denominator: Any

    def __call__(self, theta: Any) -> Any:
        theta = theta.item() if isinstance(theta, np.generic) else theta
        point = fmpq(*Fraction(theta).as_integer_ratio())
        value = self.numerator(point) / self.denominator(point)
        exact = Fraction(int(value.p), int(value.q))
        return float(exact) if isinstance(theta, float) else exact

    def __repr__(self) -> str:
        top, bottom = (str(part).replace("x", "theta") for part in (self.numerator, self.denominator))
        return top if bottom == "1" else f"({top}) / ({bottom})"


def _quotient(top: Any, bottom: Any) -> RationalFunction:
    common = top.gcd(bottom)
    common *= (bottom // common).leading_coefficient()
    return RationalFunction(top // common, bottom // common)


def _rational(value: float) -> Any:
    """The simplest fraction that rounds to this float, so that 0.1 is 1/10."""
    if value.is_integer():
        return fmpq(int(value))
    simple = Fraction(value).limit_denominator(10**6)
    return fmpq(*(simple if float(simple) == value else Fraction(repr(value))).as_integer_ratio())


def _matrix(array: np.ndarray) -> Any:
    array = array[:, None] if array.ndim == 1 else array
    return fmpq_mat(*array.shape, [_rational(value) for value in array.ravel().tolist()])


def _polynomials(p: ParametricLCP, state: np.ndarray) -> tuple[list[Any], list[Any], Any]:
    """The numerators of z and w, and their common denominator, by interpolation at integers."""
    basic, n = np.flatnonzero(state == 0), len(state)
    rest, pick = _matrix(resting(p, state)), _matrix(np.eye(n)[:, basic])
    M, dM = _matrix(p.M), _matrix(np.zeros((n, n)) if p.dM is None else p.dM)
    q, dq, count = _matrix(p.q), _matrix(np.asarray(p.dq)), 2 + (0 if p.dM is None else len(basic))
    powers: list[list[int]] = []
    values, theta = [], 0
    while len(powers) < count:
        theta += 1
        here, right = M + dM * theta, q + dq * theta
        block = pick.transpose() * here * pick
        if determinant := block.det():
            z = rest - pick * block.solve(pick.transpose() * (here * rest + right))
            values.append([*(z * determinant).entries(), *((here * z + right) * determinant).entries(), determinant])
            powers.append([theta**k for k in range(count)])
        elif theta > 2 * count + n:
            raise ArithmeticError("in exact arithmetic this basis is singular for every theta")
    *tops, bottom = map(fmpq_poly, fmpq_mat(powers).solve(fmpq_mat(values)).transpose().tolist())
    return tops[:n], tops[n:], bottom


def formulas(pencils: Pencils, state: np.ndarray) -> dict[str, Any]:
    p = pencils.problem
    z, w, bottom = _polynomials(pencils["solution"], state)
    if isinstance(p, ParametricLCP):
        parts, named = {"z": z, "w": w}, {}
    else:
        n, m, zero = p.n, p.n + (0 if p.h is None else len(p.h)), fmpq_poly([0])
        parts = {"x": z[:n], "z": z[n:m], "y": z[m:], "z_box": [-top for top in w[:n]], "slack": w[n:m]}
        P, dP = (np.zeros((n, n)) if block is None else dense(block) for block in (p.P, p.dP))
        dq, total = np.zeros(n) if p.dq is None else p.dq, zero
        for i in range(n):
            row = (z[j] * fmpq_poly([_rational(float(P[i, j])), _rational(float(dP[i, j]))]) for j in range(n))
            total += z[i] * (
                sum(row, zero) / 2 + bottom * fmpq_poly([_rational(float(p.q[i])), _rational(float(dq[i]))])
            )
        named = {"objective": _quotient(total, bottom * bottom)}
    return {name: [_quotient(top, bottom) for top in tops] for name, tops in parts.items()} | named
