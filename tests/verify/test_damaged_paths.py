"""`verify` rejects a path with a wrong piece, breakpoint or line."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

import pylcp
from pylcp import solve, verify
from tests.support import adelgren, checked, definite, one_of_each
from tests.verify.damage import DECIDED, is_caught, nudged


def test_a_missing_piece_is_noticed():
    problem = pylcp.ParametricLCP(np.eye(2), [1, 2], dq=[-1, -1], interval=(-2000, 2000))
    result = solve(problem)
    del result.pieces[1]
    result.pieces[0].hi = result.pieces[0].spans[0].hi = 2.0
    assert not verify(problem, result).ok


def paths():
    rng = np.random.default_rng(0)
    yield adelgren()
    yield pylcp.ParametricLCP(definite(rng, 4), rng.normal(size=4), dq=rng.normal(size=4), interval=(-np.inf, np.inf))
    yield one_of_each()[6]
    yield pylcp.ParametricLCP(np.eye(2), [-1, -2], dq=[1, 1], interval=(0, 3))
    yield pylcp.ParametricQP(None, [1], [[-1]], [0], dq=[-1], dh=[1], lb=-0.5, interval=(-2, 3))


@pytest.mark.parametrize("problem", list(paths()))
def test_damage_to_a_path(problem):
    result = checked(problem)
    assert len(result.pieces) > 1
    for other in set(DECIDED) - {result.status}:
        assert is_caught(problem, replace(result, status=other))
    for k, piece in enumerate(result.pieces):
        assert is_caught(problem, replace(result, pieces=result.pieces[:k] + result.pieces[k + 1 :]))
        for other in set(DECIDED) - {piece.status}:
            damaged = deepcopy(result)
            damaged.pieces[k].status = other
            assert is_caught(problem, damaged)
        if piece.basis is not None:
            damaged = deepcopy(result)
            damaged.pieces[k].basis[0] = not piece.basis[0]
            assert is_caught(problem, damaged)
    for k, breakpoint in enumerate(piece.hi for piece in result.pieces[:-1]):
        for theta in nudged(breakpoint):
            damaged = deepcopy(result)
            left, right = damaged.pieces[k : k + 2]
            left.hi = left.spans[-1].hi = right.lo = right.spans[0].lo = theta
            assert is_caught(problem, damaged), (k, theta)


def test_a_false_breakpoint():
    problem = adelgren()
    result = checked(problem)
    left = result.pieces[0]
    right = deepcopy(result.pieces[0])
    left.hi = left.spans[0].hi = right.lo = right.spans[0].lo = (left.lo + left.hi) / 2
    result.pieces.insert(1, right)
    assert is_caught(problem, result)


def test_a_stored_line_that_is_right_at_one_point_only():
    problem = pylcp.ParametricLCP([[2, 1], [1, 2]], [1, -2], dq=[-1, 1.5], interval=(-5, 5))
    for share in (0.13, 0.47, 0.88):
        result = checked(problem)
        span = result.pieces[1].spans[0]
        turn = np.array([50.0, -50])
        span.line += [(span.anchor - span.lo - share * (span.hi - span.lo)) * turn, turn]
        assert is_caught(problem, result)
