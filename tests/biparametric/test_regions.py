"""The shapes of a map: its invariancy regions, and the transition lines and points between them."""

import numpy as np
import pytest

import pylcp
from tests.support import checked, definite, ghaffari

#: Example (8) of Ghaffari-Hadigheh, Romanko and Terlaky: b0 to b5 of each region, derived in exact arithmetic.
VALUES_OF_THE_PAPER = {
    "BBBBB": (-50, 0, 35.5, 0, 0, -221 / 32),
    "BBBBN": (-50, 0, 35.5, 1.2, 0.1, -529 / 160),
    "BBBNB": (-50, 0, 35.5, 3.5, 0.5, -25 / 32),
    "BBNNN": (-50, 0, 35.5, 3.5, 0.5, 0),
    "NBBBB": (-40, 0, 24, 0, 0, -3.6),
    "NBBNB": (0, 20, 48, 6, 2.5, 0),
    "NNBBB": (0, 0, 0, 0, 0, 0),
}


@pytest.fixture(scope="module")
def paper():
    return checked(ghaffari())


def signed_area(region):
    """Positive if the vertices run counter-clockwise."""
    x, y = region.vertices.T
    return 0.5 * np.sum(x * np.roll(y, -1) - y * np.roll(x, -1))


def partitions(shapes):
    return [shape.partition for shape in shapes]


def test_the_seven_regions_of_the_paper(paper):
    assert partitions(paper.regions) == list(VALUES_OF_THE_PAPER)
    for region in paper.regions:
        assert region.value == pytest.approx(VALUES_OF_THE_PAPER[region.partition], abs=1e-9)


def test_the_example_of_the_paper_is_infeasible_below_minus_eight(paper):
    assert paper.feasible == pytest.approx((-8, np.inf))
    assert paper.locate(-9, 0) is None
    assert paper.at(-9, 0).status == "infeasible"


def test_neighbours_are_mutual(paper):
    for index, region in enumerate(paper.regions):
        assert region.neighbours
        assert all(index in paper.regions[other].neighbours for other in region.neighbours)


def test_each_transition_point_has_the_partition_of_its_own_qp(paper):
    assert paper.points
    for point in paper.points:
        assert pylcp.optimal_partition(ghaffari().at(point.eps, point.lam)) == point.partition
        assert paper.locate(point.eps, point.lam) is point


def test_a_query_within_a_region_needs_no_pivots(paper):
    there = paper.at(1, 0.5)
    assert there.stats.pivots == 0
    assert there.objective == pytest.approx(pylcp.solve(ghaffari().at(1, 0.5)).objective)


def test_a_query_outside_the_ranges_is_refused():
    result = pylcp.solve_biparametric_qp([[1]], [0], [[1]], [0], dq=[-1], dh=[1], lam=(0, 1))
    with pytest.raises(pylcp.InputError, match=r"lam = 2 is outside its range \[0, 1\]"):
        result.locate(0, 2)


def test_verify_sees_a_changed_solution():
    result = checked(ghaffari())
    result.regions[0].solutions[0][1] += 1e-3
    assert not pylcp.verify(ghaffari(), result).ok


def test_regions_tile_a_box():
    rng = np.random.default_rng(1)
    P = definite(rng, 12)
    G = rng.normal(size=(10, 12))
    q = rng.normal(size=12)
    h = rng.random(10) + 1
    changes = {"dq": rng.normal(size=12), "dh": rng.random(10)}
    result = checked(pylcp.BiparametricQP(P, q, G, h, lb=-1, ub=1, **changes, eps=(-1, 1), lam=(-3, 3)))
    areas = [signed_area(region) for region in result.regions]
    assert len(areas) > 30
    assert min(areas) > 0
    assert sum(areas) == pytest.approx(2 * 6)


def test_a_range_of_one_value_gives_edges_and_points():
    result = checked(pylcp.BiparametricQP([[1]], [0], [[1]], [0], dq=[-1], dh=[1], eps=(2, 2)))
    assert result.regions == []
    assert partitions(result.edges) == ["B", "N"]
    (point,) = result.points
    assert point.partition == "T"
    assert (point.eps, point.lam) == pytest.approx((2, 2))


def test_two_ranges_of_one_value_give_a_point():
    result = checked(pylcp.BiparametricQP([[1]], [0], [[1]], [0], dq=[-1], dh=[1], eps=(2, 2), lam=(3, 3)))
    assert result.regions == result.edges == []
    assert [(point.partition, point.eps, point.lam) for point in result.points] == [("N", 2, 3)]
