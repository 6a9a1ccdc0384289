"""The entry points for one parameter: share out the interval, and make pieces of what comes back."""

from collections import Counter
from copy import copy, deepcopy
from functools import partial
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, dense
from pylcp._forms.pencil import Pencils
from pylcp._forms.rounded import allowing_for_rounding
from pylcp._parametric.cover import Cover
from pylcp._parametric.result import ParametricResult, Piece, Span
from pylcp._parametric.stretches import Stretch, inside
from pylcp._problems import ParametricLCP, ParametricQP, order
from pylcp._qp.solver import NotConvex, convexity_note, is_convex
from pylcp._results import Stats, Status
from pylcp._run import Options, Run
from pylcp._run.executor import Errand

METHODS = ("auto", "sweep", "bisect")
#: The most unknowns, counting multipliers, whose dense matrices are built.
LARGEST = 8000
#: The subintervals given to an executor.
SHARES = 8


def solve_parametric_lcp(
    M: Any, q: Any, *, dM: Any = None, dq: Any = None, interval: Any, lb: Any = None, ub: Any = None,
    **options: Unpack[Options],
) -> ParametricResult:  # fmt: skip
    """Solve the LCP with `M + theta dM` and `q + theta dq` for every theta in `interval`, whose ends may be infinite.

    `method` is "auto", "sweep" or "bisect". `threads` or `executor` shares out subintervals.

    Examples
    --------
    >>> solve_parametric_lcp([[1]], [1], dq=[-1], interval=(0, 3)).pieces
    [Piece([0, 1], solved), Piece([1, 3], solved)]
    """
    return solve_problem(ParametricLCP(M, q, dM=dM, dq=dq, interval=interval, lb=lb, ub=ub), **options)


def solve_parametric_qp(
    P: Any, q: Any, G: Any = None, h: Any = None, A: Any = None, b: Any = None, lb: Any = None, ub: Any = None, *,
    dP: Any = None, dq: Any = None, dG: Any = None, dh: Any = None, dA: Any = None, db: Any = None, interval: Any,
    **options: Unpack[Options],
) -> ParametricResult:  # fmt: skip
    """Solve the convex QP whose data are each `X + theta dX`, for every theta in `interval`. `P=None` is an LP.

    A stretch on which `P + theta dP` is not convex is `inconclusive`.

    Examples
    --------
    >>> solve_parametric_qp([[1]], [0], ub=1, dq=[-1], interval=(0, 5)).at(0.25).x
    array([0.25])
    """
    changes = {"dP": dP, "dq": dq, "dG": dG, "dh": dh, "dA": dA, "db": db}
    return solve_problem(ParametricQP(P, q, G, h, A, b, lb, ub, **changes, interval=interval), **options)


def _convex_part(p: ParametricQP) -> tuple[float, float]:
    """Where P + theta dP is convex, which is an interval because its least eigenvalue is concave in theta."""
    if p.dP is None:
        return p.interval
    P, dP = np.zeros((p.n, p.n)) if p.P is None else dense(p.P), dense(p.dP)

    def convex(angle: float) -> bool:
        cosine = np.cos(angle) if abs(angle) < np.pi / 2 else 0
        total = cosine * P + np.sin(angle) * dP
        return is_convex(np.where(np.abs(total) < 1e-14 * cosine * np.abs(P), 0.0, total))

    ends = np.arctan(p.interval).tolist()
    if all(map(convex, ends)) and convex(sum(ends) / 2):
        return p.interval
    angles = [*np.linspace(ends[0], ends[1], 65), *([0.0] if ends[0] <= 0 <= ends[1] else [])]
    if (good := next(filter(convex, angles), None)) is None:
        raise NotConvex("P + theta dP is not positive semidefinite anywhere that was tried in the interval")
    found = []
    for bad, end in zip(ends, p.interval):
        inner = good
        for _ in range(0 if (whole := convex(bad)) else 50):
            inner, bad = (middle, bad) if convex(middle := (inner + bad) / 2) else (inner, middle)
        found.append(end if whole else float(np.clip(np.tan(inner), *p.interval)))
    return found[0], found[1]


def _cover_share(pencils: Pencils, run: Run, ends: tuple[float, float]) -> tuple[list[Stretch], Stats]:
    part = run.part(run.method)
    return Cover(pencils, part).over(*ends), part.stats


def _cover_on_errand(
    pencils: Pencils, run: Run, ends: tuple[float, float], errand: Errand
) -> tuple[list[Stretch], Stats, int]:
    """Also returns how many iterations it spent."""
    allowed = run.limits.iterations_left
    run = copy(run)
    run.limits = errand.limits(allowed)
    return *_cover_share(pencils, run, ends), allowed - run.limits.iterations_left


