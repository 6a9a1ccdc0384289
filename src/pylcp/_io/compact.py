"""The compact LPCC format of Yu, Mitchell and Pang: bracketed lists, with x >= 0 implied.

The lists are `[n, m, k]`, the vectors c, d, f and q, and the matrices A, B, N and M. A matrix is five lists:
`[rows, columns, entries]`, the start of each row, the length of each row, the column of each entry, and the values.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pylcp._base.input import InputError
from pylcp._base.types import Indices, Matrix, Vector
from pylcp._io.text import DENSE_ENTRIES, OPENING_LINES, Line, shortened, words_of
from pylcp._problems import LPCC

#: The most entries that a matrix may declare: what a 32-bit index can count.
MOST_ENTRIES = 2**31 - 1

_OPENING = re.compile(r"\[\s*(?:[-+.0-9]|$)")
_BRACKET = re.compile(r"([\[\]])")


def looks_like(lines: list[Line]) -> bool:
    return any(_OPENING.match(line.text) for line in lines[:OPENING_LINES])


def read_compact(lines: list[Line]) -> LPCC:
    lists = _Lists(lines)
    sizes = lists.vector("[n, m, k]", 3)
    n, m, k = (lists.line.whole(size, name) for size, name in zip(sizes, "nmk"))
    c = lists.vector("c", n)
    d = lists.vector("d", m)
    f = lists.vector("f", k)
    q = lists.vector("q", m)
    A = lists.matrix("A", k, n)
    B = lists.matrix("B", k, m)
    N = lists.matrix("N", m, n)
    M = lists.matrix("M", m, m)
    lists.expect_end("M")
    return LPCC(c, d, A, B, f, q, N, M, lb=0)


class _List(NamedTuple):
    opening: Line
    values: list[float]


def _innermost_lists(lines: list[Line]) -> Iterator[_List]:
    """Each list of numbers. The brackets that only group other lists mean nothing."""
    current: _List | None = None
    for line in lines:
        for part in _BRACKET.split(line.text):
            if part == "[":
                if current is not None and current.values:
                    raise line.error("a list opens before the last one has closed")
                current = _List(line, [])
            elif part == "]":
                if current is not None:
                    yield current
                current = None
            elif current is not None:
                current.values.extend(map(line.value, words_of(part)))
            elif words_of(part):
                raise line.error(f"{shortened(words_of(part)[0])!r} stands outside any list")
    if current is not None:
        raise lines[-1].error("the file ends inside a list; it may be truncated")


class _Lists:
    """A reader that takes the lists after any title, one by one. `line` is where the last one taken opens."""

    def __init__(self, lines: list[Line]) -> None:
        start = next((k for k, line in enumerate(lines) if _OPENING.match(line.text)), None)
        if start is None:
            raise InputError("no bracketed list was found")
        self.line = lines[start]
        self._last_line = lines[-1]
        self._remaining = _innermost_lists(lines[start:])

    def vector(self, name: str, length: int, *, may_have_one_more: bool = False) -> Vector:
        taken = next(self._remaining, None)
        if taken is None:
            raise self._last_line.error(f"the file ends before {name}")
        self.line = taken.opening
        longest = length + 1 if may_have_one_more else length
        if not length <= len(taken.values) <= longest:
            raise self.line.error(f"{name} must have {length} entries, not {len(taken.values)}")
        return np.array(taken.values)

    def indices(self, name: str, length: int, *, most: int, may_have_one_more: bool = False) -> Indices:
        values = self.vector(name, length, may_have_one_more=may_have_one_more)
        if ((values < 0) | (values > most) | (values % 1 != 0)).any():
            raise self.line.error(f"{name} must be whole numbers from 0 to {most}")
        return values[:length].astype(np.intp)

    def matrix(self, name: str, rows: int, columns: int) -> Matrix:
        count = self._number_of_entries(name, rows, columns)
        starts = self.indices(f"the row starts of {name}", rows, most=count, may_have_one_more=True)
        lengths = self.indices(f"the row lengths of {name}", rows, most=columns)
        pointers = np.concatenate([[0], np.cumsum(lengths)])
        misplaced = (starts != pointers[:-1]) & (lengths > 0)
        if pointers[-1] != count or misplaced.any():
            raise self.line.error(f"the row starts and lengths of {name} do not add up to its {count} entries")
        entry_columns = self.indices(f"the columns of {name}", count, most=columns - 1)
        values = self.vector(f"the values of {name}", count)
        sparse = csr_array((values, entry_columns, pointers), shape=(rows, columns))
        return sparse if rows * columns > DENSE_ENTRIES else sparse.toarray()

    def _number_of_entries(self, name: str, rows: int, columns: int) -> int:
        """Take the first list of a matrix, which must agree with its shape."""
        height, width, count = self.vector(f"the sizes of {name}", 3).tolist()
        if (height, width) != (rows, columns):
            raise self.line.error(f"{name} must be {rows} by {columns}, not {height:g} by {width:g}")
        return self.line.whole(count, f"the number of entries of {name}", most=MOST_ENTRIES)

    def expect_end(self, last_name: str) -> None:
        extra = next(self._remaining, None)
        if extra is not None:
            raise extra.opening.error(f"there is more data after {last_name}")
