"""Bilevel programs and Stackelberg games."""

import numpy as np
import pytest

import pylcp
from pylcp import models
from tests.support import definite


def best_reply(follower, x):
    q = follower.q + follower.R @ x
    h = follower.h - follower.H @ x
    return pylcp.solve_qp(follower.P, q, follower.G, h, lb=follower.lb, ub=follower.ub)


@pytest.mark.parametrize("quadratic", [False, True])
def test_bilevel_beats_a_grid_and_its_follower_is_optimal(quadratic):
    rng = np.random.default_rng(0)
    follower = models.Follower(
        q=rng.normal(size=3),
        P=definite(rng, 3) * quadratic,
        R=rng.normal(size=(3, 1)),
        G=rng.random((2, 3)),
        h=np.array([1, 2]),
        H=np.array([[-1], [0.5]]),
        lb=0,
        ub=2,
    )
    d = rng.normal(size=3)
    answer = models.bilevel([0.1], d, follower, lb=0, ub=3)

    best_on_grid = min(0.1 * x + d @ best_reply(follower, [x]).x for x in np.linspace(0, 3, 601))
    assert best_on_grid - 0.02 <= answer.objective <= best_on_grid + 1e-9
    followers_cost = answer.y @ (0.5 * follower.P @ answer.y + follower.q + follower.R @ answer.x)
    assert followers_cost == pytest.approx(best_reply(follower, answer.x).objective)


def test_stackelberg_with_two_cournot_followers():
    # Each sells y at the price 12 - tax - y1 - y2, so y = (12 - tax) / 3; the leader may let 5 units through at most.
    firms = [models.Follower([-12], [[2]], [row], lb=0) for row in ([1, 0, 1], [1, 1, 0])]
    answer = models.stackelberg([1], [0, 0], firms, G=[[0, 1, 1]], h=[5], lb=0)
    assert answer.x == pytest.approx([4.5])
    assert answer.y == pytest.approx([2.5, 2.5])


def test_a_leader_who_needs_a_reply_that_never_comes_has_no_point():
    answer = models.bilevel([1], [0], models.Follower([1], lb=0), G=[[0, -1]], h=[-1], lb=0)
    assert answer.status == "infeasible"
    assert answer.x is None
    assert answer.y is None


@pytest.mark.parametrize(
    ("follower", "message"),
    [
        (models.Follower([0], P=[[-1]]), "a follower's P"),
        (models.Follower([0], R=[[1, 0, 0]]), "R must have 1 columns, or 2"),
        (models.Follower([0], R=[[1, 1]]), "the follower's own zero"),
    ],
)
def test_a_bad_follower_is_refused(follower, message):
    with pytest.raises(pylcp.InputError, match=message):
        models.bilevel([1], [1], follower)
