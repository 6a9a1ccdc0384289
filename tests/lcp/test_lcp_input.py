"""What `solve_lcp` accepts, and what it says about the rest."""

import numpy as np
import pytest

import pylcp


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"M": [[np.nan]]}, r"M\[0, 0\] is NaN"),
        ({"q": [1j]}, "q must hold real numbers"),
        ({"M": [[1, 2]]}, "M must be square"),
        ({"q": [1, 2]}, "q must have 1 entries"),
        ({"q": ["a"]}, "q must hold real numbers"),
        ({"lb": 2, "ub": 1}, "leave no value between"),
        ({"covering": [0]}, "covering must be positive"),
        ({"method": "newton"}, "method must be one of"),
        ({"tol": -1}, "tol must"),
        ({"max_iter": 1.5}, "max_iter must be a whole"),
        ({"start": 3}, "start must be"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    valid = {"M": [[1]], "q": [1]}
    with pytest.raises(pylcp.InputError, match=cause):
        pylcp.solve_lcp(**(valid | arguments))


def test_any_dtype_and_layout_works_and_is_left_alone():
    M = np.asfortranarray([[2, 1], [0, 2]], np.int8)
    M.flags.writeable = False
    q = np.array([-4, 9, -2], np.float32)[::2]
    assert pylcp.solve_lcp(M, q).z.tolist() == [1.5, 1]
    assert q.tolist() == [-4, -2]
