"""The ratio tests, through `Tableau.advance`."""

import numpy as np
import pytest

from pivot import Tableau

RULES = ("minimum", "harris", "lexicographic")


def tied(upper=np.inf):
    """As variable 0 rises to 1, variables 1 and 2 both fall to zero, and variable 3 rises with it."""
    return Tableau([[-4], [-1], [1]], [4, 1, 0], upper=upper)


@pytest.mark.parametrize(("rule", "blocker"), [("minimum", 1), ("harris", 1), ("lexicographic", 2)])
def test_a_tie_goes_to_the_largest_pivot_or_the_least_perturbed_row(rule, blocker):
    tableau = tied()
    assert tableau.advance(0, rule=rule) == blocker
    assert tableau.values.tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize(("rule", "blocker"), [("minimum", 1), ("harris", 2)])
def test_only_harris_takes_a_near_tie_for_a_larger_pivot(rule, blocker):
    tableau = Tableau([[-1], [-4]], [1, 4 + 1e-12])
    assert tableau.advance(0, rule=rule) == blocker


@pytest.mark.parametrize("rule", RULES)
def test_the_moving_variable_can_meet_its_own_bound(rule):
    tableau = tied(upper=[0.5, 9, 9, 9])
    assert tableau.advance(0, rule=rule) == 0
    assert tableau.values[0] == 0.5


@pytest.mark.parametrize("rule", RULES)
def test_an_upper_bound_blocks(rule):
    tableau = tied(upper=[9, 9, 9, 0.25])
    assert tableau.advance(0, rule=rule) == 3
    assert tableau.values[3] == 0.25


def test_a_variable_can_move_down():
    tableau = Tableau([[2]], [1], lower=[-np.inf, 0])
    assert tableau.advance(0, direction=-1) == 1
    assert tableau.values.tolist() == [-0.5, 0]


def test_nothing_moves_along_a_ray():
    tableau = Tableau([[1]], [0])
    assert tableau.advance(0) is None
    assert tableau.values.tolist() == [0, 0]


def test_a_variable_past_its_bound_blocks_at_once_and_stays_there():
    tableau = Tableau([[-1]], [-1e-12])
    assert tableau.advance(0) == 1
    assert tableau.values.tolist() == [0, -1e-12]


def test_the_lexicographic_rule_ends_where_the_textbook_rule_cycles():
    """Beale's example, with the most negative reduced cost entering. The last row is the objective."""
    M = [[-0.25, 8, 1, -9], [-0.5, 12, 0.5, -3], [0, 0, -1, 0], [-0.75, 20, -0.5, 6]]
    tableau = Tableau(M, [0, 0, 1, 0], lower=[0] * 7 + [-np.inf])
    bases = []
    while tableau.matrix[-1].min() < -1e-9:
        assert set(tableau.basic) not in bases
        bases.append(set(tableau.basic))
        entering = tableau.nonbasic[tableau.matrix[-1].argmin()]
        tableau.pivot(tableau.advance(entering), entering)
    assert tableau.values[-1] == pytest.approx(-1.25)
