"""What `verify` reads of a map with two parameters. The classes themselves live with their solver, a layer above."""

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from pylcp._base.types import Dense
from pylcp._results import Farkas, Ray, Status

Range: TypeAlias = tuple[float, float]


class RegionClaim(Protocol):
    partition: str
    value: tuple[float, ...]
    vertices: Dense
    rays: Dense
    inequalities: Dense
    neighbours: list[int]
    solutions: list[Dense]
    cells: list[Dense]


class EdgeClaim(Protocol):
    partition: str
    vertices: Dense
    rays: Dense
    regions: list[int]


class PointClaim(Protocol):
    partition: str
    eps: float
    lam: float


class MapClaim(Protocol):
    status: Status
    feasible: Range | None
    bounded: Range | None
    certificate: list[Farkas | Ray] | None

    @property
    def regions(self) -> Sequence[RegionClaim]: ...

    @property
    def edges(self) -> Sequence[EdgeClaim]: ...

    @property
    def points(self) -> Sequence[PointClaim]: ...
