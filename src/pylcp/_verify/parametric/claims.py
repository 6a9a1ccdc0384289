"""What is read of a path's result. Its classes belong to the solver, which is not imported here."""

from collections.abc import Sequence
from typing import Protocol

from pylcp._base.types import Dense, Mask, States
from pylcp._results import Status


class Interval(Protocol):
    lo: float
    hi: float


class Span(Interval, Protocol):
    states: list[States]
    anchor: float
    line: Dense | None


class Piece(Interval, Protocol):
    status: Status
    basis: Mask | States | None

    @property
    def spans(self) -> Sequence[Span]: ...


class Path(Protocol):
    status: Status
    units: Dense | None

    @property
    def pieces(self) -> Sequence[Piece]: ...
