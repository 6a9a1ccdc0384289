"""MPS, QPS and LP files. HiGHS parses them, once their text has been checked and tidied."""

import re
import tempfile
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from pylcp._base.input import InputError, missing_extra
from pylcp._base.types import Sparse
from pylcp._io.ranges import split_ranges
from pylcp._io.text import Line, is_number, shortened, with_unix_line_ends
from pylcp._problems import LP, QP

if TYPE_CHECKING:
    from highspy import HighsHessian, HighsLp, HighsModel

#: A format must show itself within this many characters.
OPENING_CHARACTERS = 100_000
#: HiGHS drops the coefficients below its option `small_matrix_value`, and allows no less for that.
SMALLEST_COEFFICIENT = 1e-12
#: The most integer variables that an error names.
MOST_NAMES = 5

_BY_LINE = re.MULTILINE | re.IGNORECASE
_MPS_START = re.compile(r"^(?:NAME|OBJSENSE|ROWS)\b", _BY_LINE)
_MPS_ROWS = re.compile(r"^ROWS[ \t]*\r?$", _BY_LINE)
#: "Minimize" or the like: alone on its line, or before a colon or the objective's name.
_LP_START = re.compile(r"^[ \t]*(?:min|max)(?:imi[sz]e|imum)?(?=[ \t]*(?::|\r?$)|[ \t]+\w+:)", _BY_LINE)
_LP_OPERATOR = re.compile(r"[<>=+]")
_LP_END = re.compile(r"^[ \t]*end\b", _BY_LINE)

#: The sections whose lines end in pairs of a row and a number,
_ROW_SECTIONS = {"COLUMNS", "RHS", "RANGES"}
#: those whose lines end in pairs of a column and a number,
_QUADRATIC_SECTIONS = {"QUADOBJ", "QMATRIX", "QSECTION"}
#: and those whose lines start with a code, such as N, UP or MAX.
_CODED_SECTIONS = {"ROWS", "BOUNDS", "OBJSENSE"}
_SECTIONS = _ROW_SECTIONS | _QUADRATIC_SECTIONS | _CODED_SECTIONS | {"NAME", "ENDATA"}
#: The codes of the bounds that have a number.
_VALUED_BOUNDS = ("UP", "LO", "FX")


def detect(text: str) -> str | None:
    """The format "mps" or "lp", if the text is in either."""
    opening = text[:OPENING_CHARACTERS]
    if _MPS_ROWS.search(opening):
        return "mps"
    if _LP_START.search(opening) and _LP_OPERATOR.search(opening):
        return "lp"
    return None


def read_mps(text: str) -> LP | QP:
    highspy = _highspy()
    return _as_problem(highspy, _parse(highspy, _tidy_mps(with_unix_line_ends(text)), "mps"))


def read_lp(text: str) -> LP | QP:
    highspy = _highspy()
    return _as_problem(highspy, _parse(highspy, _tidy_lp(with_unix_line_ends(text)), "lp"))


# The text


def _truncated(text: str, last_word: str) -> InputError:
    last_line = Line(text.count("\n") + 1, "")
    return last_line.error(f"the file ends without {last_word}; it may be truncated")


def _tidy_lp(text: str) -> str:
    """The text without any title."""
    if not _LP_END.search(text):
        raise _truncated(text, "End")
    start = _LP_START.search(text)
    return text[start.start() :] if start else text


def _tidy_mps(text: str) -> str:
    """The text without title or comments, with its keywords in upper case and its numbers as HiGHS reads them.

    HiGHS takes a malformed number for zero and skips an unknown row, so both are refused here.
    """
    start = _MPS_START.search(text)
    title_lines = text.count("\n", 0, start.start()) if start else 0
    tidied = []
    section = ""
    declared_rows: set[str] = set()
    for number, raw in enumerate(text.split("\n")[title_lines:], title_lines + 1):
        words = raw.split()
        if not words or words[0].startswith(("*", "#")):
            continue
        line = Line(number, raw)
        if _opens_section(line, words, section):
            section = words[0].upper()
            heading = " ".join([section, *words[1:]])
            tidied.append(heading.upper() if section == "OBJSENSE" else heading)
        else:
            tidied.append(" " + _tidy_entry(line, words, section, declared_rows))
        if section == "ENDATA":
            return "\n".join(tidied) + "\n"
    raise _truncated(text, "ENDATA")


