"""The types of arrays: what a caller may pass, and what it has become once it is validated."""

from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array as Sparse
    from scipy.sparse import sparray, spmatrix

    AnySparse: TypeAlias = sparray | spmatrix
else:

    class Sparse:
        """Stands for SciPy's `csr_array` at run time, so that an annotation imports nothing."""

    AnySparse = Sparse

#: A C-contiguous float64 array with one axis.
Vector: TypeAlias = NDArray[np.float64]
#: A C-contiguous float64 array with two axes.
Dense: TypeAlias = NDArray[np.float64]
#: A validated matrix. A sparse one is in CSR form, with no duplicate entries and no stored zeros.
Matrix: TypeAlias = Dense | Sparse
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
#: Where each unknown of a complementary basis is, as the values of the kernels' `State`.
States: TypeAlias = NDArray[np.int8]
#: The ends of a closed interval. Either may be infinite.
Interval: TypeAlias = tuple[float, float]

#: A caller's matrix: anything that NumPy can convert, or any SciPy sparse matrix.
MatrixLike: TypeAlias = ArrayLike | AnySparse
