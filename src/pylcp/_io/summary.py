"""A result as text for a person, or as strict JSON for a program."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

#: Fields that only serve `at` and `verify`; `--output` keeps them.
_INTERNAL = {"problem", "spans", "solutions", "cells", "path", "tol"}
_DERIVED = ("success", "gap", "breakpoints", "ray")
_MOST_LINES = 40


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        names = [f.name for f in dataclasses.fields(value) if f.init and f.name not in _INTERNAL]
        return {name: _plain(getattr(value, name)) for name in (*names, *(n for n in _DERIVED if hasattr(value, n)))}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(result: Any) -> str:
    """An infinite or undefined number becomes null."""
    return json.dumps(_plain(result), allow_nan=False)


def _listed(lines: list[str]) -> list[str]:
    more = [f"  ... and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    return lines[:_MOST_LINES] + more


def _polynomial(value: tuple[float, ...]) -> str:
    terms = [
        f"{c:+.8g} {name}".rstrip() for c, name in zip(value, ("", "eps", "lam", "eps lam", "eps^2", "lam^2")) if c
    ]
    return " ".join(terms) or "0"


def as_text(problem: Any, result: Any) -> str:
    rows = [("problem", repr(problem)), ("status", f"{result.status} ({result.message})"), ("method", result.method)]
    for name in ("objective", "bound", "gap", "multiplier", "residual"):
        if (value := getattr(result, name, None)) is not None and math.isfinite(value):
            rows.append((name, f"{value:.3g}" if name in ("gap", "residual") else f"{value:.12g}"))
    shown = (
        ("z", "w") if hasattr(result, "residual") else ("x", "y", "w", "ray") if hasattr(result, "w") else ("x", "ray")
    )
    for name in shown if result.status != "infeasible" else ():
        if (value := getattr(result, name, None)) is not None:
            rows.append((name, np.array2string(value, max_line_width=100, precision=8, threshold=24, prefix=" " * 11)))
    lines = [f"{name:<10} {text}" for name, text in (*rows, ("work", repr(result.stats)[6:-1]))]
    lines += _listed(
        [f"  [{piece.lo:.12g}, {piece.hi:.12g}]  {piece.status}" for piece in getattr(result, "pieces", ())]
    )
    if hasattr(result, "regions"):
        lines.append(f"{len(result.regions)} regions, {len(result.edges)} edges, {len(result.points)} points")
        lines += _listed([f"  {region.partition}  {_polynomial(region.value)}" for region in result.regions])
    return "\n".join(lines)
