from functools import partial

import numpy as np
import pytest

import pylcp
from bench import instances, peers
from bench.conftest import timed
from tests.support import references


@pytest.mark.parametrize("row", references("uplcp"))
def test_uplcp(figure, row):
    problem = pylcp.read(row["path"])
    took, result = timed(lambda: pylcp.solve(problem))
    assert pylcp.verify(problem, result).ok
    cold = np.mean([timed(partial(pylcp.solve, problem.at(theta)), 0.01)[0] for theta in (0.1, 0.5, 0.9)])
    figure("upLCP: slowest instance, s", took, "<= 0.1")
    figure("upLCP: most cold solves' worth of time", took / cold, "<= 200")


def test_order_1000(figure):
    work = "import time; t = time.time(); assert pylcp.solve(p).success; print(time.time() - t)"
    seconds, _, peak = peers.peak_megabytes("p = biobjective_lcp(1000)", work)
    figure("Parametric LCP, n = 1000: s", seconds, "<= 60")
    figure("Parametric LCP, n = 1000: peak MB", peak, "<= 1000")


@pytest.mark.parametrize("n", [200, 500])
def test_frontier(race, n):
    from cvxcla import CLA

    mean, covariance = instances.market(n)
    ours = pylcp.models.efficient_frontier(mean, covariance)

    def theirs():
        cla = CLA(
            mean=mean,
            covariance=covariance,
            lower_bounds=np.zeros(n),
            upper_bounds=np.ones(n),
            a=np.ones((1, n)),
            b=np.ones(1),
        )
        return [point.weights for point in cla.turning_points]

    def check(name, weights):
        assert len(weights) > n / 2 and all(np.allclose(ours.at(w @ mean), w, atol=1e-6) for w in weights[::20])

    race(
        f"Efficient frontier, {n} assets",
        lambda: pylcp.models.efficient_frontier(mean, covariance).weights,
        {"cvxcla": (theirs, 10)},
        check,
    )


def test_regions_a_second(figure):
    problem = instances.biparametric_qp(50)
    took, result = timed(lambda: pylcp.solve(problem), 2)
    assert pylcp.verify(problem, result).ok
    figure("Bi-parametric, 50 variables: regions", len(result.regions))
    figure("Bi-parametric, 50 variables: regions a second", len(result.regions) / took, ">= 2000")
    data = {name: value for name, value in vars(problem).items() if name != "n"} | {"eps": (0, 1), "lam": (-1, 1)}
    took, part = timed(lambda: pylcp.solve(pylcp.BiparametricQP(**data)), 1)
    figure(
        f"The same on a part of the plane with {len(part.regions)} regions: regions a second", len(part.regions) / took
    )


def test_against_ppopt(race):
    from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
    from ppopt.mpqp_program import MPQP_Program

    p = instances.biparametric_qp(50)
    p = pylcp.BiparametricQP(p.P, p.q, p.G, p.h, lb=-1, ub=1, dq=p.dq, dh=p.dh, eps=(0, 0.4), lam=(-0.4, 0.4))
    A, b, F = (
        np.vstack([p.G, np.eye(50), -np.eye(50)]),
        np.append(p.h, np.ones(100)),
        np.outer(np.pad(p.dh, (0, 100)), [1, 0]),
    )
    limits = np.vstack([np.eye(2), -np.eye(2)]), np.array([[0.4], [0.4], [0], [0.4]])

    def theirs():
        program = MPQP_Program(A, b[:, None], p.q[:, None], np.outer(p.dq, [0, 1]), p.P, *limits, F)
        return solve_mpqp(program, mpqp_algorithm.geometric).evaluate(np.array([[0.2], [0.1]])).ravel()

    def check(name, x):
        np.testing.assert_allclose(x, pylcp.solve(p.at(0.2, 0.1)).x, atol=1e-6)

    race(
        "Bi-parametric, 50 variables, a small window",
        lambda: pylcp.solve(p).at(0.2, 0.1).x,
        {"PPOPT": (theirs, 1)},
        check,
    )
