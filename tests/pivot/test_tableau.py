"""Pivots on `pivot.Tableau`, against the tableau's definition."""

import numpy as np
import pytest

from pivot import Tableau

#: Smaller pivots are not made, so that the bases stay well conditioned.
SAFE_PIVOT = 0.1


def definition(M, tableau):
    """The tableau of this basis, from the system [M -I] (z, w) = -q."""
    system = np.hstack([M, -np.eye(len(M))])
    return -np.linalg.solve(system[:, tableau.basic], system[:, tableau.nonbasic])


@pytest.mark.parametrize(
    ("m", "n", "density"),
    [
        pytest.param(1, 1, 1, id="one entry"),
        pytest.param(5, 9, 1, id="by rows"),
        pytest.param(70, 60, 0.05, id="by entries"),
        pytest.param(130, 150, 1, id="delayed"),
    ],
)
def test_pivots_keep_the_tableau_equal_to_its_definition(m, n, density):
    rng = np.random.default_rng(m)
    M = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    tableau = Tableau(M, rng.normal(size=m))
    pivots = 0
    for column in rng.integers(n, size=80):
        # Reading `matrix` here would apply the delayed pivots, and so hide their errors.
        sizes = np.abs(definition(M, tableau)[:, column])
        if sizes.max() > SAFE_PIVOT:
            tableau.pivot(tableau.basic[sizes.argmax()], tableau.nonbasic[column])
            pivots += 1
    assert pivots >= 40
    np.testing.assert_allclose(tableau.matrix, definition(M, tableau), atol=1e-8)
    tableau.refactor()
    np.testing.assert_allclose(tableau.matrix, definition(M, tableau), atol=1e-8)


def test_refactor_keeps_the_basis_and_the_values():
    tableau = Tableau([[-1, -1], [-2, -1]], [4, 6])
    tableau.pivot(tableau.advance(0), 0)
    tableau.move(1, 1)
    tableau.refactor()
    assert sorted(tableau.basic) == [0, 2]
    assert tableau.values.tolist() == [2.5, 1, 0.5, 0]


def test_block_pivot_on_a_zero_diagonal():
    tableau = Tableau([[0, 2], [-2, 0]], [1, 1])
    with pytest.raises(ZeroDivisionError):
        tableau.pivot(2, 0)
    tableau.block_pivot([2, 3], [0, 1])
    tableau.move(2, 0)
    tableau.move(3, 0)
    assert tableau.values.tolist() == [0.5, -0.5, 0, 0]


def test_a_singular_block_exchanges_its_regular_part():
    M = np.array([[1.0, 2], [2, 4]])
    tableau = Tableau(M, [1, 1])
    with pytest.raises(ZeroDivisionError, match="singular"):
        tableau.block_pivot([2, 3], [0, 1])
    assert sorted(tableau.basic) == [0, 2]
    np.testing.assert_allclose(tableau.matrix, definition(M, tableau), atol=1e-15)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda tableau: tableau.pivot(0, 1), ValueError, "0 is not basic"),
        (lambda tableau: tableau.pivot(2, 3), ValueError, "3 is basic"),
        (lambda tableau: tableau.move(4, 1), IndexError, "out of range"),
        (lambda tableau: tableau.block_pivot([2, 3], [0]), ValueError, "as many"),
        (lambda tableau: tableau.advance(0, rule="bland"), ValueError, "rule must be"),
        (lambda tableau: tableau.advance(0, direction=0), ValueError, "direction"),
    ],
)
def test_a_bad_call_is_refused_and_changes_nothing(call, error, message):
    tableau = Tableau(np.eye(2), [1, 2])
    with pytest.raises(error, match=message):
        call(tableau)
    assert tableau.basic == [2, 3]
    assert tableau.values.tolist() == [0, 0, 1, 2]


@pytest.mark.parametrize(("M", "q"), [([[np.nan]], [1]), ([[1]], [np.inf]), ([[1]], [1, 2])])
def test_bad_data_are_refused(M, q):
    with pytest.raises(ValueError, match="finite matrix"):
        Tableau(M, q)
