"""The one place where bytes become lines and words become numbers."""

import codecs
import math
import re
from typing import NamedTuple

from pylcp._base.input import InputError

#: The most variables or rows that a file may declare.
LARGEST = 5_000_000
#: A matrix with at most this many entries (32 MB) is returned dense.
DENSE_ENTRIES = 4_000_000
#: A format must show itself within this many lines, which leaves room for a title.
OPENING_LINES = 12
#: The most characters of a word that an error repeats.
LONGEST_QUOTE = 30
#: ASCII in UTF-16 is half zeros. Text is taken for that if more than a quarter of this many first bytes are.
SAMPLED_BYTES = 200

#: The encoding of each byte-order mark. A mark of UTF-16 begins one of UTF-32, so the longer come first.
_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: What editors and spreadsheets leave in a file, and what it stands for.
_STRAY_CHARACTERS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{ZERO WIDTH NO-BREAK SPACE}": None,
        "\N{ZERO WIDTH SPACE}": None,
        "\x1a": None,  # the end of a DOS file
        '"': " ",
    }
)
_SEPARATORS = str.maketrans(",;", "  ")
_COMMENT = re.compile(r"#|%|!|//")
_DECIMAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
_DECIMAL_OR_FRACTION = re.compile(f"({_DECIMAL})(?:/({_DECIMAL}))?")


class Line(NamedTuple):
    """A line with its number in the file, so that whatever is read from it can say where an error lies."""

    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return words_of(self.text)

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def value(self, word: str) -> float:
        """A finite number: decimal, with a Fortran exponent, or a fraction."""
        is_plain = word.isascii() and "_" not in word  # `float` alone also takes 1_000, and digits of other scripts
        try:
            value = float(word) if is_plain else math.nan
        except ValueError:
            value = _fortran_or_fraction(word)
        if not math.isfinite(value):
            raise self.error(f"{shortened(word)!r} is not a finite number")
        return value

    def whole(self, value: float, name: str, least: int = 0, most: int = LARGEST) -> int:
        """A size or an index."""
        if value != int(value) or value < least:
            raise self.error(f"{name} must be a whole number of at least {least}, not {value:g}")
        if value > most:
            raise self.error(f"{name} is {value:.0f}, beyond the limit of {most}")
        return int(value)


def _fortran_or_fraction(word: str) -> float:
    """The value of a word such as 15D-1 or 3/2, and NaN for any other."""
    match = _DECIMAL_OR_FRACTION.fullmatch(word)
    if match is None:
        return math.nan
    numerator, denominator = (float(part.lower().replace("d", "e")) for part in match.groups(default="1"))
    return numerator / denominator if denominator else math.nan


def words_of(text: str) -> list[str]:
    return text.translate(_SEPARATORS).split()


def shortened(word: str) -> str:
    return word[:LONGEST_QUOTE]


def is_number(word: str) -> bool:
    """Whether a word is meant as a number, finite or not."""
    return bool(_DECIMAL_OR_FRACTION.fullmatch(word)) or word.lower().lstrip("+-") in ("nan", "inf", "infinity")


def decode(data: bytes) -> str:
    # Every format is ASCII outside its titles and comments, so an unknown code page can do no harm.
    text = data.decode(_encoding(data), errors="replace")
    if text.isascii():  # then only two stray characters can occur
        return text.replace('"', " ").replace("\x1a", "")
    return text.translate(_STRAY_CHARACTERS)


def _encoding(data: bytes) -> str:
    for mark, encoding in _ENCODINGS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:SAMPLED_BYTES]
    if sample.count(0) > len(sample) / 4:
        return "utf-16-le" if sample[0] else "utf-16-be"
    return "utf-8"


def with_unix_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> list[Line]:
    """The lines that hold something besides comments and separators."""
    lines = []
    for number, raw in enumerate(with_unix_line_ends(text).split("\n"), 1):
        content = _COMMENT.split(raw, maxsplit=1)[0].strip()
        if content.strip(",; \t"):
            lines.append(Line(number, content))
    return lines
