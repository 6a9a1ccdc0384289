"""The formats that are one list of numbers.

Siconos has the size n, the storage type 0, n four more times, M by columns, and q. BoxQP has n, c, and Q by rows.
"""

import re
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from pylcp._base.input import InputError
from pylcp._base.types import Vector
from pylcp._io.text import Line, is_number, shortened
from pylcp._problems import LCP, QP

#: How many numbers come before the data.
SICONOS_HEADER = 6
BOXQP_HEADER = 1
#: Siconos's code for a dense matrix.
DENSE_STORAGE = 0

_COMMA_BETWEEN_DIGITS = re.compile(r"[0-9],[0-9]")
_SPACE_BETWEEN_NUMBERS = re.compile(r"[0-9]\s+[-+0-9]")


def read_listed(lines: list[Line], format: str | None) -> LCP | QP:
    """The problem of a file in the format "siconos" or "boxqp", or with None in whichever fits."""
    numbers = _Numbers(lines)
    is_siconos = _looks_like_siconos(numbers) if format is None else format == "siconos"
    return _read_siconos(numbers) if is_siconos else _read_boxqp(numbers)


class _Word(NamedTuple):
    line: Line
    text: str


class _Numbers:
    """The numbers between any title and any free text."""

    def __init__(self, lines: list[Line]) -> None:
        start = next((k for k, line in enumerate(lines) if all(map(is_number, line.words))), None)
        if start is None:
            raise InputError("no line of numbers was found, and the file is in no known format")
        self.lines = lines[start:]
        self.values: list[float] = []
        #: How many values there are up to the end of each line that was read.
        self.counts: list[int] = []
        #: The first word that is no number, where the free text begins.
        self.stop: _Word | None = None
        for line in self.lines:
            self._read(line)
            self.counts.append(len(self.values))
            if self.stop is not None:
                break

    def _read(self, line: Line) -> None:
        if _may_have_decimal_comma(line):
            raise line.error("a comma may be a decimal mark or a separator here; write 1.5, not 1,5")
        for word in line.words:
            if not is_number(word):
                self.stop = _Word(line, word)
                return
            self.values.append(line.value(word))

    def line_of(self, position: int) -> Line:
        """The line of the value at this position."""
        return self.lines[min(bisect_right(self.counts, position), len(self.counts) - 1)]

    def size(self, least: int) -> int:
        """The first number, which in both formats is the size."""
        return self.line_of(0).whole(self.values[0], "the size", least)

    def body(self, header: int, count: int, what: str) -> Vector:
        """Exactly `count` numbers after the header."""
        found = len(self.values) - header
        if found < count and self.stop is not None:
            word = shortened(self.stop.text)
            raise self.stop.line.error(f"{word!r} is not a number; {what} need {count}, and {found} precede it")
        if found < count:
            raise self.lines[-1].error(f"the file ends after {max(found, 0)} of the {count} numbers that {what} need")
        end = header + count
        if found > count and not self._remark_starts_at(end):
            raise self.line_of(end).error(f"{what} need {count} numbers, but there are {found}")
        return np.array(self.values[header:end])

    def _remark_starts_at(self, position: int) -> bool:
        """Whether the values from here on only open a line of free text, as in "2009 edition"."""
        return self.stop is not None and len(self.counts) > 1 and self.counts[-2] == position


def _may_have_decimal_comma(line: Line) -> bool:
    """Whether a line of numbers has a comma between digits, although something else separates its numbers."""
    if not (_COMMA_BETWEEN_DIGITS.search(line.text) and is_number(line.words[0])):
        return False
    return ";" in line.text or _SPACE_BETWEEN_NUMBERS.search(line.text) is not None


def _looks_like_siconos(numbers: _Numbers) -> bool:
    n = numbers.values[0]
    has_siconos_header = numbers.values[1:SICONOS_HEADER] == [DENSE_STORAGE, n, n, n, n]
    has_boxqp_length = len(numbers.values) == BOXQP_HEADER + n + n * n
    if has_siconos_header and has_boxqp_length:
        raise numbers.lines[0].error("this is a BoxQP file or a truncated Siconos one; pass the format")
    opens_with_two_single_numbers = numbers.counts[:2] == [1, 2]  # so a faulty header gets an error of its own format
    return not has_boxqp_length and (has_siconos_header or opens_with_two_single_numbers)


def _read_siconos(numbers: _Numbers) -> LCP:
    n = numbers.size(least=0)
    for position, value in enumerate(numbers.values[1:SICONOS_HEADER], 1):
        if position == 1 and value != DENSE_STORAGE:
            raise numbers.line_of(position).error(f"storage type {value:g} is not supported; only 0, dense, is")
        if position > 1 and value != n:
            raise numbers.line_of(position).error(f"the matrix has size {value:g}, but the problem has size {n}")
    body = numbers.body(SICONOS_HEADER, n * n + n, f"M and q of size {n}")
    M = body[: n * n].reshape(n, n).T
    q = body[n * n :]
    return LCP(M, q)


def _read_boxqp(numbers: _Numbers) -> QP:
    n = numbers.size(least=1)
    body = numbers.body(BOXQP_HEADER, n + n * n, f"c and Q of a BoxQP of size {n}")
    c = body[:n]
    Q = body[n:].reshape(n, n)
    return QP(Q, c, lb=0, ub=1, maximize=True)