def _opens_section(line: Line, words: list[str], section: str) -> bool:
    """A heading starts in the first column, but in free format so may an entry, which has more words."""
    if line.text[0].isspace():
        return False
    is_short = len(words) <= 2
    if words[0].upper() in _SECTIONS and (is_short or not section):
        return True
    if is_short and section not in ("ROWS", "OBJSENSE"):  # whose entries are as short as a heading
        raise line.error(f"the section {shortened(words[0])} is not supported")
    return False


def _tidy_entry(line: Line, words: list[str], section: str, declared_rows: set[str]) -> str:
    """One line within a section. That of a row adds it to `declared_rows`."""
    if section in _CODED_SECTIONS:
        words[0] = words[0].upper()
    if section == "ROWS":
        declared_rows.add(words[-1])
    elif "'MARKER'" in line.text.upper():
        words[1:] = [word.upper() for word in words[1:]]
    elif section == "BOUNDS" and words[0] in _VALUED_BOUNDS:
        words[-1] = _tidy_number(line, words[-1])
    elif section in _ROW_SECTIONS or section in _QUADRATIC_SECTIONS:
        for position in range(len(words) - 1, 0, -2):  # from the end, since the name that leads the line is optional
            words[position] = _tidy_number(line, words[position])
            name = words[position - 1]
            if section in _ROW_SECTIONS and name not in declared_rows:
                raise line.error(f"the row {shortened(name)} is not declared")
    return " ".join(words)


def _tidy_number(line: Line, word: str) -> str:
    is_infinite = "inf" in word.lower() and is_number(word)
    return word if is_infinite else repr(line.value(word))


# The model


def _highspy() -> ModuleType:
    try:
        import highspy
    except ImportError:
        raise missing_extra("mps", "Reading MPS, QPS and LP files") from None
    return highspy


def _parse(highspy: ModuleType, text: str, suffix: str) -> "HighsModel":
    """HiGHS reads only files, and tells their format by their suffix."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALLEST_COEFFICIENT)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{suffix}"
        path.write_text(text, encoding="utf-8")
        status = highs.readModel(str(path))
    if status == highspy.HighsStatus.kError:
        raise InputError(f"the file is not valid {suffix.upper()}, or uses a feature beyond an LP or QP")
    return highs.getModel()


def _as_problem(highspy: ModuleType, model: "HighsModel") -> LP | QP:
    """An `LP` has no offset and no sense, so a linear model that needs either becomes a `QP`."""
    lp = model.lp_
    _refuse_integers(highspy, lp)
    A = lp.a_matrix_
    coefficients = csc_array((A.value_, A.index_, A.start_), shape=(lp.num_row_, lp.num_col_), dtype=float)
    rows = split_ranges(coefficients, np.array(lp.row_lower_), np.array(lp.row_upper_))
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    if not (model.hessian_.dim_ or maximize or lp.offset_):
        return LP(lp.col_cost_, *rows, lp.col_lower_, lp.col_upper_)
    P = _whole_hessian(model.hessian_, lp.num_col_)
    return QP(P, lp.col_cost_, *rows, lp.col_lower_, lp.col_upper_, offset=lp.offset_, maximize=maximize)


def _refuse_integers(highspy: ModuleType, lp: "HighsLp") -> None:
    continuous = highspy.HighsVarType.kContinuous
    names = [name for name, kind in zip(lp.col_names_, lp.integrality_) if kind != continuous]
    if names:
        more = " ..." if len(names) > MOST_NAMES else ""
        raise InputError(f"integer variables are not supported: {', '.join(names[:MOST_NAMES])}{more}")


def _whole_hessian(hessian: "HighsHessian", n: int) -> Sparse:
    """HiGHS keeps one triangle."""
    if not hessian.dim_:
        return csr_array((n, n))
    triangle = csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
    return triangle + triangle.T - diags_array(triangle.diagonal())
