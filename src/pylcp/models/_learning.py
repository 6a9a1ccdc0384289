"""Counting and tuning problems from machine learning."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from pylcp._base.input import InputError, dense, matrix, number, span, vector
from pylcp._base.types import Dense, Indices, MatrixLike, Vector
from pylcp._run import Options
from pylcp.models._affine import Variables, joined
from pylcp.models._builder import Answer, Builder
from pylcp.models._optimality import InnerProblem, require_optimal

#: An indicator that counts is 1, and so is the least margin of a correct point. This leaves room for rounding.
_HALFWAY = 0.5


def _with_intercept(features: Dense) -> Dense:
    return np.column_stack([features, np.ones(len(features))])


@dataclass(eq=False)
class Sparsest(Answer):
    """The answer of `l0_minimization`.

    Attributes
    ----------
    x : ndarray or None
        The solution, with exact zeros. None if none was found.
    nonzeros : int or None
        The number of its other entries.
    status, success, objective, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    >>> l0_minimization([[1, 0, 1], [0, 1, 1]], [2, 2]).nonzeros
    1
    """

    x: Vector | None
    nonzeros: int | None


def l0_minimization(A: MatrixLike, b: ArrayLike, **options: Unpack[Options]) -> Sparsest:
    """Find the solution of `A x = b` with the fewest nonzero entries. No bound on x is needed.

    Parameters
    ----------
    A : (m, n) array_like or sparse matrix
    b : (m,) array_like
    **options
        Those of the global search, such as `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    Sparsest

    Examples
    --------
    >>> l0_minimization([[1, 0, 1], [0, 1, 1]], [2, 2]).x
    array([0., 0., 2.])
    """
    A = dense(matrix(A, "A", -1, -1))
    builder = Builder()
    x = builder.variables(A.shape[1])
    builder.equal(A @ x, vector(b, "b", len(A)))
    used = builder.count_positive(builder.absolute(x, cost=0), cost=1)

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return Sparsest(problem, result, x=None, nonzeros=None)
    solution = np.where(point[used] > _HALFWAY, point[x], 0.0)
    return Sparsest(problem, result, solution, int(np.count_nonzero(solution)))


@dataclass(eq=False)
class Classifier(Answer):
    """The answer of `minimize_misclassification`.

    Attributes
    ----------
    weights : ndarray or None
    intercept : float or None
        The sign of `features @ weights + intercept` predicts the label. None if no plane was found.
    misclassified : ndarray of int or None
        The points at which that prediction is wrong, or has next to no margin.
    status, success, objective, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    >>> answer = minimize_misclassification([[0], [1]], [-1, 1])
    >>> np.sign(np.array([[0], [1]]) @ answer.weights + answer.intercept)
    array([-1.,  1.])
    """

    weights: Vector | None
    intercept: float | None
    misclassified: Indices | None


def minimize_misclassification(features: MatrixLike, labels: ArrayLike, **options: Unpack[Options]) -> Classifier:
    """Find the hyperplane with the fewest points that are not strictly on the side of their label.

    It minimises the number of points i with::

        labels[i] * (features[i] @ weights + intercept) < 1

    The margin of 1 costs nothing, as a plane can be scaled. It excludes zero weights, which would put every point on
    the plane and count no error.

    Parameters
    ----------
    features : (k, n) array_like or sparse matrix
        A row for each point.
    labels : (k,) array_like
        Each is 1 or -1.
    **options
        Those of the global search, such as `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    Classifier

    Examples
    --------
    >>> minimize_misclassification([[0], [1], [2], [3], [4], [5]], [1, -1, -1, -1, 1, 1]).misclassified
    array([0])
    """
    features = dense(matrix(features, "features", -1, -1))
    labels = vector(labels, "labels", len(features))
    if (np.abs(labels) != 1).any():
        raise InputError("each label must be 1 or -1")
    signed = labels[:, None] * _with_intercept(features)

    builder = Builder()
    plane = builder.variables(signed.shape[1])
    shortfall = builder.variables(len(labels))
    builder.at_least(signed @ plane + shortfall, 1)
    builder.count_positive(shortfall, cost=1)

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return Classifier(problem, result, weights=None, intercept=None, misclassified=None)
    best = point[plane]
    return Classifier(problem, result, best[:-1], float(best[-1]), np.flatnonzero(signed @ best < _HALFWAY))


@dataclass(eq=False)
class CrossValidatedSVR(Answer):
    """The answer of `cross_validated_svr`.

    Attributes
    ----------
    C, epsilon : float or None
        The best parameters. None if none were found.
    weights : (folds, n) ndarray or None
    intercepts : (folds,) ndarray or None
        For each fold, in sorted order, the model that was trained without it.
    objective : float
        The mean absolute error on a held-out fold, averaged over the folds.
    status, success, problem, result
        The outcome, with the LPCC that was solved and its result.

    Examples
    --------
    >>> cross_validated_svr([[0], [1], [2], [3]], [1, 3, 5, 7], folds=2).weights
    array([[2.],
           [2.]])
    """

    C: float | None
    epsilon: float | None
    weights: Dense | None
    intercepts: Vector | None


def _fold_of_each(folds: ArrayLike, count: int) -> Vector:
    if np.ndim(folds):
        return vector(folds, "folds", count)
    return np.arange(count, dtype=float) % int(number(folds, "folds", least=2, whole=True))


def _require_trained(
    builder: Builder, plane: Variables, rows: Dense, targets: Vector, C: Variables, epsilon: Variables
) -> None:
    """Make the plane minimise `|weights|²/2 + C sum(loss)` with `|rows @ plane - targets| <= epsilon + loss`."""
    loss = builder.variables(len(targets))
    unknowns = joined(plane, loss)
    place = np.arange(len(unknowns))
    is_weight = place < len(plane) - 1
    is_loss = place >= len(plane)
    unit = np.eye(len(loss))
    training = InnerProblem(
        P=np.diag(is_weight.astype(float)),
        cost=is_loss.astype(float) * C,
        rows=np.block([[rows, -unit], [-rows, -unit]]),
        sides=epsilon + np.concatenate([targets, -targets]),
        nonnegative=is_loss,
    )
    require_optimal(builder, unknowns, training)


def cross_validated_svr(
    features: MatrixLike,
    targets: ArrayLike,
    folds: ArrayLike = 3,
    *,
    C: ArrayLike = (0.1, 10.0),
    epsilon: ArrayLike = (0.0, 1.0),
    **options: Unpack[Options],
) -> CrossValidatedSVR:
    """Tune linear support vector regression by cross-validation, over whole ranges of its two parameters.

    It finds the C and epsilon of least mean absolute error on the held-out folds. Each fold's model minimises, over
    the points outside the fold::

        ‖weights‖²/2 + C sum(max(|features @ weights + intercept - targets| - epsilon, 0))

    Parameters
    ----------
    features : (k, n) array_like or sparse matrix
        A row for each point.
    targets : (k,) array_like
    folds : int or (k,) array_like, default 3
        The number of folds, which deals the points out in turn, or each point's fold. There must be at least two.
    C : (2,) array_like, default (0.1, 10)
    epsilon : (2,) array_like, default (0, 1)
        The least and the greatest value of each parameter. Neither may be negative.
    **options
        Those of the global search, such as `gap`, `time_limit` and `threads`; see `pylcp.solve`.

    Returns
    -------
    CrossValidatedSVR

    Examples
    --------
    Points on a line are predicted exactly:

    >>> answer = cross_validated_svr([[0], [1], [2], [3]], [1, 3, 5, 7], folds=2)
    >>> round(answer.objective, 9), answer.intercepts
    (0.0, array([1., 1.]))
    """
    features = dense(matrix(features, "features", -1, -1))
    targets = vector(targets, "targets", len(features))
    C_range = span(C, "C")
    epsilon_range = span(epsilon, "epsilon")
    fold = _fold_of_each(folds, len(targets))
    names = np.unique(fold)
    if len(names) < 2 or min(*C_range, *epsilon_range) < 0:
        raise InputError("there must be at least two folds, and C and epsilon must not be negative")
    rows = _with_intercept(features)

    builder = Builder()
    tuned_C = builder.variables(1, *C_range)
    tuned_epsilon = builder.variables(1, *epsilon_range)
    planes = [builder.variables(rows.shape[1]) for _ in names]
    for name, plane in zip(names, planes):
        held_out = fold == name
        _require_trained(builder, plane, rows[~held_out], targets[~held_out], tuned_C, tuned_epsilon)
        errors = rows[held_out] @ plane - targets[held_out]
        builder.absolute(errors, cost=1 / (len(names) * len(errors)))

    problem, result, point, _ = builder.solve(options)
    if point is None:
        return CrossValidatedSVR(problem, result, C=None, epsilon=None, weights=None, intercepts=None)
    models = np.array([point[plane] for plane in planes])
    return CrossValidatedSVR(
        problem, result, point[tuned_C].item(), point[tuned_epsilon].item(), models[:, :-1], models[:, -1]
    )
