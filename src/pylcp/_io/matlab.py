"""The named arrays of a MATLAB file."""

import io

import numpy as np

from pylcp._base.input import InputError, is_sparse
from pylcp._io.arrays import NamedArrays

#: A file of version 7.3 is HDF5, which SciPy does not read.
_HDF5_TITLE = b"MATLAB 7.3"
#: The 128-byte header of earlier versions ends with the last byte of the version and a mark of the byte order.
_END_OF_HEADER = slice(125, 128)
_ENDINGS = (b"\x01IM", b"\0MI")


def looks_like(data: bytes) -> bool:
    return data.startswith(_HDF5_TITLE) or data[_END_OF_HEADER] in _ENDINGS


def read_matlab(data: bytes) -> list[NamedArrays]:
    """The arrays of each problem: the file's own variables, or the fields of each struct in its variable `Params`."""
    variables = _variables(data)
    if "Params" not in variables:
        return [variables]
    params = np.ravel(variables["Params"])
    is_cell_array = params.dtype == object
    structs = [np.ravel(entry)[0] if is_cell_array and np.size(entry) else entry for entry in params]
    return [_fields(struct) for struct in structs]


def _variables(data: bytes) -> NamedArrays:
    from scipy.io import loadmat

    if data.startswith(_HDF5_TITLE):
        raise InputError("MATLAB's version 7.3 is not supported; save with the option -v7")
    try:
        loaded = loadmat(io.BytesIO(data))
        variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
        for value in variables.values():
            if is_sparse(value):
                value.tocsc().check_format(full_check=True)  # SciPy's compiled loops trust the indices
    except Exception as error:  # SciPy reports a damaged file by many kinds of error
        raise InputError(f"the MATLAB file is damaged or truncated: {error}") from None
    return variables


def _fields(struct: np.void) -> NamedArrays:
    names = struct.dtype.names if hasattr(struct, "dtype") else None
    if not names:
        raise InputError("Params must hold structs")
    return {name: struct[name] for name in names}
