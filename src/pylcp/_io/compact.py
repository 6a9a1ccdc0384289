"""The compact LPCC format of Yu, Mitchell and Pang: bracketed lists, with x >= 0 implied."""

import re
from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.input import InputError
from pylcp._base.types import Matrix, Vector
from pylcp._io.text import DENSE_ENTRIES, Line
from pylcp._problems import LPCC

_OPENING = re.compile(r"\[\s*(?:[-+.0-9]|$)")


def looks_like(lines: list[Line]) -> bool:
    return any(_OPENING.match(line.text) for line in lines[:12])


def _innermost(lines: list[Line]) -> Iterator[tuple[Line, list[float]]]:
    """Each list of numbers, with the line on which it opens."""
    opened: Line | None = None
    values: list[float] = []
    for line in lines:
        for part in re.split(r"([\[\]])", line.text):
            if part == "[" and not values:
                opened = line
            elif part == "[":
                raise line.error("a list opens before the last one has closed")
            elif part == "]" and opened:
                yield opened, values
                opened, values = None, []
            elif part != "]" and (words := Line(0, part).words):
                if not opened:
                    raise line.error(f"{words[0][:30]!r} stands outside any list")
                values += map(line.value, words)
    if opened:
        raise lines[-1].error("the file ends inside a list; it may be truncated")


class Lists:
    def __init__(self, lines: list[Line]) -> None:
        start = next((k for k, line in enumerate(lines) if _OPENING.match(line.text)), None)
        if start is None:
            raise InputError("no bracketed list was found")
        self.rest, self.line, self.last = _innermost(lines[start:]), lines[start], lines[-1]

    def take(self, name: str, *lengths: int) -> Vector:
        self.line, values = next(self.rest, (self.last, None))
        if values is None:
            raise self.line.error(f"the file ends before {name}")
        if len(values) not in lengths:
            raise self.line.error(f"{name} must have {lengths[0]} entries, not {len(values)}")
        return np.array(values)

    def indices(self, name: str, most: int, *lengths: int) -> np.ndarray:
        values = self.take(name, *lengths)
        if ((values < 0) | (values > most) | (values % 1 != 0)).any():
            raise self.line.error(f"{name} must be whole numbers from 0 to {most}")
        return values.astype(np.intp)

    def matrix(self, name: str, rows: int, columns: int) -> Matrix:
        *shape, declared = self.take(f"the sizes of {name}", 3).tolist()
        if shape != [rows, columns]:
            raise self.line.error(f"{name} must be {rows} by {columns}, not {shape[0]:g} by {shape[1]:g}")
        count = self.line.whole(declared, f"the number of entries of {name}", 0, 2**31 - 1)
        starts = self.indices(f"the row starts of {name}", count, rows, rows + 1)[:rows]
        lengths = self.indices(f"the row lengths of {name}", columns, rows)
        if lengths.sum() != count or (starts != np.cumsum(lengths) - lengths)[lengths > 0].any():
            raise self.line.error(f"the row starts and lengths of {name} do not add up to its {count} entries")
        where = self.indices(f"the columns of {name}", columns - 1, count)
        pointers = np.concatenate([[0], np.cumsum(lengths)])
        result = csr_array((self.take(f"the values of {name}", count), where, pointers), shape=(rows, columns))
        return result if rows * columns > DENSE_ENTRIES else result.toarray()


def read_compact(lines: list[Line]) -> LPCC:
    lists = Lists(lines)
    n, m, k = (lists.line.whole(size, name) for name, size in zip("nmk", lists.take("[n, m, k]", 3)))
    c, d, f, q = (lists.take(name, size) for name, size in zip("cdfq", (n, m, k, m)))
    A, B, N, M = (lists.matrix(*block) for block in (("A", k, n), ("B", k, m), ("N", m, n), ("M", m, m)))
    for line, _ in lists.rest:
        raise line.error("there is more data after M")
    return LPCC(c, d, A, B, f, q, N, M, lb=0)
