"""Maps in which a tableau's rounding could pass for one of its entries."""

import numpy as np
import pytest

import pylcp


def qp_of_rank_one(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(4, 16)
    m = rng.integers(2, 12)
    root = rng.normal(size=(n, 1))
    G = rng.normal(size=(m, n))
    h = rng.random(m) + 0.2
    dh = rng.random(m)
    q, dq = rng.normal(size=(2, n))
    return pylcp.BiparametricQP(root @ root.T, q, G, h, lb=-1, ub=1, dq=dq, dh=dh, eps=(-1, 2), lam=(-3, 3))


@pytest.mark.parametrize("seed", [41, 73])
def test_a_long_run_of_pivots_invents_no_partition(seed):
    """With random data, an inequality is T on a transition line only if it passes from B to N there."""
    result = pylcp.solve(qp_of_rank_one(seed))
    assert result.success
    assert not any("T" in region.partition for region in result.regions)
    for edge in result.edges:
        beside = [result.regions[index].partition for index in edge.regions]
        for letter, *letters_beside in zip(edge.partition, *beside):
            assert letter != "T" or set(letters_beside) == {"B", "N"}


@pytest.mark.parametrize("slight", [1e-11, 1e-13])
@pytest.mark.parametrize("seed", range(10))
def test_curvature_too_slight_to_give_a_region(seed, slight):
    rng = np.random.default_rng(seed)
    axes = np.linalg.qr(rng.normal(size=(3, 3))).Q
    P = axes * [1, 1, slight] @ axes.T
    q, dq = rng.normal(size=(2, 3))
    h, dh = rng.random((2, 3))
    problem = pylcp.BiparametricQP(P, q, rng.normal(size=(3, 3)), h, lb=-1, ub=1, dq=dq, dh=dh, eps=(0, 2), lam=(-2, 2))
    result = pylcp.solve(problem)
    assert result.status == "solved"
    assert pylcp.verify(problem, result).ok
