"""Check that the pieces cover their interval, and that each one's bases hold at points spread over it."""

from typing import Any

import numpy as np

from pylcp._pencil import Pencils
from pylcp._verify.report import Report

_FRACTIONS = (0.001, 0.13, 0.37, 0.61, 0.88, 0.999)


def samples(lo: float, hi: float) -> list[float]:
    if lo == hi:
        return [lo]
    if np.isfinite(hi - lo):
        return [lo + t * (hi - lo) for t in _FRACTIONS]
    anchor = lo if lo > -np.inf else hi if hi < np.inf else 0.0
    steps = max(1.0, abs(anchor)) * np.array([1e-3, 0.37, 11.3, 997])
    return [theta for theta in (*(anchor + steps), *(anchor - steps)) if lo < theta < hi]


def _tiles(spans: list[Any], lo: float, hi: float) -> bool:
    starts, ends = [span.lo for span in spans], [span.hi for span in spans]
    return bool(spans) and [lo, *ends] == [*starts, hi] and all(a <= b for a, b in zip(starts, ends))


def check(problem: Any, result: Any, report: Report, tol: float, gap: float) -> None:
    pencils = Pencils(problem)
    report._require(_tiles(result.pieces, *problem.interval), "the pieces do not cover the interval")
    for piece in result.pieces:
        where = f"the {piece.status} piece [{piece.lo:.12g}, {piece.hi:.12g}]"
        if report._require(_tiles(piece.spans, piece.lo, piece.hi), f"{where} has no evidence"):
            holds = all(
                pencils.evaluate(piece.status, span.states, theta, tol) is not None
                for span in piece.spans
                if piece.lo == piece.hi or not span.hi - span.lo <= 1e-8 * min(abs(span.lo), abs(span.hi))
                for theta in samples(span.lo, span.hi)
            )
            report._require(holds, f"{where} fails its check")
