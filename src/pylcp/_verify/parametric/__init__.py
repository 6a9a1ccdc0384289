"""Check that the pieces of a path cover their interval, and that the bases of each one hold throughout it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from pylcp._base.states import BASIC
from pylcp._base.types import Mask, States
from pylcp._forms.parametric_lcp import Parametric
from pylcp._forms.pencil import PROOFS
from pylcp._problems import ParametricLCP
from pylcp._results import Status
from pylcp._verify.parametric.claims import Interval, Path, Piece
from pylcp._verify.parametric.point import PointJudge
from pylcp._verify.parametric.span import span_holds
from pylcp._verify.report import Report


def check(problem: Parametric, result: Path, report: Report, tol: float, gap: float) -> None:
    judge = PointJudge(problem, result.units, report, tol)
    _check_outline(problem, result, report)
    for piece in result.pieces:
        _check_piece(problem, piece, judge)


def _check_outline(problem: Parametric, result: Path, report: Report) -> None:
    report._require(_tiles(result.pieces, *problem.interval), "the pieces do not cover the interval")
    statuses = {piece.status for piece in result.pieces}
    overall = statuses.pop() if len(statuses) == 1 else Status.SOLVED
    report._require(result.status == overall, f"the pieces make the status {overall}")
    for left, right in pairwise(result.pieces):
        report._require(_differ(left, right), f"nothing changes at the breakpoint {left.hi:.12g}")


def _check_piece(problem: Parametric, piece: Piece, judge: PointJudge) -> None:
    report = judge.report
    name = f"the {piece.status} piece [{piece.lo:.12g}, {piece.hi:.12g}]"
    has_evidence = piece.status in PROOFS and _tiles(piece.spans, piece.lo, piece.hi)
    if not report._require(has_evidence, f"{name} has no evidence"):
        return
    holds = all(span_holds(judge, piece.status, span) for span in piece.spans)
    report._require(holds, f"{name} fails its check")
    if piece.status == Status.SOLVED:
        bases = (_basis_of(problem, span.states[0]) for span in piece.spans)
        as_said = piece.basis is not None and all(np.array_equal(piece.basis, basis) for basis in bases)
        report._require(as_said, f"{name} has another basis than it says")


def _tiles(parts: Sequence[Interval], lo: float, hi: float) -> bool:
    """Whether the parts run from lo to hi, each starting exactly where the last one ends."""
    starts = [part.lo for part in parts]
    ends = [part.hi for part in parts]
    return bool(parts) and [lo, *ends] == [*starts, hi] and all(part.lo <= part.hi for part in parts)


def _differ(left: Piece, right: Piece) -> bool:
    if left.status != right.status:
        return True
    return left.status == Status.SOLVED and not np.array_equal(left.spans[-1].states[0], right.spans[0].states[0])


def _basis_of(problem: Parametric, state: States) -> Mask | States:
    """In the form of the ordinary result's."""
    if isinstance(problem, ParametricLCP):
        return state == BASIC
    return np.append(state[: problem.n], state[problem.n :] == BASIC)
