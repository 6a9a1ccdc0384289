"""The one place where bytes become lines and words become numbers."""

import codecs
import math
import re
from typing import NamedTuple

from pylcp._base.input import InputError

#: The most variables or rows that a file may declare.
LARGEST = 5_000_000
#: A matrix with at most this many entries is returned dense.
DENSE_ENTRIES = 4_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"),
)  # fmt: skip
_COMMENT = re.compile(r"#|%|!|//")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u2013": "-", "\ufeff": None, "\u200b": None, "\x1a": None, '"': " "})
_DECIMAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_NUMBER = re.compile(f"({_DECIMAL})(?:/({_DECIMAL}))?")
_SEPARATORS = str.maketrans(",;", "  ")


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.translate(_SEPARATORS).split()

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def value(self, word: str) -> float:
        """A finite number: decimal, with a Fortran exponent, or a fraction."""
        try:
            value = float(word) if "_" not in word and word.isascii() else math.nan
        except ValueError:
            value = math.nan
            if match := _NUMBER.fullmatch(word):
                top, bottom = (float(part.lower().replace("d", "e")) for part in match.groups("1"))
                value = top / bottom if bottom else math.nan
        if not math.isfinite(value):
            raise self.error(f"{word[:30]!r} is not a finite number")
        return value

    def whole(self, value: float, name: str, least: int = 0, most: int = LARGEST) -> int:
        if value != int(value) or value < least:
            raise self.error(f"{name} must be a whole number of at least {least}, not {value:g}")
        if value > most:
            raise self.error(f"{name} is {value:.0f}, beyond the limit of {most}")
        return int(value)


def is_number(word: str) -> bool:
    return bool(_NUMBER.fullmatch(word)) or word.lower().lstrip("+-") in ("nan", "inf", "infinity")


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    # Every format is ASCII outside its titles and comments, so an unknown code page can do no harm.
    text = data.decode(encoding, errors="replace")
    return text.replace('"', " ").replace("\x1a", "") if text.isascii() else text.translate(_LOOKALIKES)


def lines_of(text: str) -> list[Line]:
    """The lines that hold something besides comments and separators."""
    stripped = (
        _COMMENT.split(line, 1)[0].strip() for line in text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    )
    return [Line(number, line) for number, line in enumerate(stripped, 1) if line.strip(",; \t")]
