"""The KKT conditions of a convex problem inside a model, whose costs and sides depend on the model's variables."""

from typing import NamedTuple

from pylcp._base.input import dense
from pylcp._base.types import Dense, Mask
from pylcp._forms.kkt import saddle
from pylcp.models._affine import Affine, Variables, joined
from pylcp.models._builder import Builder


class InnerProblem(NamedTuple):
    """Minimise `y'Py/2 + cost'y` subject to `rows @ y <= sides` and `y[nonnegative] >= 0`.

    P is positive semidefinite, or None for an LP. With `equalities`, the rows hold with equality.
    """

    P: Dense | None
    cost: Affine
    rows: Dense
    sides: Affine
    nonnegative: Mask
    equalities: bool = False


def require_optimal(builder: Builder, y: Variables, inner: InnerProblem) -> None:
    """Make y a solution of the inner problem. Each unknown with a sign gives a pair, and each free one an equation."""
    n = len(y)
    multipliers = builder.variables(len(inner.rows))
    unknowns = joined(y, multipliers)
    M = dense(saddle(inner.P, inner.rows))
    slacks = M[n:] @ unknowns + inner.sides
    reduced_costs = M[:n] @ unknowns + inner.cost

    if inner.equalities:
        builder.equal(slacks, 0)
    else:
        builder.complementary(multipliers, slacks)
    builder.complementary(y[inner.nonnegative], reduced_costs[inner.nonnegative])
    builder.equal(reduced_costs[~inner.nonnegative], 0)
