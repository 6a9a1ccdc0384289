"""What the solvers return: statuses, statistics, certificates and results."""

from dataclasses import MISSING, dataclass, field, fields
from enum import StrEnum
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pylcp._base.tolerances import relative_gap
from pylcp._base.types import States, Vector


class Status(StrEnum):
    SOLVED = "solved"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    LIMIT = "limit"
    INCONCLUSIVE = "inconclusive"


#: The status of each `pivot._core.budget.Outcome`.
STATUS_OF = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED, Status.LIMIT) + (Status.INCONCLUSIVE,) * 6


def _restore(instance: Any, state: tuple[Any, dict[str, Any]]) -> None:
    """Unpickle a dataclass with slots. A field that an earlier release did not have gets its default."""
    defaults = {each.name: each.default for each in fields(instance) if each.default is not MISSING}
    for name, value in (defaults | (state[0] or {}) | state[1]).items():
        setattr(instance, name, value)


@dataclass(slots=True, repr=False)
class Stats:
    """The work of one run. `stages` names each method that ran, in the order in which they first did.

    `heuristic_exact` says whether the Munapo-Kumar LP alone gave the optimum.
    """

    pivots: int = 0
    factorisations: int = 0
    seconds: float = 0.0
    nodes: int = 0
    lps: int = 0
    cuts: int = 0
    master_solves: int = 0
    heuristic_exact: bool | None = None
    stages: tuple[str, ...] = ()

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        _restore(self, state)

    def __repr__(self) -> str:
        counts = [f"{f.name}={value}" for f in fields(self) if f.name != "seconds" and (value := getattr(self, f.name))]
        return f"Stats({', '.join([*counts, f'seconds={self.seconds:.3g}'])})"

    def add(self, other: "Stats") -> None:
        """Count the work of a subproblem as this run's."""
        for name in ("pivots", "factorisations", "nodes", "lps", "cuts", "master_solves"):
            setattr(self, name, getattr(self, name) + getattr(other, name))
        self.enter(*other.stages)

    def enter(self, *stages: str) -> None:
        """Record that these methods ran."""
        for stage in stages:
            if stage not in self.stages:
                self.stages += (stage,)


@dataclass(slots=True, eq=False)
class Farkas:
    """No x is feasible: `G'z + A'y + z_box = 0` with `z >= 0`, yet the same combination of the bounds is negative.

    For a QCQP the combination is not zero, and the half-space that it defines misses the ellipsoid.
    """

    y: Vector
    z: Vector
    z_box: Vector


@dataclass(slots=True, eq=False)
class Ray:
    """`point + t * ray` is feasible for every t >= 0, and the objective along it has no bound.

    For an LPCC both stack x and y, and `piece` is True where y stays zero and False where w does.
    """

    point: Vector
    ray: Vector
    piece: NDArray[np.bool_] | None = None


@dataclass(slots=True, eq=False)
class Clause:
    """Nothing better lies where `y[y_zero] = 0` and `w[w_zero] = 0`; with `infeasible`, nothing at all.

    `multipliers` weigh the rows `A x + B y >= f`, then the rows of w, then the proof's cuts. `path` is a hint
    that speeds up `verify`: the branchings that led here, 2i for y[i] = 0 and 2i + 1 for w[i] = 0.
    """

    y_zero: NDArray[np.intp]
    w_zero: NDArray[np.intp]
    multipliers: Vector
    infeasible: bool
    path: NDArray[np.integer] | None = None


@dataclass(slots=True, eq=False)
class Cut:
    """`row @ (x, y) >= rhs`, which `multipliers[0]` prove where y[pair] = 0, and `multipliers[1]` where w[pair] = 0."""

    pair: int
    row: Vector
    rhs: float
    multipliers: Vector


@dataclass(slots=True, eq=False, repr=False)
class Proof:
    """Clauses that together cover every complementary piece."""

    clauses: list[Clause]
    cuts: list[Cut] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"Proof({len(self.clauses)} clauses, {len(self.cuts)} cuts)"


@dataclass(slots=True, frozen=True)
class Progress:
    """The state of a long run, as `callback` sees it. `nodes` counts nodes, master solves or pieces."""

    seconds: float
    nodes: int
    objective: float = np.nan
    bound: float = np.nan

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)