def _on_executor(cover: Cover, ends: list[tuple[float, float]]) -> list[Stretch]:
    """Each task gets an equal share of the iterations. What one leaves open is covered here, with the rest."""
    run, sent = cover.run, cover.run.part(cover.run.method)
    sent.limits = run.limits.unmetered(run.limits.iterations_left // len(ends))
    pencils = Pencils(cover.pencils.given, cover.pencils.units)  # another machine might round the units otherwise
    stretches = []
    for (lo, hi), answer in zip(ends, run.spread(partial(_cover_on_errand, pencils, sent), ends)):
        found, stats, spent = answer or ([Stretch(Span(lo, hi, []), Status.LIMIT)], Stats(), 0)
        stretches += found
        run.stats.add(stats)
        run.limits.spend(spent)
    return [
        part
        for stretch in stretches
        for part in (cover.over(stretch.span.lo, stretch.span.hi) if stretch.status == Status.LIMIT else [stretch])
    ]


def _stretches(pencils: Pencils, run: Run, lo: float, hi: float) -> list[Stretch]:
    cover, shares = Cover(pencils, run), SHARES if run.executor is not None else run.threads
    if lo == hi:
        return [cover.point(lo)]
    if shares == 1:
        return cover.join(cover.over(lo, hi), lo, hi)
    # Irregular cuts are unlikely to fall on a breakpoint.
    cuts = np.unique([lo, *(inside(lo, hi, (k - 0.01618) / shares) for k in range(1, shares)), hi]).tolist()
    ends = list(zip(cuts, cuts[1:]))
    if run.executor is not None:
        stretches = _on_executor(cover, ends)
    else:
        stretches = []
        for found, stats in run.together([partial(_cover_share, pencils, run, share) for share in ends]):
            stretches += found
            run.stats.add(stats)
    run.report(len(stretches))
    return cover.join(stretches, lo, hi)


def _extend(left: Span, right: Span) -> None:
    """Join two spans of one basis. Each line was checked only at its own ends, so the new one joins the outer two."""
    left.hi = right.hi
    if left.line is not None and right.line is not None and 0 < left.hi - left.lo < np.inf:
        first = left._on_line(left.lo)
        last = right._on_line(right.hi)
        near = abs(left.lo) <= abs(left.hi)
        left.anchor = left.lo if near else left.hi
        left.line = np.array([first if near else last, (last - first) / (left.hi - left.lo)])


def _pieces(stretches: list[Stretch], problem: ParametricLCP | ParametricQP) -> list[Piece]:
    pieces: list[Piece] = []
    for span, status, *_ in stretches:
        last, solved = pieces[-1] if pieces else None, status == Status.SOLVED
        if (
            last
            and last.status == status
            and (not solved or last.spans[0].states[0].tobytes() == span.states[0].tobytes())
        ):
            last.hi = span.hi
            if solved:
                _extend(last.spans[0], span)
            elif span.states:
                last.spans.append(span)
            continue
        pieces.append(Piece(span.lo, span.hi, status, None, [span] if span.states else []))
    _add_bases([piece for piece in pieces if piece.status == Status.SOLVED], problem)
    return pieces


def _add_bases(solved: list[Piece], problem: ParametricLCP | ParametricQP) -> None:
    if not solved:
        return
    states = np.array([piece.spans[0].states[0] for piece in solved])
    bases = states == 0
    if isinstance(problem, ParametricQP):
        bases = np.hstack([states[:, : problem.n], bases[:, problem.n :]])
    for piece, basis in zip(solved, bases):
        piece.basis = basis


def solve_problem(problem: ParametricLCP | ParametricQP, **options: Unpack[Options]) -> ParametricResult:
    run = Run(METHODS, options)
    if (size := order(problem) if isinstance(problem, ParametricQP) else len(problem.q)) > LARGEST:
        raise InputError(f"the parametric solvers are dense, and take at most {LARGEST} unknowns, not {size}")
    problem = deepcopy(problem)  # the result reads it later, when the caller's arrays may have changed
    note = ""
    if isinstance(problem, ParametricQP) and problem.P is not None and problem.dP is None:
        note = convexity_note(problem.P)
    as_given = partial(_as_given, run=run, convex=not note)
    try:
        result = allowing_for_rounding(problem, as_given(problem), as_given, _lacks_a_point, _gains_a_point)
    finally:
        run.close()
    result.problem = problem
    result.message += note
    return result


def _lacks_a_point(result: ParametricResult) -> bool:
    return any(piece.status in (Status.INFEASIBLE, Status.INCONCLUSIVE) for piece in result.pieces)


def _holds_middle(outer: Piece, inner: Piece) -> bool:
    return outer.lo <= inside(inner.lo, inner.hi, 0.5) <= outer.hi


def _gains_a_point(first: ParametricResult, second: ParametricResult) -> bool:
    """Whether the second is feasible where the first is not, or decided where it is not, on more than a sliver."""
    gains = {Status.INFEASIBLE: (Status.SOLVED, Status.UNBOUNDED), Status.INCONCLUSIVE: tuple(Pencils.PROOFS)}
    return any(
        (_holds_middle(piece, other) or _holds_middle(other, piece)) and other.status in gains[piece.status]
        for piece in first.pieces
        if piece.status in gains
        for other in second.pieces
    )


def _as_given(problem: ParametricLCP | ParametricQP, run: Run, convex: bool) -> ParametricResult:
    method = "bisect" if run.method == "bisect" else "sweep"
    run.stats.enter(method)
    lo, hi = _convex_part(problem) if isinstance(problem, ParametricQP) else problem.interval
    pencils = Pencils(problem)
    if convex:
        pencils.problem = problem  # which saves testing P again
    stretches = _stretches(pencils, run, lo, hi)
    before, after = (
        [Stretch(Span(a, b, []), Status.INCONCLUSIVE)] * (a < b)
        for a, b in ((problem.interval[0], lo), (hi, problem.interval[1]))
    )
    pieces = _pieces(before + stretches + after, problem)
    counts = Counter(piece.status for piece in pieces)
    undecided = [status for status in (Status.LIMIT, Status.INCONCLUSIVE) if status in counts]
    status = undecided[0] if undecided else pieces[0].status if len(counts) == 1 else Status.SOLVED
    message = "pieces: " + ", ".join(f"{count} {kind}" for kind, count in counts.items())
    if Status.INCONCLUSIVE in counts:
        message += "; where inconclusive, the problem is not convex, not sufficient or too ill-conditioned"
    witnessed = Status.INFEASIBLE in counts or Status.UNBOUNDED in counts
    units = np.array(pencils.units) if witnessed else None
    return ParametricResult(status, message, method, run.stats, problem, pieces, run.tol, units)
