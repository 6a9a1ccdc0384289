"""From stretches to the pieces of a result: neighbours with one status and one basis become one."""

import numpy as np

from pylcp._base.states import BASIC
from pylcp._forms.parametric_lcp import Parametric
from pylcp._parametric.result import Piece, Span
from pylcp._parametric.stretches import Stretch
from pylcp._problems import ParametricQP
from pylcp._results import Status

# This is needed for every piece, and an enum's members are slow to look up.
_SOLVED = Status.SOLVED


def pieces_of(stretches: list[Stretch], problem: Parametric) -> list[Piece]:
    pieces: list[Piece] = []
    for stretch in stretches:
        span = stretch.span
        if pieces and _continues(pieces[-1], stretch):
            _absorb(pieces[-1], span)
        else:
            evidence = [span] if span.states else []
            pieces.append(Piece(span.lo, span.hi, stretch.status, None, evidence))
    _add_bases([piece for piece in pieces if piece.status == _SOLVED], problem)
    return pieces


def _continues(piece: Piece, stretch: Stretch) -> bool:
    if piece.status != stretch.status:
        return False
    return piece.status != _SOLVED or piece.spans[0].states[0].tobytes() == stretch.span.states[0].tobytes()


def _absorb(piece: Piece, span: Span) -> None:
    """A solved piece keeps to one span. Any other has one for each set of witnesses."""
    piece.hi = span.hi
    if piece.status == _SOLVED:
        _extend(piece.spans[0], span)
    elif span.states:
        piece.spans.append(span)


def _extend(left: Span, right: Span) -> None:
    """Join two spans of one basis. Each line was checked only at its own ends, so the new one joins the outer two."""
    left.hi = right.hi
    length = left.hi - left.lo
    if not 0 < length < np.inf:
        return
    first = left._on_line(left.lo)
    last = right._on_line(right.hi)
    if first is None or last is None:
        return
    slope = (last - first) / length
    if abs(left.lo) <= abs(left.hi):  # the end nearer to zero has more digits
        left.anchor = left.lo
        left.line = np.array([first, slope])
    else:
        left.anchor = left.hi
        left.line = np.array([last, slope])


def _add_bases(solved: list[Piece], problem: Parametric) -> None:
    """In the form of the ordinary result: for an LCP a mask, and for a QP the states of x and a flag for each row."""
    if not solved:
        return
    states = np.array([piece.spans[0].states[0] for piece in solved])
    bases = states == BASIC
    if isinstance(problem, ParametricQP):
        bases = np.concatenate((states[:, : problem.n], bases[:, problem.n :]), axis=1)
    for piece, basis in zip(solved, bases):
        piece.basis = basis
