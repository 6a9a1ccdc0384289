"""The verdict of a check."""

from dataclasses import dataclass, field


@dataclass(slots=True)
class Report:
    """`errors` holds each measured relative error by name, and `failures` what did not hold.

    `unchecked` lists the claims for which the result carries no proof. They leave `ok` as it is.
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
        return "not checked: " + "; ".join(self.unchecked) if self.unchecked else "every check holds"

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return f"Report(ok={self.ok}, {self.message})"

    def _require(self, holds: object, failure: str) -> bool:
        if not holds:
            self.failures.append(failure)
        return bool(holds)

    def _measure(self, name: str, error: float, tol: float) -> bool:
        self.errors[name] = max(float(error), self.errors.get(name, 0.0))
        return self._require(error <= tol, f"{name} is off by {error:.3g}")

    def _leave(self, claim: str) -> None:
        if claim not in self.unchecked:
            self.unchecked.append(claim)

    def _include(self, other: "Report") -> None:
        for name, error in other.errors.items():
            self.errors[name] = max(error, self.errors.get(name, 0.0))
        self.failures += other.failures
        for claim in other.unchecked:
            self._leave(claim)
