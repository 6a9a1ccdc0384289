"""Counting and tuning problems from machine learning."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from pylcp._base.input import InputError, dense, matrix, number, span, vector
from pylcp._run import Options
from pylcp.models._builder import Answer, Builder


@dataclass(eq=False)
class Sparsest(Answer):
    x: Any
    nonzeros: Any


def l0_minimization(A: Any, b: Any, **options: Unpack[Options]) -> Sparsest:
    """The solution of `A x = b` with the fewest nonzero entries.

    Examples
    --------
    >>> l0_minimization([[1, 0, 1], [0, 1, 1]], [2, 2]).x
    array([0., 0., 2.])
    """
    A, builder = dense(matrix(A, "A", -1, -1)), Builder()
    x, used = builder.variables(A.shape[1]), builder.variables(A.shape[1], 0, cost=1)
    builder.equal(vector(b, "b", len(A)), (A, x))
    builder.complementary(builder.absolute(np.zeros(len(x)), (1, x), cost=0), 1, (-1, used))
    problem, result, values, counted = builder.solve(options, x, used)
    values = None if values is None else np.where(counted > 0.5, values, 0.0)
    return Sparsest(problem, result, values, None if values is None else int(np.count_nonzero(values)))


@dataclass(eq=False)
class Classifier(Answer):
    """The sign of `features @ weights + intercept` is the label, except at the `misclassified` points."""

    weights: Any
    intercept: Any
    misclassified: Any


def minimize_misclassification(features: Any, labels: Any, **options: Unpack[Options]) -> Classifier:
    """The hyperplane with the fewest points that are not strictly on the side of their label, which is 1 or -1.

    A correct point must have a margin of 1. That costs nothing, as a plane can be scaled, and it excludes zero weights,
    which would put every point on the plane and count no error.
    """
    features, builder = dense(matrix(features, "features", -1, -1)), Builder()
    labels = vector(labels, "labels", len(features))
    if (np.abs(labels) != 1).any():
        raise InputError("each label must be 1 or -1")
    signed = labels[:, None] * np.column_stack([features, np.ones(len(labels))])
    plane, shortfall, wrong = (
        builder.variables(signed.shape[1]),
        builder.variables(len(labels)),
        builder.variables(len(labels), 0, cost=1),
    )
    builder.at_least(1, (signed, plane), (1, shortfall))
    builder.complementary(shortfall, 1, (-1, wrong))
    problem, result, found = builder.solve(options, plane)
    answer = (None,) * 3 if found is None else (found[:-1], float(found[-1]), np.flatnonzero(signed @ found < 0.5))
    return Classifier(problem, result, *answer)


@dataclass(eq=False)
class CrossValidatedSVR(Answer):
    """The best `C` and `epsilon`, and each fold's model. The objective is the mean held-out absolute error."""

    C: Any
    epsilon: Any
    weights: Any
    intercepts: Any


def cross_validated_svr(
    features: Any,
    targets: Any,
    folds: Any = 3,
    *,
    C: Any = (0.1, 10.0),
    epsilon: Any = (0.0, 1.0),
    **options: Unpack[Options],
) -> CrossValidatedSVR:
    """Tune linear support vector regression over the ranges `C` and `epsilon`.

    `folds` is a number, which deals the points out in turn, or each point's fold.
    """
    features, builder = dense(matrix(features, "features", -1, -1)), Builder()
    targets, ranges = vector(targets, "targets", len(features)), np.array([span(C, "C"), span(epsilon, "epsilon")])
    fold = (
        vector(folds, "folds", len(targets))
        if np.ndim(folds)
        else np.arange(len(targets)) % number(folds, "folds", least=2, whole=True)
    )
    if len(names := np.unique(fold)) < 2 or ranges.min() < 0:
        raise InputError("there must be at least two folds, and C and epsilon must not be negative")
    tuned, rows = builder.variables(2, *ranges.T), np.column_stack([features, np.ones(len(targets))])
    planes = builder.variables(len(names) * rows.shape[1]).reshape(len(names), -1)
    for name, plane in zip(names, planes):
        train, seen, held = rows[fold != name], targets[fold != name], fold == name
        ones, (over, under, loss) = np.ones((len(seen), 1)), builder.variables(3 * len(seen)).reshape(3, -1)
        builder.complementary(over, seen, (-train, plane), (ones, tuned[1:]), (1, loss))
        builder.complementary(under, -seen, (train, plane), (ones, tuned[1:]), (1, loss))
        builder.complementary(loss, 0, (ones, tuned[:1]), (-1, over), (-1, under))
        builder.equal(0, (np.append(np.ones(len(plane) - 1), 0), plane), (train.T, over), (-train.T, under))
        builder.absolute(targets[held], (rows[held], plane), cost=1 / (len(names) * held.sum()))
    problem, result, best, models = builder.solve(options, tuned, planes)
    answer = (None,) * 4 if best is None else (float(best[0]), float(best[1]), models[:, :-1], models[:, -1])
    return CrossValidatedSVR(problem, result, *answer)
