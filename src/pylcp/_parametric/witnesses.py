"""Prove that a problem has no solution around one value of theta, by following the bases of its witness LPs."""

from pylcp._base.types import States
from pylcp._forms.pencil import Pencils, Proof, Role
from pylcp._parametric.evaluate import passes
from pylcp._parametric.follower import Follower
from pylcp._parametric.interval import OFF_CENTER, inside
from pylcp._parametric.result import Span
from pylcp._parametric.stretches import Stretch
from pylcp._problems import ParametricLCP
from pylcp._results import Status
from pylcp._run import Run

#: Where a witness is checked on the caller's data, once it has been followed. At the very ends its margin vanishes.
_PROBES = (OFF_CENTER, 0.02, 0.98)


class Witnesses:
    """The followers of one problem's witness LPs, each made when it is first needed."""

    def __init__(self, pencils: Pencils, run: Run) -> None:
        self.pencils = pencils
        self.run = run
        self._followers: dict[Role, Follower] = {}

    def follower(self, role: Role) -> Follower:
        if role not in self._followers:
            self._followers[role] = Follower(self.pencils[role], self.run)
        return self._followers[role]

    def stretch_around(self, theta: float, lo: float, hi: float) -> Stretch | None:
        """As much of [lo, hi] around theta as one set of bases proves infeasible, or else unbounded."""
        statuses = [Status.INFEASIBLE]
        if not isinstance(self.pencils.problem, ParametricLCP):
            statuses.append(Status.UNBOUNDED)
        for status in statuses:
            for proof in self.pencils.proofs_to_try(status):
                states = [self.follower(role).solve(theta, None, "sweep").state for role in proof]
                if passes(self.pencils, status, states, theta, self.run.tol):
                    return self._followed(status, proof, states, theta, lo, hi)
        return None

    def _followed(
        self, status: Status, proof: Proof, states: list[States], theta: float, lo: float, hi: float
    ) -> Stretch | None:
        """The part of [lo, hi] on which all of these bases hold, if they prove the status there as they do at theta."""
        poles: tuple[float, ...] = ()
        for role, state in zip(proof, states):
            stretch = self.follower(role).invariancy_interval(state, theta, lo, hi)
            if stretch is None:
                return None
            lo = stretch.span.lo
            hi = stretch.span.hi
            poles += stretch.poles
        probes = {inside(lo, hi, fraction) for fraction in _PROBES} - {theta}
        if not all(passes(self.pencils, status, states, probe, self.run.tol) for probe in probes):
            return None
        return Stretch(Span(lo, hi, states), status, open_lo=True, open_hi=True, poles=poles)
