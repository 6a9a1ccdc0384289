"""The arrays of a NumPy archive, read without running a pickle or trusting a declared size."""

import io
import math
import pickletools
import zipfile
from typing import TypeAlias

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from pylcp._base.input import InputError

Members: TypeAlias = dict[str, NDArray[np.generic]]

#: The most bytes that an archive may expand to.
LARGEST_ARCHIVE = 16_000_000_000
#: Every record of a zip file starts so. The first is that of a member or, if there is none, that of the end.
ZIP_PREFIX = b"PK"
_FIRST_RECORDS = (ZIP_PREFIX + b"\x03\x04", ZIP_PREFIX + b"\x05\x06")
#: How NumPy's pickle of an array ends if that holds a single None,
_ENDING_OF_NONE = ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]
#: once these opcodes, which differ between protocols, are left out.
_MEMO_OPCODES = ("BINPUT", "LONG_BINPUT", "MEMOIZE")


def looks_like(data: bytes) -> bool:
    return data.startswith(_FIRST_RECORDS)


def load_members(data: bytes) -> Members:
    """The arrays of any .npz file, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST_ARCHIVE:
                raise ValueError(f"it expands beyond the limit of {LARGEST_ARCHIVE:,} bytes")
            members = {name.removesuffix(".npy"): _member(archive.read(name), name) for name in archive.namelist()}
    except Exception as error:  # zipfile, zlib and NumPy each have errors of their own
        raise InputError(f"the archive is damaged or is no .npz file: {error}") from None
    return {name: array for name, array in members.items() if array is not None}


def _member(data: bytes, name: str) -> NDArray[np.generic] | None:
    """The array of one .npy file, or None for an absent one, which `qpsolvers` saves as a pickled None."""
    stream = io.BytesIO(data)
    version = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if version == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        if shape == () and _is_pickled_none(stream.read()):
            return None
        raise ValueError(f"{name} holds pickled objects, which are never loaded")
    if math.prod(shape) * dtype.itemsize > len(data):
        raise ValueError(f"{name} declares the shape {shape}, but holds {len(data)} bytes")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def _is_pickled_none(data: bytes) -> bool:
    """The opcodes are only listed, never run."""
    opcodes = [opcode.name for opcode, _, _ in pickletools.genops(data) if opcode.name not in _MEMO_OPCODES]
    return opcodes[-len(_ENDING_OF_NONE) :] == _ENDING_OF_NONE
