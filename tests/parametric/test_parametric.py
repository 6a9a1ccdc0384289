from fractions import Fraction

import numpy as np
import pytest

import pylcp
from tests.support import adelgren, checked, definite, ghaffari, references

METHODS = ["sweep", "bisect"]


def outline(result):
    return [
        (pytest.approx(piece.lo, abs=1e-9), pytest.approx(piece.hi, abs=1e-9), piece.status) for piece in result.pieces
    ]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", references("uplcp"))
def test_uplcp_set(row, method):
    result = checked(pylcp.read(row["path"]), method=method)
    assert (result.pieces[-1].status == "infeasible") == (row["infeasible_at_1"] == "yes")
    for theta in map(float, row["breakpoints"].split()):
        near = result.problem.at(theta - 1e-4)
        several = (
            isinstance(near, pylcp.LCP)
            and np.ptp(
                [pylcp.solve(near, method=m).z for m in ("lemke", "criss-cross")] + [result.at(theta - 1e-4).z], axis=0
            ).max()
            > 1e-6
        )
        assert np.abs(result.breakpoints - theta).min() < 1e-9 or several


@pytest.mark.parametrize("method", METHODS)
def test_the_example_of_the_paper(method):
    result = checked(adelgren(), method=method)
    assert result.breakpoints == pytest.approx([-1.535183758488, 0.86851709182133, 1.38196601125011], abs=1e-11)
    assert [piece.basis.all() for piece in result.pieces] == [True, False, True, False]
    assert result.at(0.3).stats.pivots == 0
    z = result.pieces[0].formulas()["z"]
    assert [f(Fraction(-2)) for f in z] == [Fraction(1, 12), Fraction(19, 12)]


@pytest.mark.parametrize("method", METHODS)
def test_poles_double_roots_and_thin_pieces(method):
    pole = pylcp.ParametricLCP([[1]], [-1], dM=[[-1]], interval=(-np.inf, 1))
    assert outline(checked(pole, method=method)) == [(-np.inf, 1, "solved"), (1, 1, "infeasible")]
    # z[0] = theta, and w[1] = (theta - 1)^2 - dip: a double root, or a dip of width 2e-4.
    for dip, breakpoints in ((0, []), (1e-8, [1 - 1e-4, 1 + 1e-4])):
        touching = pylcp.ParametricLCP(np.eye(2), [0, 1 - dip], dM=[[0, 0], [1, 0]], dq=[-1, -2], interval=(0.1, 3))
        assert checked(touching, method=method).breakpoints == pytest.approx(breakpoints, abs=1e-9)
    thin = pylcp.ParametricLCP(np.eye(3), [1, 1, 1 + 1e-9], dq=[-1, -1, -1], interval=(0, 2))
    assert checked(thin, method=method).breakpoints == pytest.approx([1, 1 + 1e-9], abs=1e-14)


@pytest.mark.parametrize("method", METHODS)
def test_single_points_and_stretches_without_an_optimum(method):
    line = (-np.inf, np.inf)
    point = pylcp.ParametricQP(None, [1], [[1], [-1], [0]], [-1, 0, 1], dh=[3, 0, -3], interval=line)
    assert outline(checked(point, method=method)) == [
        (-np.inf, 1 / 3, "infeasible"),
        (1 / 3, 1 / 3, "solved"),
        (1 / 3, np.inf, "infeasible"),
    ]
    ray = checked(pylcp.ParametricQP(None, [1], lb=0, dq=[-1], interval=line), method=method)
    assert outline(ray) == [(-np.inf, 1, "solved"), (1, np.inf, "unbounded")]
    assert ray.at(1).success and ray.at(2).ray[0] > 0


def test_nonconvex_or_insufficient_stretches_are_never_wrong():
    result = pylcp.solve_parametric_qp([[1]], [-1], lb=0, ub=5, dP=[[-1]], interval=(0, 2))
    assert outline(result) == [(0, 0.8, "solved"), (0.8, 1, "solved"), (1, 2, "inconclusive")]
    game = pylcp.ParametricLCP([[0, 1], [1, 0]], [-1, -1], dq=[0.5, 0], interval=(0, 1))
    assert checked(game).at(1).z == pytest.approx([1, 0.5])


