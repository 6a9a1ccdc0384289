"""A second look at stretches whose solution lies out on a far side.

Beside a huge unknown, a contradiction between two rows or a multiplier's change of sign can pass for noise.
"""

import numpy as np

from pivot._core.checker import is_strained
from pylcp._forms.far import FAR_RATIO, has_far_sides
from pylcp._forms.parametric_lcp import Parametric, Pencil, magnitudes
from pylcp._parametric.evaluate import passes
from pylcp._parametric.follower import Follower
from pylcp._parametric.interval import OFF_CENTER, UNRESOLVED, inside, is_narrow
from pylcp._parametric.result import Span
from pylcp._parametric.stretches import Stretch
from pylcp._parametric.witnesses import Witnesses
from pylcp._problems import ParametricLCP, ParametricQP
from pylcp._results import Status

#: Where a stretch gets its second look, as shares of its length.
_PROBES = (OFF_CENTER, 0.001, 0.999)


def may_be_strained(pencil: Pencil) -> bool:
    """Whether it has a far side at all."""
    sides = np.abs(np.concatenate((pencil.q, pencil.lb, pencil.ub)))
    if not np.count_nonzero(sides[sides > FAR_RATIO] < np.inf):
        return False
    return has_far_sides(magnitudes(pencil), pencil.q, pencil.lb, pencil.ub)


def after_a_second_look(stretches: list[Stretch], main: Follower, witnesses: Witnesses) -> list[Stretch]:
    """Those that pass the problem's own check where they are strained; or only a contradiction, if one shows."""
    pencils = witnesses.pencils
    kept = []
    for stretch in stretches:
        span = stretch.span
        probes = _strained_probes(span, main, pencils.problem) if stretch.status == Status.SOLVED else []
        contradiction = _contradiction(span, probes, witnesses)
        if contradiction is not None:
            return [contradiction]
        if all(passes(pencils, Status.SOLVED, span.states, theta, main.run.tol) for theta in probes):
            kept.append(stretch)
    return kept


def _strained_probes(span: Span, main: Follower, problem: Parametric) -> list[float]:
    """Values of theta at which the solution lies out on a far side. The multipliers of a QP do not count."""
    variables = problem.n if isinstance(problem, ParametricQP) else len(problem.q)
    probes = []
    for fraction in _PROBES:
        theta = inside(span.lo, span.hi, fraction)
        z = main.series.point(span.states[0], theta)
        if z is not None and is_strained(z[:variables], slack=None, b=None):
            probes.append(theta)
    return probes


def _contradiction(span: Span, probes: list[float], witnesses: Witnesses) -> Stretch | None:
    """Two rows of a QP may only seem to agree. Without the objective, they show if they do."""
    if isinstance(witnesses.pencils.problem, ParametricLCP):
        return None
    for theta in probes:
        found = witnesses.stretch_around(theta, span.lo, span.hi)
        if found and found.status == Status.INFEASIBLE and not is_narrow(found.span.lo, found.span.hi, UNRESOLVED):
            return found
    return None
