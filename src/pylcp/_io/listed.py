"""The formats that are one list of numbers: Siconos and BoxQP."""

import re

import numpy as np

from pylcp._base.input import InputError
from pylcp._base.types import Vector
from pylcp._io.text import Line, is_number
from pylcp._problems import LCP, QP

_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")


class Numbers:
    """The numbers between any title and any free text."""

    def __init__(self, lines: list[Line]) -> None:
        start = next((k for k, line in enumerate(lines) if all(map(is_number, line.words))), None)
        if start is None:
            raise InputError("no line of numbers was found, and the file is in no known format")
        self.lines, self.values = lines[start:], list[float]()
        self.ends: list[int] = []  # how many values have been read at the end of each line
        self.stop: tuple[Line, str] | None = None
        for line in self.lines:
            if _DECIMAL_COMMA.search(line.text) and is_number(line.words[0]) and self._spaced(line):
                raise line.error("a comma may be a decimal mark or a separator here; write 1.5, not 1,5")
            for word in line.words:
                if not is_number(word):
                    self.stop = line, word
                    break
                self.values.append(line.value(word))
            self.ends.append(len(self.values))
            if self.stop:
                break

    @staticmethod
    def _spaced(line: Line) -> bool:
        return ";" in line.text or re.search(r"[0-9]\s+[-+0-9]", line.text) is not None

    def line(self, k: int) -> Line:
        return self.lines[min(int(np.searchsorted(self.ends, k, "right")), len(self.ends) - 1)]

    def body(self, start: int, count: int, what: str) -> Vector:
        """Exactly `count` numbers after the header."""
        found = len(self.values) - start
        if found < count and self.stop:
            raise self.stop[0].error(
                f"{self.stop[1][:30]!r} is not a number; {what} need {count}, and {found} precede it"
            )
        if found < count:
            raise self.lines[-1].error(f"the file ends after {max(found, 0)} of the {count} numbers that {what} need")
        remark = self.stop is not None and len(self.ends) > 1 and self.ends[-2] == start + count  # "2009 edition"
        if found > count and not remark:
            raise self.line(start + count).error(f"{what} need {count} numbers, but there are {found}")
        return np.array(self.values[start : start + count])


def detect(numbers: Numbers) -> str:
    n, header = numbers.values[0], numbers.values[1:6]
    boxqp = len(numbers.values) == 1 + n + n * n
    if header == [0, n, n, n, n] and boxqp:
        raise numbers.lines[0].error("this is a BoxQP file or a truncated Siconos one; pass the format")
    return "siconos" if not boxqp and (header == [0, n, n, n, n] or numbers.ends[:2] == [1, 2]) else "boxqp"


def read_siconos(numbers: Numbers) -> LCP:
    n = numbers.line(0).whole(numbers.values[0], "the size")
    if numbers.values[1:2] not in ([], [0]):
        raise numbers.line(1).error(f"storage type {numbers.values[1]:g} is not supported; only 0, dense, is")
    for k, size in enumerate(numbers.values[2:6], 2):
        if size != n:
            raise numbers.line(k).error(f"the matrix has size {size:g}, but the problem has size {n}")
    body = numbers.body(6, n * n + n, f"M and q of size {n}")
    return LCP(body[: n * n].reshape(n, n).T, body[n * n :])


def read_boxqp(numbers: Numbers) -> QP:
    n = numbers.line(0).whole(numbers.values[0], "the size", 1)
    body = numbers.body(1, n * n + n, f"c and Q of a BoxQP of size {n}")
    return QP(body[n:].reshape(n, n), body[:n], lb=0, ub=1, maximize=True)
