"""`verify` rejects a map with a wrong region, edge or range."""

from dataclasses import replace

import pylcp
from pylcp import solve, verify
from tests.support import checked, ghaffari
from tests.verify.damage import DECIDED, is_caught, nudged


def test_missing_regions_are_noticed():
    data = [[4, 2], [2, 5]], [-16, -20], [[2, 2], [2, 1], [2, 5]], [11, 8, 20]
    problem = pylcp.BiparametricQP(*data, lb=0, dq=[7, 6], dh=[1, 1, 1])
    result = solve(problem)
    result.regions = result.regions[:1]
    result.feasible = (0.0, 0.0)
    result.regions[0].neighbours = []
    assert not verify(problem, result).ok


def test_damage_to_a_map():
    problem = ghaffari()
    result = checked(problem)
    for other in set(DECIDED) - {result.status}:
        assert is_caught(problem, replace(result, status=other))
    for end in nudged(result.feasible[0]):
        assert is_caught(problem, replace(result, feasible=(end, result.feasible[1])))
    for k, region in enumerate(result.regions):
        others = result.regions[:k], result.regions[k + 1 :]
        assert is_caught(problem, replace(result, regions=others[0] + others[1]))
        swapped = region.partition.translate(str.maketrans("BN", "NB"))[0] + region.partition[1:]
        changes = [{"partition": swapped}, {"inequalities": region.inequalities[1:]}]
        changes += [{"value": tuple(value)} for value in nudged(region.value)]
        changes += [{"vertices": vertices} for vertices in nudged(region.vertices)]
        changes += [{"solutions": [1.001 * parts for parts in region.solutions]}]
        for change in changes:
            regions = [*others[0], replace(region, **change), *others[1]]
            assert is_caught(problem, replace(result, regions=regions)), (k, change)
    for name in ("edges", "points"):
        shapes = getattr(result, name)
        for k, shape in enumerate(shapes):
            report = verify(problem, replace(result, **{name: shapes[:k] + shapes[k + 1 :]}))
            assert not report.ok or "lists each degenerate edge" in report.message, shape


def test_damage_to_the_edges_and_neighbours_of_a_map():
    problem = ghaffari()
    result = checked(problem)
    for k, edge in enumerate(result.edges):
        strangers = list(range(len(result.regions)))
        for change in ({"vertices": edge.vertices + 0.01}, {"regions": strangers}):
            edges = [*result.edges[:k], replace(edge, **change), *result.edges[k + 1 :]]
            assert is_caught(problem, replace(result, edges=edges)), (k, change)
    everyone = range(len(result.regions))
    sociable = [replace(region, neighbours=[j for j in everyone if j != k]) for k, region in enumerate(result.regions)]
    assert is_caught(problem, replace(result, regions=sociable))
    lonely = [replace(region, neighbours=[]) for region in result.regions]
    assert "neighbours" in verify(problem, replace(result, regions=lonely)).message


def test_an_infeasible_map_has_a_certificate():
    data = {"P": [[1]], "q": [0], "G": [[1], [-1]], "dq": [1], "dh": [1, -1]}
    problem = pylcp.BiparametricQP(h=[0, -1], **data)
    result = checked(problem, "infeasible")
    assert result.certificate and not verify(problem, result).unchecked
    assert is_caught(pylcp.BiparametricQP(h=[0, 1], **data), result)
    assert verify(problem, replace(result, certificate=None)).unchecked
