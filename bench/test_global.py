from functools import partial

import numpy as np
import pytest

import pylcp
from bench import instances, peers
from bench.conftest import timed
from bench.test_convex import geometric
from tests.support import DATA, references


def brackets(best, proved=True):
    """No answer may beat a proved optimum, and no bound may exclude the best known value."""

    def check(name, answer):
        ends, margin = (
            (answer.objective, answer.bound) if hasattr(answer, "bound") else answer,
            2e-4 * max(1, abs(best)),
        )
        assert min(ends) - margin <= best and (best <= max(ends) + margin or not proved), name

    return check


def lpcc(row):
    return pylcp.read(row["path"], index=int(row["index"])), brackets(float(row["minimum"]))


@pytest.mark.parametrize("row", references("lpcc", lambda row: "thesis" in row["file"]))
def test_thesis(race, figure, row):
    p, check = lpcc(row)
    times = race(
        "The thesis's 30 LPCCs",
        partial(pylcp.solve, p),
        {"Gurobi": (peers.gurobi(p), None), "SCIP": (peers.scip(p), None)},
        check,
        0.02,
    )
    figure(
        "The thesis's 30: ratio to the faster peer",
        min(times["Gurobi"], times["SCIP"]) / times["pylcp"],
        ">= 5",
        geometric,
    )
    check("pylcp", result := pylcp.solve(p, method="benders"))
    reported = {"comp100": 2405, "comp300": 12225, "comp50": 6301}[row["path"].stem]
    figure('The thesis\'s 30, `"benders"`: longest run, s', result.stats.seconds, "<= 10")
    figure(f'`"benders"` on `{row["path"].stem}`: LPs, against the thesis\'s', result.stats.lps, f"<= {reported}", sum)


@pytest.mark.parametrize("row", references("lpcc", lambda row: row["file"].startswith(("random", "bilevel"))))
def test_random_and_bilevel(race, figure, row):
    p, check = lpcc(row)
    family = row["path"].parent.name
    times = race(
        f"LPCC, `{family}/`", partial(pylcp.solve, p, time_limit=60), {"Gurobi": (peers.gurobi(p), 5)}, check, 0.02
    )
    figure(f"LPCC, `{family}/`: proved within 60 s", times["pylcp"] < 60, ">= 20" * (family == "random"), sum)


@pytest.mark.parametrize("row", references("lpcc", lambda row: "inverse" in row["file"]))
def test_inverse_qp(figure, row):
    p, check = lpcc(row)
    ours, theirs = pylcp.solve(p, time_limit=peers.CAP), peers.gurobi(p)()
    check("pylcp", ours), check("Gurobi", theirs)
    figure(f"LPCC, `inverse_qp/`: our mean gap after {peers.CAP:g} s", ours.gap, rule=np.mean)
    figure(f"LPCC, `inverse_qp/`: Gurobi's mean gap after {peers.CAP:g} s", 1 - theirs[1] / theirs[0], rule=np.mean)


@pytest.mark.parametrize("row", references("lpcc", lambda row: "20101_2_200_20_120_70" in row["file"]))
def test_two_threads(race, row):
    p, check = lpcc(row)
    race(
        "A long LPCC on two threads",
        partial(pylcp.solve, p, threads=2),
        {"one thread": (partial(pylcp.solve, p), 1.6)},
        check,
    )


@pytest.mark.parametrize("row", references("boxqp"))
def test_boxqp(race, figure, row):
    p, check = pylcp.read(row["path"]), brackets(float(row["maximum"]))
    if p.n <= 60:
        rivals = {"Gurobi": (peers.gurobi(p), 50)}
        race("`boxqp/`, n ≤ 60", partial(pylcp.solve, p), rivals, check, 0.02)
        if p.n <= 30:
            race(
                "`boxqp/`, n ≤ 30", partial(pylcp.solve, p), {"SCIP": (peers.scip(p, peers.CAP / 5), None)}, check, 0.02
            )
        return
    took, result = timed(partial(pylcp.solve, p))
    check("pylcp", result)
    figure(f"`boxqp/`, n {'≤ 100' if p.n <= 100 else '= 125'}: longest run, s", took, f"<= {1 if p.n <= 100 else 10}")


@pytest.mark.skipif(not DATA.exists(), reason="no benchmark sets")
def test_boxqp_memory(figure):
    setup = f"p = pylcp.read({str(DATA / 'boxqp' / 'spar125-075-1.in')!r})"
    figure("`boxqp/`, n = 125: peak MB", peers.peak_megabytes(setup, "pylcp.solve(p)")[1], "<= 200")


@pytest.mark.parametrize("second_order", [True, False])
@pytest.mark.parametrize("row", references("boxqp", lambda row: row["file"] < "spar040"))
def test_boxqp_by_benders(figure, row, second_order):
    result = pylcp.solve(
        pylcp.read(row["path"]),
        method="benders",
        second_order=second_order,
        time_limit=30 if second_order else peers.CAP,
    )
    brackets(float(row["maximum"]))("pylcp", result)
    name = f'`boxqp/`, n ≤ 30, `"benders"` with{"out" * (not second_order)} second-order cuts'
    figure(f"{name}: proved", result.success, rule=sum)
    figure(f"{name}: longest run, s", result.stats.seconds, "<= 20" * second_order)
    figure(f"{name}: LPs at n = 30", result.stats.lps * ("030" in row["file"][:7]), rule=sum)


@pytest.mark.parametrize("row", references("boxqp", lambda row: "spar030" < row["file"] < "spar060"))
def test_box_with_one_row(figure, row):
    p = pylcp.read(row["path"])
    result = pylcp.solve(
        problem := pylcp.QP(p.P, p.q, np.ones((1, p.n)), [p.n / 2], lb=0, ub=1, maximize=True), time_limit=60
    )
    assert pylcp.verify(problem, result).ok and result.objective <= float(row["maximum"]) * (1 + 1e-6)
    figure("The box with Σx ≤ n/2, n = 30 to 50: longest run, s", result.stats.seconds, "<= 2")
    figure("The box with Σx ≤ n/2, n = 30 to 50: median, s", result.stats.seconds, rule=np.median)


@pytest.mark.parametrize("row", references("globalqp"))
def test_globalqp(race, figure, row):
    p, proved = pylcp.read(row["path"]), row["proved"] == "yes"
    rival = {"Gurobi": (peers.gurobi(p), 1)}
    times = race(
        "`globalqp/`",
        partial(pylcp.solve_global_qp, **{k: v for k, v in vars(p).items() if k != "n"}, time_limit=30),
        rival,
        brackets(float(row["best"]), proved),
        0.02,
    )
    figure(
        f"`globalqp/`, {'' if proved else 'not '}marked proved: share proved within 30 s",
        times["pylcp"] < 30,
        ">= 0.95" * proved,
        np.mean,
    )


@pytest.mark.parametrize("stationary", [False, True])
@pytest.mark.parametrize("n", [40, 50])
def test_copositive(figure, n, stationary):
    for seed in range(10):
        result = pylcp.solve(problem := instances.copositive_qp(n, stationary, seed))
        assert result.status == "unbounded" and pylcp.verify(problem, result).ok
        figure("Copositive families: longest run, s", result.stats.seconds, "<= 1")
