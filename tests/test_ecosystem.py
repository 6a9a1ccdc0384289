import sys
from dataclasses import fields

import cvxpy as cp
import numpy as np
import pytest
import qpsolvers
from scipy import sparse

import pylcp
from pylcp.cvxpy import PYLCP
from tests.support import adelgren, definite


@pytest.mark.parametrize("quadratic", [0, 1])
def test_cvxpy_gets_the_answer_and_duals_of_clarabel(quadratic):
    rng, x = np.random.default_rng(0), cp.Variable(5, bounds=[-1, 2])
    constraints = [rng.normal(size=(4, 5)) @ x <= 0.3, cp.sum(x) == 1]
    problem = cp.Problem(
        cp.Minimize(rng.normal(size=5) @ x + 3 + (cp.sum_squares(x - 1) if quadratic else 0)), constraints
    )
    answers = [
        np.hstack([problem.solve(solver=s), x.value, *(c.dual_value for c in constraints)])
        for s in (PYLCP(), cp.CLARABEL)
    ]
    np.testing.assert_allclose(*answers, atol=1e-5)


def test_cvxpy_statuses():
    x = cp.Variable()
    assert cp.Problem(cp.Minimize(x), [x >= 1, x <= 0]).solve(solver=PYLCP()) == np.inf
    assert cp.Problem(cp.Minimize(x), [x <= 0]).solve(solver=PYLCP()) == -np.inf


def test_qpsolvers_problem_and_signs():
    rng = np.random.default_rng(1)
    P, G, A = (sparse.csc_matrix(M) for M in (definite(rng, 6), rng.normal(size=(5, 6)), np.ones((1, 6))))
    problem = qpsolvers.Problem(P, 3 * rng.normal(size=6), G, rng.random(5), A, np.ones(1), -np.ones(6), np.ones(6))
    ours, theirs = pylcp.solve(problem), qpsolvers.solve_problem(problem, "clarabel")
    for name in ("x", "y", "z", "z_box"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-5)


@pytest.mark.parametrize("kind", [pylcp.LCP, pylcp.LP, pylcp.QP])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_vjp_matches_finite_differences(kind, form):
    rng = np.random.default_rng(2)
    data = {
        "M": definite(rng, 6) + np.triu(rng.random((6, 6))) / 9,
        "P": definite(rng, 6),
        "G": rng.normal(size=(4, 6)),
        "A": rng.normal(size=(1, 6)),
    }
    data |= {
        "q": rng.normal(size=6),
        "c": rng.normal(size=6),
        "h": rng.random(4) / 9,
        "b": np.zeros(1),
        "lb": -rng.random(6),
        "ub": rng.random(6),
    }
    data, weights = {f.name: data[f.name] for f in fields(kind) if f.name in data}, rng.normal(size=6)

    def loss(**changed):
        result = pylcp.solve(kind(**data | changed))
        return weights @ (result.z if kind is pylcp.LCP else result.x)

    problem = kind(**{name: form(value) if value.ndim == 2 else value for name, value in data.items()})
    gradients = pylcp.vjp(problem, pylcp.solve(problem), weights)
    for name, value in data.items():
        step = 1e-6 * rng.normal(size=value.shape)
        assert (getattr(gradients, name) * step).sum() == pytest.approx(
            (loss(**{name: value + step}) - loss(**{name: value - step})) / 2, abs=1e-11
        )


def test_a_missing_extra_gives_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        pylcp.solve(adelgren()).plot()
