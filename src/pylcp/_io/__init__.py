"""Read problems in any known format, and save problems and results."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pylcp._base.input import InputError, number
from pylcp._io import archive, arrays, compact, listed, mps, uplcp
from pylcp._io.text import decode, lines_of
from pylcp._problems import Problem
from pylcp._results import BatchResult, Result

__all__ = ["read", "read_result", "write"]

FORMATS = ("siconos", "uplcp", "boxqp", "lpcc", "mat", "npz", "mps", "qps", "lp", "pylcp")
FilePath = str | os.PathLike[str]


def read(path: FilePath, *, format: str | None = None, index: int = 0) -> Any:
    """The problem in a file. The format is told from the content unless it is given.

    `index` chooses among several problems in one file, from 0.
    """
    if format is not None and str(format).lower() not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    number(index, "index", whole=True)
    with _content(path) as data:
        found = _parse(data, format and format.lower())
        if index >= len(found):
            raise InputError(f"index {index} is out of range: the file holds {len(found)} problem(s)")
        problem = arrays.from_arrays(found[index]) if isinstance(found[index], dict) else found[index]
        if not isinstance(problem, Problem):
            raise InputError("the file holds a result, not a problem; open it with read_result")
        return problem


def read_result(path: FilePath) -> Any:
    """A result saved by `write` or by `pylcp solve --output`."""
    with _content(path) as data:
        members = archive.load_members(data) if data.startswith(b"PK") else {}
        result = archive.restore(members) if "pylcp" in members else None
        if not isinstance(result, Result | BatchResult):
            raise InputError("the file holds no saved result")
        return result


def write(problem: Problem | Result | BatchResult, path: FilePath) -> None:
    """Save a problem or a result under exactly this name. An existing file is replaced whole or not at all."""
    if not isinstance(problem, Problem | Result | BatchResult):
        raise InputError(f"write takes a problem or a result and then a path, not a {type(problem).__name__}")
    archive.save(problem, _path(path))


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not a {type(path).__name__}")
    return Path(path)


@contextmanager
def _content(path: FilePath) -> Iterator[bytes]:
    """The bytes of a file, unzipped if need be. Errors in the block get the file's name."""
    file = _path(path)
    try:
        data = file.read_bytes()
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read()
        yield data
    except (InputError, OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file}: {getattr(error, 'strerror', None) or error}") from None


def _parse(data: bytes, format: str | None) -> list[Any]:
    if format in ("npz", "pylcp") or (format is None and data.startswith((b"PK\x03\x04", b"PK\x05\x06"))):
        members = archive.load_members(data)
        return [archive.restore(members) if "pylcp" in members else members]
    if format == "mat" or (
        format is None and (data.startswith(b"MATLAB 7.3") or data[125:128] in (b"\x01IM", b"\0MI"))
    ):
        return arrays.problems_in(arrays.load_matlab(data))
    return [_parse_text(decode(data), format)]


def _parse_text(text: str, format: str | None) -> Problem:
    if "\0" in text.rstrip("\0"):
        raise InputError("the file is binary, and in no known format")
    lines = lines_of(text.rstrip("\0"))
    if not lines:
        raise InputError("the file is empty")
    if format == "uplcp" or (format is None and uplcp.looks_like(lines)):
        return uplcp.read_uplcp(lines)
    if format == "lpcc" or (format is None and compact.looks_like(lines)):
        return compact.read_compact(lines)
    if (format := format or mps.detect(text)) in ("mps", "qps", "lp"):
        return mps.read_mps(text, "lp" if format == "lp" else "mps")
    numbers = listed.Numbers(lines)
    return (listed.read_siconos if (format or listed.detect(numbers)) == "siconos" else listed.read_boxqp)(numbers)
