"""The verdict of a check."""

from dataclasses import dataclass, field

from pylcp._base.types import Vector
from pylcp._results.pickling import PickledState, restore_fields


def given(field_value: Vector | None, name: str) -> Vector:
    """A field that the result's status calls for. `verify` reports its absence as a failure."""
    if field_value is None:
        raise ValueError(f"it has no {name}")
    return field_value


@dataclass(slots=True)
class Report:
    """What `verify` found. It is true exactly when `ok` is.

    Attributes
    ----------
    errors : dict of str to float
        Each relative error that was measured, by name.
    failures : list of str
        What did not hold.
    unchecked : list of str
        The claims for which the result carries no proof. They leave `ok` as it is.
    ok : bool
        Whether there are no failures.
    message : str
        The failures, or else what is unchecked, in one line.

    Examples
    --------
    >>> from pylcp import LCP, solve, verify
    >>> result = solve(LCP([[1]], [-1]))
    >>> verify(LCP([[1]], [-2]), result).failures
    ['complementarity is off by 0.333', 'w is not M z + q']
    """

    errors: dict[str, float] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.failures

    @property
    def message(self) -> str:
        if self.failures:
            return "; ".join(self.failures)
        if self.unchecked:
            return "not checked: " + "; ".join(self.unchecked)
        return "every check holds"

    def __setstate__(self, state: PickledState) -> None:
        restore_fields(self, state)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"Report(ok={self.ok}, {self.message})"

    def _require(self, holds: object, failure: str) -> bool:
        """Record the failure unless this holds, and say whether it does."""
        if not holds:
            self.failures.append(failure)
        return bool(holds)

    def _measure(self, name: str, error: float, tol: float) -> bool:
        """Record an error, and say whether it is within `tol`."""
        self.errors[name] = max(float(error), self.errors.get(name, 0.0))
        return self._require(error <= tol, f"{name} is off by {error:.3g}")

    def _leave(self, claim: str) -> None:
        """Record a claim as unchecked."""
        if claim not in self.unchecked:
            self.unchecked.append(claim)

    def _include(self, other: "Report") -> None:
        for name, error in other.errors.items():
            self.errors[name] = max(error, self.errors.get(name, 0.0))
        self.failures += other.failures
        for claim in other.unchecked:
            self._leave(claim)
