"""Cover an interval alone, on threads or on an executor."""

from copy import copy
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from pylcp._forms.pencil import Pencils
from pylcp._parametric.cover import partition_interval
from pylcp._parametric.finder import Finder
from pylcp._parametric.interval import inside
from pylcp._parametric.join import join
from pylcp._parametric.stretches import Stretch, undecided
from pylcp._results import Stats, Status
from pylcp._run import Run
from pylcp._run.executor import Errand

#: The subintervals given to an executor.
_EXECUTOR_SHARES = 8
#: Each cut comes early by this much of a share, so that it is unlikely to fall on a breakpoint.
_IRREGULARITY = 0.01618


class _Share(NamedTuple):
    lo: float
    hi: float


class _Covered(NamedTuple):
    """What a worker brings back. `iterations` are those that it spent on limits of its own."""

    stretches: list[Stretch]
    stats: Stats
    iterations: int = 0


def stretches_of(pencils: Pencils, run: Run, lo: float, hi: float) -> list[Stretch]:
    """Stretches that tile [lo, hi], in order."""
    finder = Finder(pencils, run)
    if lo == hi:
        return [finder.single_point(lo)]
    if run.executor is not None:
        stretches = _on_executor(finder, _shares(lo, hi, _EXECUTOR_SHARES))
        run.report(len(stretches))
    elif run.threads > 1:
        stretches = _on_threads(pencils, run, _shares(lo, hi, run.threads))
        run.report(len(stretches))
    else:
        stretches = partition_interval(finder, lo, hi)
    return join(finder, stretches, lo, hi)


def _shares(lo: float, hi: float, count: int) -> list[_Share]:
    cuts = {inside(lo, hi, (k - _IRREGULARITY) / count) for k in range(1, count)}
    return [_Share(*ends) for ends in pairwise(sorted({lo, *cuts, hi}))]


def _cover_share(pencils: Pencils, run: Run, share: _Share) -> _Covered:
    part = run.part(run.method)
    stretches = partition_interval(Finder(pencils, part), share.lo, share.hi)
    return _Covered(stretches, part.stats)


def _on_threads(pencils: Pencils, run: Run, shares: list[_Share]) -> list[Stretch]:
    stretches = []
    for covered in run.together([partial(_cover_share, pencils, run, share) for share in shares]):
        stretches += covered.stretches
        run.stats.add(covered.stats)
    return stretches


def _cover_on_errand(pencils: Pencils, run: Run, share: _Share, errand: Errand) -> _Covered:
    allowed = run.limits.iterations_left
    own = copy(run)
    own.limits = errand.limits(allowed)
    covered = _cover_share(pencils, own, share)
    return covered._replace(iterations=allowed - own.limits.iterations_left)


def _on_executor(finder: Finder, shares: list[_Share]) -> list[Stretch]:
    """Each task gets an equal share of the iterations. What one leaves open is covered here, with the rest."""
    run = finder.run
    sent = run.part(run.method)
    sent.limits = run.limits.unmetered(run.limits.iterations_left // len(shares))
    pencils = Pencils(finder.pencils.given, finder.pencils.units)  # another machine might round the units otherwise

    stretches = []
    for share, covered in zip(shares, run.spread(partial(_cover_on_errand, pencils, sent), shares)):
        if covered is None:
            covered = _Covered([undecided(share.lo, share.hi, Status.LIMIT)], Stats())
        stretches += covered.stretches
        run.stats.add(covered.stats)
        run.limits.spend(covered.iterations)
    return _with_limits_resumed(finder, stretches)


def _with_limits_resumed(finder: Finder, stretches: list[Stretch]) -> list[Stretch]:
    resumed = []
    for stretch in stretches:
        if stretch.status == Status.LIMIT:
            resumed += partition_interval(finder, stretch.span.lo, stretch.span.hi)
        else:
            resumed.append(stretch)
    return resumed
