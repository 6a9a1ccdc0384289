"""How the optimality conditions of a problem with two parameters move with them."""

import numpy as np

from pylcp._base.types import Dense, Vector
from pylcp._problems import BiparametricQP, polyhedron


def side_changes(problem: BiparametricQP) -> tuple[Vector, Vector]:
    """dh and db, with zeros for one that was not given."""
    X = polyhedron(problem)
    dh = np.zeros_like(X.h) if problem.dh is None else problem.dh
    db = np.zeros_like(X.b) if problem.db is None else problem.db
    return dh, db


def forms_of(problem: BiparametricQP, q: Vector) -> Dense:
    """The q of the conditions is `(1, eps, lam)` times these rows. The one given is that at the origin."""
    forms = np.zeros((3, len(q)))
    forms[0] = q
    forms[1, problem.n :] = np.concatenate(side_changes(problem))
    forms[2, : problem.n] = problem.dq
    return forms