class History(list[Progress]):
    """How the incumbent and the bound of a search moved."""

    def plot(self, ax: Any = None) -> Any:
        """Draw both against time, and return the matplotlib axes."""
        from pylcp._plot import plot_history

        return plot_history(self, ax)


@dataclass(slots=True, eq=False, repr=False)
class Result:
    """What every result has. `method` is the one that gave the answer.

    `moved` is the furthest that a side was moved, in data that are infeasible by rounding alone.
    """

    status: Status
    message: str
    method: str
    stats: Stats
    moved: float = field(default=0.0, kw_only=True)
    _shown: ClassVar[tuple[str, ...]] = ()

    def __setstate__(self, state: tuple[Any, dict[str, Any]]) -> None:
        _restore(self, state)

    @property
    def success(self) -> bool:
        return self.status == Status.SOLVED

    def __repr__(self) -> str:
        parts = [f"status='{self.status}'", f"method='{self.method}'"]
        for name in self._shown:
            value = getattr(self, name)
            if isinstance(value, np.ndarray):
                text = np.array2string(value, max_line_width=200, precision=6, threshold=6, edgeitems=2, separator=", ")
                parts.append(f"{name}={text}")
            elif isinstance(value, list):
                parts.append(f"{len(value)} {name}")
            elif value is not None:
                parts.append(f"{name}={value:.10g}")
        if not self.success:
            parts.append(f"message={self.message!r}")
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(slots=True, eq=False, repr=False)
class LCPResult(Result):
    """`basis` is True where z is basic. Unless solved, z is the last point reached and `residual` its error.

    Where z is so large that rounding it spoils w, `tail` has the digits of z that a double has no room for.
    """

    z: Vector
    w: Vector
    basis: NDArray[np.bool_]
    residual: float
    certificate: Vector | Proof | None = None
    tail: Vector | None = None
    _shown = ("z",)


@dataclass(slots=True, eq=False, repr=False)
class BatchResult:
    """One row, or one entry of `status` and `residual`, for each problem."""

    status: NDArray[Any]
    message: str
    method: str
    stats: Stats
    z: Vector
    w: Vector
    residual: Vector

    @property
    def success(self) -> NDArray[np.bool_]:
        return self.status == "solved"

    def __repr__(self) -> str:
        return f"BatchResult({self.message})"


@dataclass(slots=True, eq=False, repr=False)
class QPResult(Result):
    """The result of an LP, a convex QP or a QCQP. At a solution `P x + q + G'z + A'y + z_box = 0`.

    `slack` is `h - G x`. `basis` holds -1, 0 or 1 for each variable and row, for warm starts and derivatives.
    Where rounding would spoil the check, `tail` stacks the digits of x, z and y that a double has no room for.
    """

    x: Vector | None = None
    objective: float = np.nan
    y: Vector | None = None
    z: Vector | None = None
    z_box: Vector | None = None
    slack: Vector | None = None
    basis: States | None = None
    multiplier: float | None = None
    certificate: Farkas | Ray | None = None
    tail: Vector | None = None
    _shown = ("objective", "x")

    @property
    def ray(self) -> Vector | None:
        return self.certificate.ray if isinstance(self.certificate, Ray) else None


@dataclass(slots=True, eq=False, repr=False)
class SearchResult(Result):
    """The result of a global search. No feasible point is better than `bound`."""

    x: Vector | None = None
    objective: float = np.inf
    bound: float = -np.inf
    certificate: Farkas | Ray | Proof | None = None
    history: History = field(default_factory=History)
    _shown = ("objective", "bound", "x")

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.bound)

    @property
    def ray(self) -> Vector | None:
        return self.certificate.ray if isinstance(self.certificate, Ray) else None


@dataclass(slots=True, eq=False, repr=False)
class GlobalQPResult(SearchResult):
    """The result of `solve_global_qp`, in the problem's own sense. `tail` is that of a convex problem's x."""

    tail: Vector | None = None


@dataclass(slots=True, eq=False, repr=False)
class LPCCResult(SearchResult):
    """The result of `solve_lpcc`. A `ray` stacks the directions of x and y."""

    y: Vector | None = None
    w: Vector | None = None
