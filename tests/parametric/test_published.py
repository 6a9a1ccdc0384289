"""The example and the instances of Adelgren's paper."""

import numpy as np
import pytest

import pylcp
from tests.support import adelgren, checked, references

METHODS = ["sweep", "bisect"]
#: By file and method, a published breakpoint that the path lacks because it follows another of several solutions.
ON_ANOTHER_BRANCH = {("boQP_025_3.dat", "sweep"): 0.10158484471214}


@pytest.mark.parametrize("method", METHODS)
def test_the_example_of_the_paper(method):
    path = checked(adelgren(), method=method)
    assert path.breakpoints == pytest.approx([-1.535183758488, 0.86851709182133, 1.38196601125011], abs=1e-11)
    assert [piece.basis.all() for piece in path.pieces] == [True, False, True, False]
    assert path.at(0.3).stats.pivots == 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", references("uplcp"))
def test_each_published_breakpoint_is_found(row, method):
    path = checked(pylcp.read(row["path"]), method=method)
    assert (path.pieces[-1].status == "infeasible") == (row["infeasible_at_1"] == "yes")
    published = {float(theta) for theta in row["breakpoints"].split()}
    expected = published - {ON_ANOTHER_BRANCH.get((row["file"], method))}
    assert [theta for theta in expected if not np.abs(path.breakpoints - theta).min() < 1e-9] == []


@pytest.mark.parametrize("row", references("uplcp", lambda row: (row["file"], "sweep") in ON_ANOTHER_BRANCH))
def test_the_breakpoint_that_a_sweep_lacks_ends_one_of_several_solutions(row):
    problem = pylcp.read(row["path"])
    theta = ON_ANOTHER_BRANCH[row["file"], "sweep"] - 1e-4
    swept = checked(problem, method="sweep").at(theta)
    bisected = checked(problem, method="bisect").at(theta)
    assert pylcp.verify(problem.at(theta), swept).ok
    assert pylcp.verify(problem.at(theta), bisected).ok
    assert np.abs(swept.z - bisected.z).max() > 1e-6
