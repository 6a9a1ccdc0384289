"""Vectors of affine expressions in a model's variables, written with the operators of the maths."""

from typing import TypeAlias

import numpy as np

from pylcp._base.types import Dense, Indices, Mask, Vector

#: A number stands for a vector of any length, as in NumPy.
Constant: TypeAlias = float | Vector


class Affine:
    """`weights @ v[columns] + constant`, where v holds all the model's variables and no column repeats.

    `*` multiplies entry by entry and `@` by a matrix, both from the left. An expression of one entry broadcasts.
    """

    __array_ufunc__ = None  # so that an array on the left defers to the operators here

    def __init__(self, weights: Dense, columns: Indices, constant: Vector) -> None:
        self.weights = weights
        self.columns = columns
        self.constant = constant

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, which: slice | Indices | Mask) -> "Affine":
        return Affine(self.weights[which], self.columns, self.constant[which])

    def __add__(self, other: "Affine | Constant") -> "Affine":
        if not isinstance(other, Affine):
            constant = self.constant + other
            return Affine(np.broadcast_to(self.weights, (len(constant), len(self.columns))), self.columns, constant)
        constant = self.constant + other.constant
        columns = np.union1d(self.columns, other.columns)
        weights = np.zeros((len(constant), len(columns)))
        for term in (self, other):
            weights[:, np.searchsorted(columns, term.columns)] += term.weights
        return Affine(weights, columns, constant)

    def __radd__(self, other: Constant) -> "Affine":
        return self + other

    def __neg__(self) -> "Affine":
        return Affine(-self.weights, self.columns, -self.constant)

    def __sub__(self, other: "Affine | Constant") -> "Affine":
        return self + -other

    def __rsub__(self, other: Constant) -> "Affine":
        return -self + other

    def __rmul__(self, factors: Constant) -> "Affine":
        return Affine(np.reshape(factors, (-1, 1)) * self.weights, self.columns, factors * self.constant)

    def __rmatmul__(self, matrix: Dense) -> "Affine":
        return Affine(matrix @ self.weights, self.columns, matrix @ self.constant)


class Variables(Affine):
    """The variables `v[columns]` themselves."""

    def __init__(self, columns: Indices) -> None:
        super().__init__(np.eye(len(columns)), columns, np.zeros(len(columns)))

    def __getitem__(self, which: slice | Indices | Mask) -> "Variables":
        return Variables(self.columns[which])

    def __rmatmul__(self, matrix: Dense) -> Affine:
        """The weights are the identity, so there is nothing to multiply."""
        return Affine(matrix, self.columns, np.zeros(len(matrix)))


def joined(*blocks: Variables) -> Variables:
    """Blocks that share no variable, one after another."""
    return Variables(np.concatenate([block.columns for block in blocks]))


def stacked_rows(expressions: list[Affine], width: int) -> tuple[Dense, Vector]:
    """The matrix over all `width` variables, and the constants, of these expressions one below another."""
    height = sum(len(expression) for expression in expressions)
    matrix = np.zeros((height, width))
    constants = np.zeros(height)
    top = 0
    for expression in expressions:
        rows = slice(top, top + len(expression))
        matrix[rows, expression.columns] = expression.weights
        constants[rows] = expression.constant
        top = rows.stop
    return matrix, constants
