"""The problem classes. Each validates its arguments once and then holds float64 arrays, dense or CSR.

An array that is already in that form is not copied. An absent block or bound stays None.
"""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from pylcp._base import input as _input
from pylcp._base.input import InputError, filled, matrix, quadratic_form, scalar, vector
from pylcp._base.types import Matrix, Vector


class Problem:
    """The base of every problem class."""

    _crossing = 0.0  # the most by which rounding had made a pair of bounds cross

    def _bound(self, lb: Any, ub: Any, n: int, default_lb: float = -np.inf) -> None:
        data = self.__dict__
        data["lb"], data["ub"], crossing = _input.bounds(lb, ub, n, default_lb)
        if crossing:
            data["_crossing"] = crossing

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Arrays that arrive from another process may be views of a message, at any alignment."""
        self.__dict__.update(
            {k: np.require(v, requirements=["C", "A"]) if isinstance(v, np.ndarray) else v for k, v in state.items()}
        )

    def __repr__(self) -> str:
        shown = []
        for field in fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if value is not None:
                shape = getattr(value, "shape", None)
                shown.append(f"{field.name}={'<' + 'x'.join(map(str, shape)) + '>' if shape else value}")
        return f"{type(self).__name__}({', '.join(shown)})"


class Polyhedron(NamedTuple):
    """`G x <= h`, `A x = b`, `lb <= x <= ub` with nothing left as None."""

    G: Matrix
    h: Vector
    A: Matrix
    b: Vector
    lb: Vector
    ub: Vector


class Constrained(Problem):
    """A problem over a polyhedron."""

    n: int
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None

    def _constrain(self, n: int, G: Any, h: Any, A: Any, b: Any, lb: Any, ub: Any) -> None:
        data = self.__dict__
        data["n"] = n
        data["G"], data["h"] = _input.rows(G, h, ("G", "h"), n, vacuous=True)
        data["A"], data["b"] = _input.rows(A, b, ("A", "b"), n)
        if lb is None and ub is None:
            data["lb"] = data["ub"] = None
        else:
            self._bound(lb, ub, n)


def order(p: Constrained) -> int:
    """The number of variables and rows together."""
    return p.n + (0 if p.G is None else p.G.shape[0]) + (0 if p.A is None else p.A.shape[0])


def polyhedron(p: Constrained) -> Polyhedron:
    no_rows = np.zeros((0, p.n)), np.zeros(0)
    G, h = no_rows if p.G is None else (p.G, p.h)
    A, b = no_rows if p.A is None else (p.A, p.b)
    return Polyhedron(G, h, A, b, filled(p.lb, p.n, -np.inf), filled(p.ub, p.n, np.inf))


def _optional(convert: Any, value: Any, name: str, *shape: int) -> Any:
    return None if value is None else convert(value, name, *shape)


def _direction(value: Any, name: str, base: Any) -> Any:
    """The change of `base` per unit of a parameter."""
    if value is None:
        return None
    if base is None:
        raise InputError(f"{name} is given without {name[1:]}")
    return vector(value, name, len(base)) if base.ndim == 1 else matrix(value, name, *base.shape)


def _shifted(base: Any, direction: Any, theta: float) -> Any:
    if direction is None:
        return base
    if base is None:
        return theta * direction
    total = base + theta * direction
    if isinstance(total, np.ndarray) and isinstance(base, np.ndarray):
        total[np.abs(total) < 1e-14 * np.abs(base)] = 0  # all that cancellation left is the rounding of theta
    return total


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LCP(Problem):
    """Find `lb <= z <= ub` with `w = M z + q` nonnegative at `lb`, nonpositive at `ub` and zero between.

    `lb` defaults to 0 and `ub` to infinity, which gives `0 <= z ⊥ w >= 0`.
    """

    M: Matrix
    q: Vector
    lb: Vector | None
    ub: Vector | None

    def __init__(self, M: Any, q: Any, *, lb: Any = None, ub: Any = None) -> None:
        data = self.__dict__
        data["M"] = M = _input.square(M, "M")
        data["q"] = q = vector(q, "q", M.shape[0])
        if lb is None and ub is None:
            data["lb"] = data["ub"] = None
        else:
            self._bound(lb, ub, len(q), 0.0)


def box(p: "LCP | ParametricLCP") -> tuple[Vector, Vector]:
    """The bounds of an LCP, with their defaults."""
    return filled(p.lb, len(p.q), 0.0), filled(p.ub, len(p.q), np.inf)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LP(Constrained):
    """Minimise `c'x` subject to `G x <= h`, `A x = b`, `lb <= x <= ub`."""

    c: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None

    def __init__(
        self, c: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None
    ) -> None:
        self.__dict__["c"] = vector(c, "c")
        self._constrain(len(self.c), G, h, A, b, lb, ub)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class QP(Constrained):
    """Minimise, or with `maximize` maximise, `x'Px/2 + q'x + offset` over a polyhedron.

    `P` is replaced by its symmetric part, which has the same quadratic form.
    """

    P: Matrix
    q: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    offset: float
    maximize: bool

    def __init__(
        self, P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
        ub: Any = None, *, offset: float = 0.0, maximize: bool = False,
    ) -> None:  # fmt: skip
        data = self.__dict__
        data["q"] = q = vector(q, "q")
        data["P"] = quadratic_form(P, "P", len(q))
        data["offset"], data["maximize"] = scalar(offset, "offset"), bool(maximize)
        self._constrain(len(q), G, h, A, b, lb, ub)

    def objective(self, x: Vector) -> float:
        return float(x @ (0.5 * (self.P @ x) + self.q)) + self.offset


@dataclass(frozen=True, init=False, eq=False, repr=False)
class QCQP(Constrained):
    """Minimise `c'x + x'Qx/2` over a polyhedron and the ellipsoid `(x - center)'P(x - center)/2 <= d`."""

    c: Vector
    P: Matrix
    d: float
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    center: Vector | None
    Q: Matrix | None

    def __init__(
        self, c: Any, P: Any, d: float, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
        ub: Any = None, *, center: Any = None, Q: Any = None,
    ) -> None:  # fmt: skip
        data = self.__dict__
        data["c"] = c = vector(c, "c")
        data["P"], data["d"] = quadratic_form(P, "P", len(c)), scalar(d, "d")
        data["center"], data["Q"] = (
            _optional(vector, center, "center", len(c)),
            _optional(quadratic_form, Q, "Q", len(c)),
        )
        self._constrain(len(c), G, h, A, b, lb, ub)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ParametricLCP(Problem):
    """The LCP with `M + theta dM` and `q + theta dq`, for every theta in `interval`."""

    M: Matrix
    q: Vector
    dM: Matrix | None
    dq: Vector | None
    interval: tuple[float, float]
    lb: Vector | None
    ub: Vector | None

    def __init__(
        self, M: Any, q: Any, *, dM: Any = None, dq: Any = None, interval: Any, lb: Any = None, ub: Any = None
    ) -> None:
        base = LCP(M, q, lb=lb, ub=ub)
        self.__dict__.update(
            vars(base), dM=_direction(dM, "dM", base.M), dq=_direction(dq, "dq", base.q),
            interval=_input.span(interval, "interval"),
        )  # fmt: skip

    def at(self, theta: float) -> LCP:
        """The ordinary problem at one value of the parameter."""
        return LCP(_shifted(self.M, self.dM, theta), _shifted(self.q, self.dq, theta), lb=self.lb, ub=self.ub)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class ParametricQP(Constrained):
    """The convex QP whose data are each `X + theta dX`, for every theta in `interval`. Without `P` and `dP`, an LP."""

    P: Matrix | None
    q: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    dP: Matrix | None
    dq: Vector | None
    dG: Matrix | None
    dh: Vector | None
    dA: Matrix | None
    db: Vector | None
    interval: tuple[float, float]

    def __init__(
        self, P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
        ub: Any = None, *, dP: Any = None, dq: Any = None, dG: Any = None, dh: Any = None, dA: Any = None,
        db: Any = None, interval: Any,
    ) -> None:  # fmt: skip
        data = self.__dict__
        data["q"] = q = vector(q, "q")
        data["P"], data["dP"] = _optional(quadratic_form, P, "P", len(q)), _optional(quadratic_form, dP, "dP", len(q))
        self._constrain(len(q), G, _optional(vector, h, "h"), A, b, lb, ub)
        for name, value in (("dq", dq), ("dG", dG), ("dh", dh), ("dA", dA), ("db", db)):
            data[name] = _direction(value, name, data[name[1:]])
        data["interval"] = _input.span(interval, "interval")

    def at(self, theta: float) -> LP | QP:
        """The ordinary problem at one value of the parameter."""
        P, *rest = (_shifted(getattr(self, name), getattr(self, "d" + name), theta) for name in "PqGhAb")
        return _lp_or_qp(P, *rest, self.lb, self.ub)


def _lp_or_qp(P: Matrix, *rest: Any) -> LP | QP:
    return LP(*rest) if P is None else QP(P, *rest)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class BiparametricQP(Constrained):
    """The convex QP with `q + lam dq`, `h + eps dh` and `b + eps db`, over the ranges `eps` and `lam`."""

    P: Matrix | None
    q: Vector
    G: Matrix | None
    h: Vector | None
    A: Matrix | None
    b: Vector | None
    lb: Vector | None
    ub: Vector | None
    dq: Vector
    dh: Vector | None
    db: Vector | None
    eps: tuple[float, float]
    lam: tuple[float, float]

    def __init__(
        self, P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None,
        ub: Any = None, *, dq: Any, dh: Any = None, db: Any = None, eps: Any = None, lam: Any = None,
    ) -> None:  # fmt: skip
        data = self.__dict__
        data["q"] = q = vector(q, "q")
        data["P"], data["dq"] = _optional(quadratic_form, P, "P", len(q)), vector(dq, "dq", len(q))
        self._constrain(len(q), G, _optional(vector, h, "h"), A, b, lb, ub)
        data["dh"], data["db"] = _direction(dh, "dh", self.h), _direction(db, "db", self.b)
        for name, value in (("eps", eps), ("lam", lam)):
            data[name] = (-np.inf, np.inf) if value is None else _input.span(value, name)

    def at(self, eps: float, lam: float) -> LP | QP:
        """The ordinary problem at one point of the plane."""
        h, b = _shifted(self.h, self.dh, eps), _shifted(self.b, self.db, eps)
        return _lp_or_qp(self.P, self.q + lam * self.dq, self.G, h, self.A, b, self.lb, self.ub)


@dataclass(frozen=True, init=False, eq=False, repr=False)
class LPCC(Problem):
    """Minimise `c'x + d'y` subject to `A x + B y >= f`, `0 <= y ⊥ q + N x + M y >= 0`, `lb <= x <= ub`.

    A matrix given as None is zero, and `f=None` means no rows.
    """

    c: Vector
    d: Vector
    A: Matrix
    B: Matrix
    f: Vector
    q: Vector
    N: Matrix
    M: Matrix
    lb: Vector | None
    ub: Vector | None

    def __init__(
        self, c: Any, d: Any, A: Any, B: Any, f: Any, q: Any, N: Any, M: Any, *, lb: Any = None, ub: Any = None
    ) -> None:
        data = self.__dict__
        if f is None and (A is not None or B is not None):
            raise InputError("A or B is given without f")
        data["c"], data["d"], data["f"] = vector(c, "c"), vector(d, "d"), vector([] if f is None else f, "f")
        n, m, k = len(self.c), len(self.d), len(self.f)
        data["q"] = vector(q, "q", m)
        for name, value, shape in (("A", A, (k, n)), ("B", B, (k, m)), ("N", N, (m, n)), ("M", M, (m, m))):
            data[name] = _zeros(*shape) if value is None else matrix(value, name, *shape)
        self._bound(lb, ub, n)


def lpcc_rows(p: LPCC, sparse: bool) -> Matrix:
    """[A B; N M]"""
    if sparse:
        from scipy.sparse import block_array, csr_array

        return block_array([[csr_array(p.A), csr_array(p.B)], [csr_array(p.N), csr_array(p.M)]], format="csr")
    n, m, k = len(p.c), len(p.d), len(p.f)
    rows = np.empty((k + m, n + m))
    rows[:k, :n], rows[:k, n:], rows[k:, :n], rows[k:, n:] = map(_input.dense, (p.A, p.B, p.N, p.M))
    return rows


def _zeros(rows: int, columns: int) -> Matrix:
    if rows * columns <= 1_000_000:
        return np.zeros((rows, columns))
    from scipy.sparse import csr_array

    return csr_array((rows, columns))


def plain_pairs(p: LCP) -> np.ndarray:
    """Where the bounds of an LCP are 0 and infinity."""
    lb, ub = box(p)
    return (lb == 0) & (ub == np.inf)


def as_lpcc(p: LCP) -> LPCC:
    """The LPCC with no objective whose feasible points are the solutions of a mixed LCP.

    Its y starts with the z of `plain_pairs`, and its x is every other z. The w of such an x is the difference
    of two further y, one complementary to each finite bound, so no huge bound ever shifts a variable.
    """
    from scipy.sparse import block_array, csr_array, eye_array

    (lb, ub), plain = box(p), plain_pairs(p)
    if plain.all():
        return LPCC([], np.zeros(len(lb)), None, None, None, p.q, None, p.M)
    M, y, x = csr_array(p.M), np.flatnonzero(plain), np.flatnonzero(~plain)
    lb, ub, moving, unit = lb[x], ub[x], np.flatnonzero(lb[x] < ub[x]), eye_array(len(x), format="csr")
    low, high = moving[lb[moving] > -np.inf], moving[ub[moving] < np.inf]
    sides = block_array([[unit[low]], [-unit[high]]], format="csr")
    A, B, f = M[x][:, x][moving], block_array([[M[x][:, y], -sides.T]], format="csr")[moving], -p.q[x][moving]
    A, B, N = (block_array([[top], [bottom]]) for top, bottom in ((A, -A), (B, -B), (M[y][:, x], sides)))
    M = M[y][:, y].copy()
    M.resize(N.shape[0], N.shape[0])
    q = np.concatenate([p.q[y], -lb[low], ub[high]])
    return LPCC(np.zeros(len(x)), np.zeros(len(q)), A, B, np.concatenate([f, -f]), q, N, M, lb=lb, ub=ub)