def test_threads_give_the_serial_pieces():
    rng = np.random.default_rng(0)
    problem = pylcp.ParametricLCP(
        definite(rng, 25), rng.normal(size=25), dM=definite(rng, 25), dq=rng.normal(size=25), interval=(0, 9)
    )
    assert checked(problem, threads=3).breakpoints == pytest.approx(checked(problem).breakpoints)


def test_formulas_of_a_qp():
    piece = pylcp.solve_parametric_qp([[1]], [-1], dP=[[1]], interval=(0, 1)).pieces[0]
    assert str(piece.formulas()["x"][0]) == "(1) / (theta + 1)" and piece.formulas()["objective"](1) == Fraction(-1, 4)


def test_bad_input_and_tampering():
    with pytest.raises(pylcp.InputError, match="interval is reversed"):
        pylcp.solve_parametric_lcp([[1]], [1], interval=(1, 0))
    with pytest.raises(pylcp.InputError, match="dq must have 1 entries"):
        pylcp.solve_parametric_lcp([[1]], [1], dq=[1, 2], interval=(0, 1))
    result = pylcp.solve(adelgren())
    with pytest.raises(pylcp.InputError, match="outside the interval"):
        result.at(3)
    result.pieces[0].spans[0].states[0][0] = -1
    assert not pylcp.verify(adelgren(), result).ok


def test_the_seven_regions_of_the_paper():
    result = checked(ghaffari())
    values = {
        "BBBBB": (-50, 0, 35.5, 0, 0, -221 / 32),
        "BBBBN": (-50, 0, 35.5, 1.2, 0.1, -529 / 160),
        "BBBNB": (-50, 0, 35.5, 3.5, 0.5, -25 / 32),
        "BBNNN": (-50, 0, 35.5, 3.5, 0.5, 0),
        "NBBBB": (-40, 0, 24, 0, 0, -3.6),
        "NBBNB": (0, 20, 48, 6, 2.5, 0),
        "NNBBB": (0, 0, 0, 0, 0, 0),
    }
    assert {region.partition: pytest.approx(region.value, abs=1e-9) for region in result.regions} == values
    assert result.feasible == pytest.approx((-8, np.inf)) and result.locate(-9, 0) is None
    assert result.at(-9, 0).status == "infeasible"
    for k, region in enumerate(result.regions):
        assert region.neighbours and all(k in result.regions[j].neighbours for j in region.neighbours)
    for point in result.points:
        assert pylcp.optimal_partition(ghaffari().at(point.eps, point.lam)) == point.partition
    result.regions[0].solutions[0][1] += 1e-3
    assert not pylcp.verify(ghaffari(), result).ok


def test_regions_tile_a_box():
    rng = np.random.default_rng(1)
    P, G = definite(rng, 12), rng.normal(size=(10, 12))
    problem = pylcp.BiparametricQP(
        P,
        rng.normal(size=12),
        G,
        rng.random(10) + 1,
        lb=-1,
        ub=1,
        dq=rng.normal(size=12),
        dh=rng.random(10),
        eps=(-1, 1),
        lam=(-3, 3),
    )
    result = checked(problem)
    areas = [
        0.5 * np.sum(x * np.roll(y, -1) - y * np.roll(x, -1))
        for x, y in (region.vertices.T for region in result.regions)
    ]
    assert len(areas) > 30 and min(areas) > 0 and sum(areas) == pytest.approx(12)


def test_invariancy_range_ends_at_the_edges_of_the_map():
    p, result = ghaffari(), pylcp.solve(ghaffari())
    lo, hi = pylcp.invariancy_range(p.at(0, 0), dq=p.dq, db=p.db, at=0.5)
    assert isinstance(result.locate(hi, hi), pylcp.Edge | pylcp.Point)
    assert result.locate(lo + 1e-4, lo + 1e-4) is result.locate(hi - 1e-4, hi - 1e-4) is result.locate(0.5, 0.5)
