"""The three file types of Adelgren's upLCP solver: lcp, lp and qp.

After its type, a file is a series of sections and then END. A section is a keyword and rows of numbers. A row of data
gives an entry's indices from 1, then 0 for its constant term or 1 for that of the parameter, and then the value.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.types import Indices, Interval, Matrix, Vector
from pylcp._io.text import DENSE_ENTRIES, LARGEST, OPENING_LINES, Line, is_number
from pylcp._problems import ParametricLCP, ParametricQP

#: A longer line than this is not looked at to tell the format, as splitting it would be slow.
LONGEST_HEADING = 200

_SPACE_SECTIONS = ("param_space", "param_space_rhs")
_LP_SECTIONS = ("num_row", "num_col", "num_param", "a_data", "c_data", "b_data", *_SPACE_SECTIONS)
#: The sections that a file of each type may have.
_SECTIONS_OF = {
    "lcp": ("h", "k", "m_data", "q_data", *_SPACE_SECTIONS),
    "lp": _LP_SECTIONS,
    "qp": (*_LP_SECTIONS, "q_data"),
}
_KEYWORDS = {name for names in _SECTIONS_OF.values() for name in names}


def looks_like(lines: list[Line]) -> bool:
    return any(_keyword(line) in _KEYWORDS for line in lines[:OPENING_LINES] if len(line.text) < LONGEST_HEADING)


def read_uplcp(lines: list[Line]) -> ParametricLCP | ParametricQP:
    file = _split_into_sections(lines)
    return _read_lcp(file) if file.kind == "lcp" else _read_program(file)


def _read_lcp(file: "_File") -> ParametricLCP:
    file.size("k", least=1, most=1)  # the number of parameters
    n = file.size("h")
    M, dM = file.affine("m_data", n, n)
    q, dq = file.affine("q_data", n)
    return ParametricLCP(M, q, dM=dM, dq=dq, interval=file.interval())


def _read_program(file: "_File") -> ParametricQP:
    """min x'Qx/2 + c'x with A x <= b and x >= 0, in the letters of the file."""
    file.size("num_param", least=1, most=1)
    m = file.size("num_row")
    n = file.size("num_col")
    P = dP = None
    if "q_data" in file.sections:
        P, dP = file.affine("q_data", n, n)
    q, dq = file.affine("c_data", n)
    G, dG = file.affine("a_data", m, n)
    h, dh = file.affine("b_data", m)
    return ParametricQP(P, q, G, h, lb=0, dP=dP, dq=dq, dG=dG, dh=dh, interval=file.interval())


# From lines to sections


class _Row(NamedTuple):
    line: Line
    values: list[float]


class _Section(NamedTuple):
    heading: Line
    rows: list[_Row]


def _keyword(line: Line) -> str:
    """The line's first word in lower case, if nothing but numbers follows it."""
    first, *rest = line.words or [""]
    return first.lower().rstrip(":") if all(map(is_number, rest)) else ""


def _row(line: Line) -> _Row:
    """Between semicolons, a comma is a decimal mark."""
    has_semicolons = ";" in line.text.rstrip(";")
    words = line.text.replace(",", ".").replace(";", " ").split() if has_semicolons else line.words
    return _Row(line, [line.value(word) for word in words])


def _open_section(heading: Line) -> _Section:
    """Numbers on the line of the keyword are the first row."""
    values = [heading.value(word) for word in heading.words[1:]]
    return _Section(heading, [_Row(heading, values)] if values else [])


def _split_into_sections(lines: list[Line]) -> "_File":
    """Before the first section, any line but the type is a title."""
    kind = None
    sections: dict[str, _Section] = {}
    current = None
    for line in lines:
        keyword = "" if line.text[0].isdigit() else _keyword(line)
        if keyword == "end":
            return _File(kind, sections, line)
        if keyword in _KEYWORDS:
            if keyword in sections:
                raise line.error(f"{line.words[0]} appears twice")
            current = sections[keyword] = _open_section(line)
        elif current is not None:
            current.rows.append(_row(line))
        elif keyword in _SECTIONS_OF:
            kind = keyword
    raise lines[-1].error("the file ends without END; it may be truncated")


