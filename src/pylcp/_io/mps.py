"""MPS, QPS and LP files, parsed by HiGHS."""

import re
import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from pylcp._base.input import InputError, missing_extra
from pylcp._io.arrays import split_ranges
from pylcp._io.text import Line, is_number
from pylcp._problems import LP, QP

_ROWS = re.compile(r"^ROWS[ \t]*\r?$", re.MULTILINE | re.IGNORECASE)
_SENSE = re.compile(
    r"^[ \t]*(?:min|max)(?:imi[sz]e|imum)?(?=[ \t]*(?::|\r?$)|[ \t]+\w+:)", re.MULTILINE | re.IGNORECASE
)
_NAME = re.compile(r"^(?:NAME|OBJSENSE|ROWS)\b", re.MULTILINE | re.IGNORECASE)
_VALUED = {"COLUMNS", "RHS", "RANGES", "QUADOBJ", "QMATRIX", "QSECTION"}
_SECTIONS = _VALUED | {"NAME", "OBJSENSE", "ROWS", "BOUNDS", "ENDATA"}


def detect(text: str) -> str | None:
    head = text[:100_000]
    if _ROWS.search(head):
        return "mps"
    return "lp" if _SENSE.search(head) and re.search(r"[<>=+]", head) else None


def _clean_mps(text: str) -> str:
    """HiGHS reads a malformed number as zero and skips an unknown row, so both are looked for first."""
    start = _NAME.search(text)
    skipped = text[: start.start()].count("\n") if start else 0
    cleaned, section, rows = [], "", set()
    for number, raw in enumerate(text.split("\n")[skipped:], skipped + 1):
        line, words = Line(number, raw), raw.split()
        if not words or words[0][0] in "*#":
            continue
        if not raw[0].isspace() and words[0].upper() in _SECTIONS and (len(words) <= 2 or not section):
            section = words[0].upper()
            cleaned.append(
                " ".join([section, *(word.upper() if section == "OBJSENSE" else word for word in words[1:])])
            )
            if section == "ENDATA":
                return "\n".join(cleaned) + "\n"
            continue
        if not raw[0].isspace() and len(words) <= 2 and section not in ("ROWS", "OBJSENSE"):
            raise line.error(f"the section {words[0][:30]} is not supported")
        if section in ("ROWS", "BOUNDS", "OBJSENSE"):
            words[0] = words[0].upper()
        if section == "ROWS":
            rows.add(words[-1])
        elif "'MARKER'" in raw.upper():
            words[1:] = [word.upper() for word in words[1:]]
        elif section in _VALUED or (section == "BOUNDS" and words[0] in ("UP", "LO", "FX")):
            for k in range(len(words) - 1, 0, -2) if section != "BOUNDS" else [len(words) - 1]:
                if not (is_number(words[k]) and "inf" in words[k].lower()):
                    words[k] = repr(line.value(words[k]))
                if section in ("COLUMNS", "RHS", "RANGES") and words[k - 1] not in rows:
                    raise line.error(f"the row {words[k - 1][:30]} is not declared")
        cleaned.append(" " + " ".join(words))
    raise Line(text.count("\n") + 1, "").error("the file ends without ENDATA; it may be truncated")


def _clean_lp(text: str) -> str:
    if not re.search(r"^[ \t]*end\b", text, re.MULTILINE | re.IGNORECASE):
        raise Line(text.count("\n") + 1, "").error("the file ends without End; it may be truncated")
    start = _SENSE.search(text)
    return text[start.start() if start else 0 :]


def read_mps(text: str, kind: str) -> LP | QP:
    try:
        import highspy
    except ImportError:
        raise missing_extra("mps", "Reading MPS, QPS and LP files") from None
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{kind}"
        path.write_text(_clean_mps(text) if kind == "mps" else _clean_lp(text), encoding="utf-8")
        if highs.readModel(str(path)) == highspy.HighsStatus.kError:
            raise InputError(f"the file is not valid {kind.upper()}, or uses a feature beyond an LP or QP")
    model = highs.getModel()
    lp, hessian = model.lp_, model.hessian_
    whole = [name for name, kind in zip(lp.col_names_, lp.integrality_) if kind != highspy.HighsVarType.kContinuous]
    if whole:
        raise InputError(f"integer variables are not supported: {', '.join(whole[:5])}{' ...' * (len(whole) > 5)}")
    n, A = lp.num_col_, lp.a_matrix_
    rows = csc_array((A.value_, A.index_, A.start_), shape=(lp.num_row_, n), dtype=float)
    sides = *split_ranges(rows, np.array(lp.row_lower_), np.array(lp.row_upper_)), lp.col_lower_, lp.col_upper_
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    if not (hessian.dim_ or maximize or lp.offset_):
        return LP(lp.col_cost_, *sides)
    P = csr_array((n, n))
    if hessian.dim_:
        P = csc_array((hessian.value_, hessian.index_, hessian.start_), shape=(n, n))
        P = P + P.T - diags_array(P.diagonal())
    return QP(P, lp.col_cost_, *sides, offset=lp.offset_, maximize=maximize)
