"""The format that problems and results are saved in: a NumPy archive, with no pickle.

Its member `pylcp` is JSON that gives the version and describes the object. Arrays in it are slices of the
members `float64`, `int64`, `int8` and `bool`.
"""

import dataclasses
import io
import json
import math
import os
import pickletools
import secrets
import zipfile
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import IO, Any

import numpy as np

from pylcp._base.input import InputError, is_sparse
from pylcp._io.text import LARGEST
from pylcp._results import History, Status

#: Version 2 added fields with defaults, so version 1 opens as it is.
VERSION = 2
#: The most bytes that an archive may expand to.
LARGEST_ARCHIVE = 16_000_000_000
_POOLS = ("float64", "int64", "int8", "bool")
_MEMO_OPCODES = ("BINPUT", "LONG_BINPUT", "MEMOIZE")
_SEQUENCES = {"list": list, "tuple": tuple, "History": History}
#: The classes that an archive may hold, by their module. No other is ever built from a file.
_SAVED = {
    "pylcp._problems": "LCP LP QP QCQP LPCC ParametricLCP ParametricQP BiparametricQP",
    "pylcp._results": "Result LCPResult BatchResult QPResult GlobalQPResult LPCCResult Stats Progress "
    "Farkas Ray Clause Cut Proof",
    "pylcp._parametric": "ParametricResult Piece Span",
    "pylcp._biparametric": "BiparametricResult Region Edge Point",
}
_HOMES = {name: module for module, names in _SAVED.items() for name in names.split()}


def replace_atomically(path: Path, fill: Callable[[IO[bytes]], Any]) -> None:
    """Whatever happens, `path` holds either its old content or all of the new."""
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot write, because it is not a regular file")
    draft = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            fill(file)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()


class Packer:
    def __init__(self) -> None:
        self.pools = {name: [np.zeros(0, name)] for name in _POOLS}
        self.used = dict.fromkeys(_POOLS, 0)

    def pack(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, Status):
            return {"Status": str(value)}
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(value)}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind != "O":
            pool = (
                value.dtype.name if value.dtype.name in _POOLS else "int64" if value.dtype.kind in "iu" else "float64"
            )
            self.pools[pool].append(value.astype(pool, copy=False).reshape(-1))
            self.used[pool] += value.size
            return {"array": [pool, self.used[pool] - value.size, value.shape]}
        if isinstance(value, np.ndarray):
            return {"statuses": value.tolist()}
        if is_sparse(value):
            return {"csr": [value.shape, *map(self.pack, (value.data, value.indices, value.indptr))]}
        name = type(value).__name__
        if name in _SEQUENCES:
            return {name: [self.pack(item) for item in value]}
        if dataclasses.is_dataclass(value) and name in _HOMES:
            return {name: {f.name: self.pack(getattr(value, f.name)) for f in dataclasses.fields(value) if f.init}}
        raise InputError(f"a {name} cannot be saved; only problems and results can")


def _unpack(tree: Any, pools: dict[str, np.ndarray]) -> Any:
    if not isinstance(tree, dict):
        return tree
    ((name, body),) = tree.items()
    if name in ("Status", "float"):
        return Status(body) if name == "Status" else float(body)
    if name == "array":
        pool, start, shape = body
        return pools[pool][start : start + math.prod(shape)].reshape(shape)
    if name == "statuses":
        return np.array([Status(item) for item in body], dtype=object)
    if name == "csr":
        from scipy.sparse import csr_array

        if max(body[0]) > 10 * LARGEST:
            raise ValueError(f"a matrix has shape {body[0]}")
        result = csr_array(tuple(_unpack(part, pools) for part in body[1:]), shape=tuple(body[0]))
        result.check_format(full_check=True)
        return result
    if name in _SEQUENCES:
        return _SEQUENCES[name](_unpack(item, pools) for item in body)
    if name not in _HOMES:
        raise ValueError(f"{name} is not a problem or a result")
    kind = getattr(import_module(_HOMES[name]), name)
    return kind(**{field: _unpack(item, pools) for field, item in body.items()})


def save(value: Any, path: Path) -> None:
    packer = Packer()
    header = json.dumps({"version": VERSION, "object": packer.pack(value)}, allow_nan=False, separators=(",", ":"))
    members: dict[str, Any] = {name: np.concatenate(parts) for name, parts in packer.pools.items()}
    members["pylcp"] = np.frombuffer(header.encode(), np.uint8)
    replace_atomically(path, lambda file: np.savez(file, **members))


def load_members(data: bytes) -> dict[str, np.ndarray]:
    """The arrays of any .npz file. Each one's declared size is checked against what the file holds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_ARCHIVE:
                raise ValueError(f"it expands beyond the limit of {LARGEST_ARCHIVE:,} bytes")
            members = {name.removesuffix(".npy"): _member(archive.read(name), name) for name in archive.namelist()}
            return {name: array for name, array in members.items() if array is not None}
    except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
        raise InputError(f"the archive is damaged or is no .npz file: {error}") from None


def _is_pickled_none(data: bytes) -> bool:
    """Whether this is NumPy's pickle of an array that holds one None. Its opcodes are only listed, never run."""
    names = [opcode.name for opcode, _, _ in pickletools.genops(data) if opcode.name not in _MEMO_OPCODES]
    return names[-6:] == ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]


def _member(data: bytes, name: str) -> np.ndarray | None:
    """None for an absent array, which `qpsolvers` saves as a pickled None."""
    stream, npy = io.BytesIO(data), np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0)(
        stream
    )
    if dtype.hasobject:
        if shape == () and _is_pickled_none(stream.read()):
            return None
        raise ValueError(f"{name} holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError(f"{name} declares the shape {shape}, but holds {len(data)} bytes")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def restore(members: dict[str, np.ndarray]) -> Any:
    try:
        header = json.loads(members["pylcp"].tobytes())
        if header["version"] in range(1, VERSION + 1):
            return _unpack(header["object"], members)
    except (AttributeError, KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"the saved file is damaged: {error}") from None
    raise InputError(
        f"the file has format version {header['version']}, and this pylcp reads up to {VERSION}; upgrade pylcp"
    )