# From sections to arrays


class _Index(NamedTuple):
    """One of the whole numbers that lead a row, with the values that it may take."""

    label: str
    least: int
    most: int


class _File:
    """The sections of a file, by their keywords."""

    def __init__(self, kind: str | None, sections: dict[str, _Section], end: Line) -> None:
        self.kind = kind or ("qp" if "num_col" in sections else "lcp")
        self.sections = sections
        self.end = end
        for name, (heading, _) in sections.items():
            if name not in _SECTIONS_OF[self.kind]:
                raise heading.error(f"{heading.words[0]} does not belong in a file of type {self.kind}")

    def section(self, name: str) -> _Section:
        if name not in self.sections:
            raise self.end.error(f"the section {name} is missing")
        return self.sections[name]

    def size(self, name: str, least: int = 0, most: int = LARGEST) -> int:
        """The number of a section that holds only one."""
        heading, rows = self.section(name)
        match rows:
            case [_Row(line, [value])]:
                return line.whole(value, name, least, most)
        raise heading.error(f"{name} must be followed by one number")

    def entries(self, name: str, indices: list[_Index]) -> dict[tuple[int, ...], float]:
        """The value of each row of a section, by the indices that lead the row."""
        entries: dict[tuple[int, ...], float] = {}
        for line, values in self.section(name).rows:
            if len(values) != len(indices) + 1:
                labels = ", ".join(index.label for index in indices)
                raise line.error(f"a row of {name} needs {labels} and value, not {len(values)} numbers")
            key = tuple(
                line.whole(value, f"the {index.label}", index.least, index.most)
                for value, index in zip(values, indices)
            )
            if key in entries:
                raise line.error(f"entry {key} of {name} is given twice")
            entries[key] = values[-1]
        return entries

    def affine(self, name: str, *shape: int) -> tuple[Matrix, Matrix | None]:
        """The constant term of a vector or matrix, and the parameter's term if it has one."""
        axes = [_Index(label, 1, length) for label, length in zip(("row", "column"), shape)]
        entries = self.entries(name, [*axes, _Index("parameter", 0, 1)])
        keys = np.array(list(entries), dtype=np.intp).reshape(-1, len(shape) + 1)
        values = np.array(list(entries.values()))
        positions = keys[:, :-1] - 1
        moving = keys[:, -1] == 1
        constant = _scattered(values[~moving], positions[~moving], shape)
        if not moving.any():
            return constant, None
        return constant, _scattered(values[moving], positions[moving], shape)

    def interval(self) -> Interval:
        """The values of the parameter that satisfy each row `slope * theta <= side` of the parameter space."""
        sides = [(line, value) for line, values in self.section("param_space_rhs").rows for value in values]
        slopes = self.entries("param_space", [_Index("row", 1, len(sides)), _Index("column", 1, 1)])
        lo = -np.inf
        hi = np.inf
        for row, (line, side) in enumerate(sides, 1):
            slope = slopes.get((row, 1), 0.0)
            if slope > 0:
                hi = min(hi, side / slope)
            elif slope < 0:
                lo = max(lo, side / slope)
            if lo > hi or (slope == 0 and side < 0):
                raise line.error("the parameter space is empty")
        return lo + 0.0, hi + 0.0  # adding zero turns -0.0 into 0.0


def _scattered(values: Vector, positions: Indices, shape: tuple[int, ...]) -> Matrix:
    """The vector or matrix that has each value at its row of `positions`, and zeros elsewhere."""
    where = tuple(positions.T)
    if len(shape) == 2 and shape[0] * shape[1] > DENSE_ENTRIES:
        return csr_array((values, where), shape=shape)
    array = np.zeros(shape)
    array[where] = values
    return array
