"""Data that are infeasible only by rounding: a side of -1e-17 that should be 0, or bounds that cross by an ulp."""

from collections.abc import Callable
from copy import copy
from typing import TypeVar

import numpy as np

from pylcp._input import Vector, row_norms
from pylcp._problems import LPCC, QCQP, BiparametricQP, Constrained, Problem
from pylcp._results import Result, Status
from pylcp._tolerances import FEW_ULPS, ROUNDED_ZERO

AnyProblem = TypeVar("AnyProblem", bound=Problem)
AnyResult = TypeVar("AnyResult", bound=Result)

_WITHOUT_POINT = (Status.INFEASIBLE, Status.INCONCLUSIVE)


def _sides(problem: Problem) -> dict[str, tuple[str, ...]]:
    """The names of a problem's sides, each with those of the matrices that hold its rows."""
    bounds: dict[str, tuple[str, ...]] = {"lb": (), "ub": ()}
    if isinstance(problem, LPCC):
        return bounds | {"f": ("A", "B"), "q": ("N", "M")}
    if isinstance(problem, Constrained):
        return bounds | {"h": ("G",), "dh": ("G",), "b": ("A",), "db": ("A",)}
    return bounds | {"q": ("M",), "dq": ("M",)}


def _rounding_level(norms: Vector) -> Vector:
    """The largest side of each row that counts as a rounded zero. A row in small units has a lower one."""
    return np.where(norms > 0, np.maximum(ROUNDED_ZERO * np.minimum(norms, 1), FEW_ULPS * norms), ROUNDED_ZERO)


def without_rounded_zeros(problem: AnyProblem, most: float = np.inf) -> tuple[AnyProblem, float]:
    """The problem with each side that is zero but for rounding made zero, and the furthest that one moved."""
    cleaned, moved = copy(problem), 0.0
    for name, blocks in _sides(problem).items():
        side = getattr(problem, name, None)
        if side is None:
            continue
        norms = np.zeros(len(side))
        for block in blocks:
            norms = np.maximum(norms, row_norms(getattr(problem, block)))
        rounded = np.abs(side) <= np.minimum(_rounding_level(norms), most)
        moved = max(moved, float(np.abs(side[rounded]).max(initial=0)))
        cleaned.__dict__[name] = np.where(rounded, 0.0, side)
    if isinstance(problem, QCQP) and -ROUNDED_ZERO * min(row_norms(problem.P).max(initial=0), 1) <= problem.d < 0:
        cleaned.__dict__["d"], moved = 0.0, max(moved, -problem.d)
    return cleaned, moved


def as_a_map_sees_it(problem: BiparametricQP) -> BiparametricQP:
    """The problem without what is finer than any polygon: sides of an ulp or two, and bounds that far apart."""
    sides = [side for side in (problem.h, problem.b, problem.dh, problem.db) if side is not None]
    scale = min(1.0, np.abs(np.concatenate([[0], *sides])).max())
    cleaned = without_rounded_zeros(problem, FEW_ULPS * scale)[0]
    lb, ub = cleaned.lb, cleaned.ub
    if lb is not None and ub is not None:
        cleaned.__dict__["ub"] = np.where((ub - lb <= FEW_ULPS * np.abs(lb)) & np.isfinite(lb), lb, ub)
    return cleaned


def about_move(moved: float) -> str:
    """What a message adds if a side moved."""
    return f"; the data are infeasible by rounding alone, and a side moved by {moved:.2g}" if moved else ""


def note_move(result: Result, moved: float) -> None:
    """Say that the result belongs to data whose sides moved this far."""
    if moved and not result.moved:
        result.moved = moved
        result.message += about_move(moved)


def _gains_a_point(first: Result, second: Result) -> bool:
    return second.status in (Status.SOLVED, Status.UNBOUNDED)


def _lacks_a_point(result: Result) -> bool:
    return result.status in _WITHOUT_POINT


def allowing_for_rounding(
    problem: AnyProblem,
    result: AnyResult,
    solve: Callable[[AnyProblem], AnyResult],
    lacks_a_point: Callable[[AnyResult], bool] = _lacks_a_point,
    gains_a_point: Callable[[AnyResult, AnyResult], bool] = _gains_a_point,
) -> AnyResult:
    """`result` is that of the data as given. If rounding alone left it without a point, solve again without that."""
    if lacks_a_point(result):
        cleaned, moved = without_rounded_zeros(problem)
        if moved:
            second = solve(cleaned)
            if second.status == Status.LIMIT:
                return second
            if gains_a_point(result, second):
                note_move(second, max(moved, problem._crossing))
                return second
    if problem._crossing and result.status != Status.INFEASIBLE:
        note_move(result, problem._crossing)
    return result
