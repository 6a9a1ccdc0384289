"""One interface to linear programs of any size: our tableau, or HiGHS's dual simplex where a tableau cannot fit."""

import numpy as np

from pivot._convex.simplex import SimplexKernel
from pivot._core.budget import Outcome
from pivot._core.checker import Checker
from pylcp._base.input import dense
from pylcp._base.tolerances import EXACT
from pylcp._base.types import Vector
from pylcp._forms.program import Program
from pylcp._lp.highs import SparseSimplex
from pylcp._run import Run

#: A sparse LP with more entries than this, zeros included, is not expanded into a tableau.
MOST_SIMPLEX_ENTRIES = 4_000_000


def checker_for(program: Program, tol: float) -> Checker:
    return Checker(program.A, program.lo, program.hi, program.c, program.P, tol)


def simplex_for(program: Program, largest: int = MOST_SIMPLEX_ENTRIES) -> SimplexKernel | SparseSimplex:
    A, lo, hi, c, _ = program
    if isinstance(A, np.ndarray) or A.shape[0] * A.shape[1] <= largest:
        return SimplexKernel(np.ascontiguousarray(dense(A)), c, lo, hi)
    return SparseSimplex(A, c, lo, hi)


def sparse_simplex_for(program: Program) -> SparseSimplex:
    from scipy.sparse import csr_array

    return SparseSimplex(csr_array(program.A), program.c, program.lo, program.hi)


def shortfall(program: Program, x: Vector, run: Run) -> float:
    """How far x, which passed its check, is beyond a side if no point does better: the data conflict by rounding."""
    feasibility = program._replace(c=np.zeros(len(x)), P=None)
    checker = checker_for(feasibility, 2 * EXACT)
    if checker.is_feasible(x):
        return 0.0
    lp = simplex_for(feasibility)
    if isinstance(lp, SparseSimplex) or lp.solve(run.unmetered(), tol=2 * EXACT) in (Outcome.SOLVED, Outcome.LIMIT):
        return 0.0
    activity = checker.activity
    return float(np.maximum(program.lo[len(x) :] - activity, activity - program.hi[len(x) :]).max(initial=0))
