"""Counting and tuning problems from machine learning."""

from itertools import product

import numpy as np
import pytest

import pylcp
from pylcp import models


def test_l0_recovers_a_planted_support():
    A = np.random.default_rng(3).normal(size=(5, 10))
    x = np.array([0, 3, 0, 0, 0, 0, -0.01, 0, 0, 0])
    answer = models.l0_minimization(A, A @ x)
    assert answer.nonzeros == 2
    assert answer.x == pytest.approx(x)


def test_misclassification_is_not_fooled_by_zero_weights():
    answer = models.minimize_misclassification([[0, 0], [1, 1], [0, 1], [1, 0]], [1, 1, -1, -1])
    assert answer.objective == pytest.approx(1)
    assert len(answer.misclassified) == 1


def trained_line(inputs, targets, C, epsilon):
    """The slope and the intercept of support vector regression on three points, as a QP."""
    rows = np.column_stack([inputs, np.ones(3)])
    G = np.block([[rows, -np.eye(3)], [-rows, -np.eye(3)]])
    h = np.append(targets, -targets) + epsilon
    return pylcp.solve_qp(np.diag([1, 0, 0, 0, 0]), [0, 0, C, C, C], G, h, lb=[-np.inf, -np.inf, 0, 0, 0]).x[:2]


def test_cross_validated_svr_beats_a_grid():
    rng = np.random.default_rng(2)
    inputs = rng.normal(size=6)
    targets = 2 * inputs + rng.normal(size=6)
    folds = [np.arange(6) % 2 == name for name in range(2)]

    def trained_lines(C, epsilon):
        return np.array([trained_line(inputs[~fold], targets[~fold], C, epsilon) for fold in folds])

    def held_out_error(lines):
        errors = [slope * inputs[fold] + intercept - targets[fold] for fold, (slope, intercept) in zip(folds, lines)]
        return np.abs(errors).mean()

    answer = models.cross_validated_svr(inputs[:, None], targets, 2)
    slopes = answer.weights[:, 0]
    assert slopes == pytest.approx(trained_lines(answer.C, answer.epsilon)[:, 0])
    assert answer.objective == pytest.approx(held_out_error(zip(slopes, answer.intercepts)))
    for C, epsilon in product((0.1, 1, 3, 10), (0, 0.3, 1)):
        assert answer.objective <= 1e-6 + held_out_error(trained_lines(C, epsilon))
