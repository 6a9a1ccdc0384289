"""Problems that several topics share."""

import numpy as np
from scipy import sparse

import pylcp
from tests.support import definite


def random_qp(rng, variables, inequalities, equalities=0):
    """Strictly convex and bounded, with the origin feasible."""
    G = rng.normal(size=(inequalities, variables))
    A = rng.normal(size=(equalities, variables))
    P = definite(rng, variables)
    q = 3 * rng.normal(size=variables)
    h = rng.random(inequalities)
    return pylcp.QP(P, q, G, h, A, np.zeros(equalities), lb=-1, ub=0.5)


def chain_lp(status, n=3300):
    """Maximise the sum of x with x[i] - x[i + 1] <= 1. It is sparse, and too large for the tableau of "auto"."""
    G = sparse.diags([1.0, -1.0], [0, 1], shape=(n - 1, n)).tocsr()
    h = np.ones(n - 1)
    h[-1] = {"solved": 0, "infeasible": -1e4, "unbounded": 1}[status]
    return pylcp.LP(-np.ones(n), G, h, lb=0, ub=None if status == "unbounded" else 5)
