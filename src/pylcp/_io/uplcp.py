"""The three file types of Adelgren's upLCP solver."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.input import InputError
from pylcp._io.text import DENSE_ENTRIES, LARGEST, Line, is_number
from pylcp._problems import ParametricLCP, ParametricQP

_SPACE = ("param_space", "param_space_rhs")
_LP = ("num_row", "num_col", "num_param", "a_data", "c_data", "b_data", *_SPACE)
_SECTIONS = {"lcp": ("h", "k", "m_data", "q_data", *_SPACE), "lp": _LP, "qp": (*_LP, "q_data")}
_KEYWORDS = {name for names in _SECTIONS.values() for name in names}
Rows = list[tuple[Line, list[float]]]


def _keyword(line: Line) -> str:
    """The line's first word, if nothing but numbers follows it."""
    first, *rest = line.words or [""]
    return first.lower().rstrip(":") if all(map(is_number, rest)) else ""


def looks_like(lines: list[Line]) -> bool:
    return any(_keyword(line) in _KEYWORDS for line in lines[:12] if len(line.text) < 200)


def _fields(line: Line) -> list[str]:
    """Between semicolons, a comma is a decimal mark."""
    return line.text.replace(",", ".").replace(";", " ").split() if ";" in line.text.rstrip(";") else line.words


class Sections:
    def __init__(self, lines: list[Line]) -> None:
        self.kind, self.found = "", dict[str, tuple[Line, Rows]]()
        rows: Rows | None = None
        for line in lines:
            name = "" if line.text[0].isdigit() else _keyword(line)
            if name == "end":
                self.end = line
                break
            if name in _SECTIONS and rows is None:
                self.kind = name
            elif name in _KEYWORDS:
                if name in self.found:
                    raise line.error(f"{line.words[0]} appears twice")
                rows = [(line, [line.value(word) for word in line.words[1:]])] if line.words[1:] else []
                self.found[name] = line, rows
            elif rows is not None:
                rows.append((line, [line.value(word) for word in _fields(line)]))
        else:
            raise lines[-1].error("the file ends without END; it may be truncated")
        self.kind = self.kind or ("qp" if "num_col" in self.found else "lcp")
        for name, (line, _) in self.found.items():
            if name not in _SECTIONS[self.kind]:
                raise line.error(f"{line.words[0]} does not belong in a file of type {self.kind}")

    def rows(self, name: str) -> Rows:
        if name not in self.found:
            raise self.end.error(f"the section {name} is missing")
        return self.found[name][1]

    def size(self, name: str, least: int = 0, most: int = LARGEST) -> int:
        rows = self.rows(name)
        if len(rows) != 1 or len(rows[0][1]) != 1:
            raise self.found[name][0].error(f"{name} must be followed by one number")
        return rows[0][0].whole(rows[0][1][0], name, least, most)

    def entries(self, name: str, ranges: list[tuple[str, int, int]]) -> dict[tuple[int, ...], float]:
        entries: dict[tuple[int, ...], float] = {}
        for line, values in self.rows(name):
            if len(values) != len(ranges) + 1:
                wanted = ", ".join(label for label, _, _ in ranges)
                raise line.error(f"a row of {name} needs {wanted} and value, not {len(values)} numbers")
            key = tuple(line.whole(value, f"the {label}", *ends) for value, (label, *ends) in zip(values, ranges))
            if key in entries:
                raise line.error(f"entry {key} of {name} is given twice")
            entries[key] = values[-1]
        return entries

    def affine(self, name: str, *shape: int) -> tuple[Any, Any]:
        """The constant term of a vector or matrix, and the parameter's term or None."""
        entries = self.entries(name, [*zip(("row", "column"), (1, 1), shape), ("parameter", 0, 1)])
        index, values = np.array(list(entries), dtype=int).reshape(-1, len(shape) + 1), np.array([*entries.values()])
        terms = []
        for chosen in (index[:, -1] == 0, index[:, -1] == 1):
            where = tuple(index[chosen, :-1].T - 1)
            if len(shape) == 2 and shape[0] * shape[1] > DENSE_ENTRIES:
                terms.append(csr_array((values[chosen], where), shape=shape))
            else:
                terms.append(np.zeros(shape))
                terms[-1][where] = values[chosen]
        return terms[0], terms[1] if index[:, -1].any() else None

    def interval(self) -> tuple[float, float]:
        sides = [(line, value) for line, values in self.rows("param_space_rhs") for value in values]
        slopes = self.entries("param_space", [("row", 1, len(sides)), ("column", 1, 1)])
        lo, hi = -np.inf, np.inf
        for row, (line, side) in enumerate(sides, 1):
            slope = slopes.get((row, 1), 0.0)
            if slope > 0:
                hi = min(hi, side / slope + 0.0)
            elif slope < 0:
                lo = max(lo, side / slope + 0.0)
            if lo > hi or (slope == 0 and side < 0):
                raise line.error("the parameter space is empty")
        return lo, hi


def read_uplcp(lines: list[Line]) -> ParametricLCP | ParametricQP:
    if not lines:
        raise InputError("the file is empty")
    file = Sections(lines)
    file.size("k" if file.kind == "lcp" else "num_param", 1, 1)
    if file.kind == "lcp":
        n = file.size("h")
        (M, dM), (q, dq) = file.affine("m_data", n, n), file.affine("q_data", n)
        return ParametricLCP(M, q, dM=dM, dq=dq, interval=file.interval())
    m, n = file.size("num_row"), file.size("num_col")
    P, dP = file.affine("q_data", n, n) if "q_data" in file.found else (None, None)
    (q, dq), (G, dG), (h, dh) = file.affine("c_data", n), file.affine("a_data", m, n), file.affine("b_data", m)
    return ParametricQP(P, q, G, h, lb=0, dP=dP, dq=dq, dG=dG, dh=dh, interval=file.interval())
